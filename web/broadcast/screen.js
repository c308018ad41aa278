// The picture if there is one, and the captions.

import { broadcastUrl } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { button, iconButton } from "../core/widgets.js";
import { joinWords } from "../core/words.js";

/** @param {import("./editors.js").Desk} desk */
export function screenOf(desk) {
  const { media } = desk.playback;
  const line = h("p", { class: "caption", dir: "auto" });
  const picture = h(
    "div",
    { class: "picture", hidden: true },
    media,
    iconButton("screen", "Full screen", () => media.requestFullscreen()),
  );
  const soundOnly = h(
    "p",
    { class: "notice", hidden: true },
    "This browser cannot play the video, so this is its sound alone.",
  );
  const toggle = button("Captions", switchCaptions, { class: "wide-only", "aria-pressed": true });
  let track = h("track");

  function switchCaptions() {
    toggle.ariaPressed = String(toggle.ariaPressed !== "true");
    arrange();
  }

  /** Over a picture the browser draws them itself, which also holds on the full screen. */
  function arrange() {
    const areOn = toggle.ariaPressed === "true";
    picture.hidden = !(media instanceof HTMLVideoElement && media.videoWidth > 0);
    soundOnly.hidden = !(media instanceof HTMLVideoElement && media.readyState > 0 && picture.hidden);
    line.hidden = !areOn || !picture.hidden;
    track.track.mode = areOn && !picture.hidden ? "showing" : "hidden";
  }

  function show() {
    const { broadcast, words } = desk.programme;
    const linesOf = (/** @type {TextTrackCue} */ cue) =>
      /** @type {VTTCue} */ (cue).getCueAsHTML().textContent.split("\n");
    const oncuechange = () => fill(line, joinWords([...(track.track.activeCues ?? [])].flatMap(linesOf)));
    line.lang = broadcast.language;
    const src = `${broadcastUrl(broadcast.id)}/transcript?format=vtt&version=${broadcast.revision}.${words.length}`;
    if (track.getAttribute("src") === src) return;
    fill(media, (track = h("track", { kind: "captions", srclang: broadcast.language, src, oncuechange })));
    arrange();
  }

  media.addEventListener("loadedmetadata", arrange);
  media.addEventListener("click", () => desk.playback.toggle());
  return { picture: [picture, soundOnly], line, toggle, show };
}

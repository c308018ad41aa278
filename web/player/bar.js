// Plays hits, one or many in a row, and stays while the user goes on searching.

import { broadcastUrl, get } from "../core/api.js";
import { copyLink, toast } from "../core/dialogs.js";
import { fill, h } from "../core/dom.js";
import { airedDay, clock, momentPath } from "../core/format.js";
import { iconButton, meta } from "../core/widgets.js";
import { Playback, playsRightTrack, speedChoice, transport } from "./playback.js";

/** So that the matching word's first sound is not cut off. */
const RUN_UP = 0.15;

export const playerBar = h("section", { class: "player-bar", "aria-label": "Player", hidden: true });
let playing = new AbortController();

export function closePlayer() {
  playing.abort();
  playerBar.hidden = true;
  fill(playerBar);
  markPlaying("");
}

/** @param {string} id */
function markPlaying(id) {
  for (const card of document.querySelectorAll(".hit, .mention"))
    card.classList.toggle("playing", card.id === `hit-${id}`);
}

/** @param {Excerpt[]} hits Each has a recording. @param {"seek" | "start"} from */
export function playHits(hits, from) {
  closePlayer();
  const { signal } = (playing = new AbortController());
  const playback = new Playback(hits.some((hit) => hit.frame_url) ? "video" : "audio", signal, skip);
  const { media } = playback;
  media.hidden = true;
  media.onloadedmetadata = () => void (media.hidden = !(media instanceof HTMLVideoElement && media.videoWidth > 0));
  const [about, time] = [h("div", { class: "about" }), h("span", { class: "time" })];
  /** @type {HTMLInputElement} */
  const position = h("input", {
    type: "range",
    step: "any",
    "aria-label": "Position",
    oninput: () => playback.seek(position.valueAsNumber),
  });
  let [at, start, end, hasEnded] = [0, 0, 0, false];

  function skip() {
    toast(`“${hits[at].title}” cannot be played. Its recording may have been deleted.`);
    if (at + 1 < hits.length) play(at + 1);
    else playback.pause();
  }

  /** @param {number} next */
  async function play(next) {
    const hit = hits[next];
    if (!hit?.broadcast_id) return;
    [at, start, end, hasEnded] = [next, hit.start ?? 0, hit.end ?? 0, false];
    [position.min, position.max] = [String(start), String(end)];
    const title = h("a", { href: momentPath(hit.broadcast_id, hit[from]) }, hit.title);
    fill(about, title, meta(hits.length > 1 && `${at + 1} of ${hits.length}`, hit.channel, airedDay(hit)));
    markPlaying(hit.id);
    const time = Math.max(0, (hit[from] ?? 0) - RUN_UP);
    playback.open(hit.broadcast_id, time);
    /** @type {Broadcast | null} */
    const video = hit.frame_url ? await get(broadcastUrl(hit.broadcast_id), signal).catch(() => null) : null;
    if (signal.aborted || at !== next) return;
    if (video && playsRightTrack(video)) playback.open(video.id, time, { duration: video.duration ?? Infinity });
    playback.play();
  }

  playback.watch(() => {
    position.valueAsNumber = playback.time;
    time.textContent = position.ariaValueText = `${clock(Math.max(0, playback.time - start))} / ${clock(end - start)}`;
    const isOver = playback.time >= end + RUN_UP || media.ended;
    if (isOver && at + 1 < hits.length) return play(at + 1);
    // Playing on from there goes into the rest of the broadcast.
    if (isOver && !hasEnded) playback.pause();
    hasEnded = isOver;
  });
  fill(
    playerBar,
    media,
    transport(playback, (by) => play(Math.max(0, at + by)), signal),
    about,
    h("div", { class: "position" }, position, time, speedChoice(playback)),
    iconButton(
      "link",
      "Copy a link to this moment",
      () => copyLink(momentPath(hits[at].broadcast_id ?? "", playback.time)),
      { class: "bare wide-only" },
    ),
    iconButton("close", "Close the player", closePlayer),
  );
  playerBar.hidden = false;
  play(0);
}

// One broadcast: player, timeline, transcript and stories.

import { showClip } from "../clip.js";
import { broadcastUrl, get } from "../core/api.js";
import { copyLink, toast } from "../core/dialogs.js";
import { h, throttled } from "../core/dom.js";
import { clock, momentPath } from "../core/format.js";
import { on } from "../core/live.js";
import { may } from "../core/role.js";
import { go, goInstead } from "../core/router.js";
import { addShortcuts } from "../core/shortcuts.js";
import { iconButton } from "../core/widgets.js";
import { closePlayer } from "../player/bar.js";
import { Playback, playsRightTrack, speedChoice, transport } from "../player/playback.js";
import { startStoryHere } from "./editors.js";
import { finder } from "./find.js";
import { heading } from "./heading.js";
import { showHistory } from "./history.js";
import { lastBegun, loadProgramme } from "./programme.js";
import { screenOf } from "./screen.js";
import { storyList } from "./story_list.js";
import { timeline } from "./timeline.js";
import { Transcript } from "./transcript.js";

/** Further into a story than this, "previous" goes to its own start. */
const JUST_BEGUN = 2;
const ON_AIR_MS = 4000;

/** @param {Place} place @returns {Promise<Page>} */
export async function broadcastPage({ id, query, signal }) {
  const programme = await loadProgramme(id, signal);
  const { title, media_type } = programme.broadcast;
  closePlayer();
  const playback = new Playback(media_type?.startsWith("video/") ? "video" : "audio", signal);
  /** @type {import("./editors.js").Desk} */
  const desk = { programme, playback, reload };
  const [head, line, transcript, screen] = [heading(desk), timeline(desk), new Transcript(desk), screenOf(desk)];
  const [find, stories, time] = [finder(desk, transcript), storyList(desk, playFrom), h("span", { class: "time" })];

  function show() {
    const { duration, stage, revision } = desk.programme.broadcast;
    head.show(desk.programme.broadcast);
    [line, transcript, stories].forEach((part) => part.show());
    find.refresh();
    showTime();
    if (!media_type || duration === null) return;
    screen.show();
    const { live } = desk.programme.broadcast;
    // The original of a broadcast on air is still growing.
    const isOriginalRight = !live && playsRightTrack(desk.programme.broadcast);
    if (!playback.media.src || (!isOriginalRight && playback.media.src.endsWith("/media")))
      playback.open(id, playback.time, isOriginalRight ? { duration } : null);
    // The first pass is about to store it.
    if (!live && (stage !== "segment" || revision > 0))
      get(`${broadcastUrl(id)}/waveform`, signal).then((/** @type {{levels: number[]}} */ { levels }) =>
        line.showLevels(levels),
      );
  }

  /** A dialog may outlive the view, so this is not cut off with it. */
  async function reload() {
    const fresh = await loadProgramme(id);
    if (fresh.broadcast.revision >= desk.programme.broadcast.revision) desk.programme = fresh;
    if (!signal.aborted) show();
    return desk.programme;
  }

  function showTime() {
    const text = `${clock(playback.time)} / ${clock(desk.programme.broadcast.duration ?? 0)}`;
    if (time.textContent !== text) time.textContent = text;
  }

  /** @param {number} start */
  function playFrom(start) {
    playback.seek(start);
    playback.play();
    transcript.follow(true);
  }

  /** @param {number} by */
  function stepStory(by) {
    const all = desk.programme.stories;
    const story =
      by > 0 ? all[lastBegun(all, playback.time + 0.01) + 1] : all[lastBegun(all, playback.time - JUST_BEGUN)];
    if (story || by < 0) playback.seek(story?.start ?? 0);
    transcript.follow(true);
  }

  /** @param {Broadcast} now */
  function onChange(now) {
    const old = desk.programme.broadcast;
    head.show(now);
    // A first pass shows its words as they come, and a later one only at its end.
    const hasMoreWords = now.revision === 0 && now.progress > old.progress;
    if (now.revision > old.revision || now.status !== old.status || hasMoreWords || now.live !== old.live) reloadSoon();
    else if (now.live) followOnAir();
  }

  const reloadSoon = throttled(() => reload().catch(() => {}), 300);
  const followOnAir = throttled(() => signal.aborted || reloadSoon(), ON_AIR_MS);
  const clip = () => showClip(desk.programme, transcript.selection() ?? line.selection() ?? playback.time);
  // More may have been recorded since the sound was opened.
  playback.media.addEventListener("ended", () => {
    if ((desk.programme.broadcast.duration ?? 0) > playback.time + 1 && programme.broadcast.live)
      playback.open(id, playback.time);
  });
  const copyMoment = () => copyLink(momentPath(id, playback.time));
  on("broadcast", (now) => now.id === id && onChange(now), signal);
  on("reconnected", reloadSoon, signal);
  on(
    "deleted",
    (gone) => gone.id === id && go("/archive").then(() => toast("The broadcast has been deleted.")),
    signal,
  );
  playback.watch(showTime);
  const controls = transport(playback, stepStory, signal);
  const editingKeys = [
    { keys: ["e"], does: "Correct the current word", act: () => transcript.edit() },
    { keys: ["s"], does: "Start a new story here", act: () => startStoryHere(desk) },
  ];
  addShortcuts(
    [
      { keys: ["f"], does: "Find in the transcript", act: find.focus },
      ...(may("edit") ? editingKeys : []),
      { keys: ["h"], does: "Show the history of edits", act: () => showHistory(desk) },
      { keys: ["x"], does: "Clip the selected words or time", act: clip },
      { keys: ["c"], does: "Copy a link to this moment", act: copyMoment },
    ],
    signal,
  );
  const hint = h(
    "p",
    { class: "meta hint" },
    may("edit") ? "Click a word to go there, and twice to correct it. " : "Click a word to go there. ",
    h("u", { class: "doubtful" }, "Doubtful"),
    " words are underlined. Select words, or drag on the timeline, for a clip.",
  );
  const content = h(
    "div",
    { class: "broadcast" },
    head.element,
    h(
      "section",
      { class: "card deck", "aria-label": "Player" },
      line.slider,
      line.legend,
      h(
        "div",
        { class: "buttons" },
        media_type && controls,
        time,
        media_type ? [screen.line, screen.toggle, speedChoice(playback)] : h("span", { class: "push" }),
        iconButton("link", "Copy a link to this moment", copyMoment),
        iconButton("clip", "Clip, share or cite", clip, {
          onmousedown: (/** @type {Event} */ event) => event.preventDefault(),
        }),
      ),
    ),
    h("aside", { "aria-label": "Picture and stories" }, screen.picture, stories.element),
    h(
      "section",
      { class: "card reader" },
      h("div", { class: "buttons" }, h("h2", {}, "Transcript"), find.element, transcript.followButton),
      transcript.element,
      hint,
    ),
  );
  function shown() {
    show();
    const moment = Number(query.get("t"));
    const { continued_in, duration } = desk.programme.broadcast;
    // What was on air when the link was made may have become the start of the next broadcast.
    if (continued_in && duration && moment > duration) goInstead(momentPath(continued_in, moment - duration));
    else if (query.has("t") && Number.isFinite(moment)) playFrom(moment);
  }
  return { title, content, shown };
}

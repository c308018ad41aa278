// The dialogs that correct words and stories.

import { broadcastUrl } from "../core/api.js";
import { showForm, toast } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { clock, exactClock, parseClock } from "../core/format.js";
import { button, field, icon } from "../core/widgets.js";
import { joinWords } from "../core/words.js";
import { correctionsOf } from "./corrections.js";
import { during, editor, middle } from "./programme.js";

/** @typedef {import("./programme.js").Programme} Programme */
/** @typedef {{programme: Programme, reload: () => Promise<Programme>, playback: import("../player/playback.js").Playback}} Desk */

const textOf = (/** @type {Word[]} */ words) => joinWords(words.map((word) => word.text));

/** @param {Desk} desk @param {Word[]} words A passage. @param {number} chosen The word of it to select. */
export function editWords({ programme, reload, playback }, words, chosen) {
  const { id, language, media_type } = programme.broadcast;
  const [start, end] = [words[0].start, words[words.length - 1].end];
  const now = (/** @type {Programme} */ { words }) =>
    textOf(words.filter((word) => middle(word) >= start && middle(word) <= end));
  const save = editor(
    programme,
    reload,
    (changed) => `Save again to make your changes on top. The passage now reads: “${now(changed)}”`,
  );
  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    text.form?.requestSubmit();
  }
  function listen() {
    playback.seek(start);
    playback.toggle();
  }
  const text = h("textarea", { rows: 7, lang: language, dir: "auto", onkeydown }, textOf(words));
  playback.pause();
  showForm(
    "Correct the words",
    [field(`From ${clock(start)}`, text), media_type && button([icon("play"), "Listen"], listen, { class: "soft" })],
    {
      async Save() {
        const corrections = correctionsOf(words, text.value);
        if (corrections.length === 0) return;
        await save("PATCH", `${broadcastUrl(id)}/transcript`, { corrections });
        toast("Corrected.");
      },
    },
  );
  const from = textOf(words.slice(0, chosen + 1)).length - words[chosen].text.length;
  text.setSelectionRange(from, from + words[chosen].text.trimEnd().length);
}

/** @param {Desk} desk @param {string} id */
export function storyEditor({ programme, reload }, id) {
  return editor(programme, reload, ({ stories }) => {
    const story = stories.find((story) => story.id === id);
    return story
      ? `The story is now “${story.title}”, from ${clock(story.start)} to ${clock(story.end)}. Try again if your change is still needed.`
      : "Look at the stories again.";
  });
}

/** @param {Desk} desk @param {Story | Span} story Without an id, it is a new one. */
export function editStory(desk, story) {
  const { broadcast, stories } = desk.programme;
  const old = "id" in story ? story : null;
  const [save, url] = [storyEditor(desk, old?.id ?? ""), `/v1/stories/${old?.id}`];
  const title = h("input", { value: old?.title, placeholder: "From the story's words", dir: "auto" });
  const [start, end] = [story.start, story.end].map((time) => h("input", { value: exactClock(time), required: true }));
  const playhead = exactClock(desk.playback.time);
  const edge = (/** @type {string} */ label, /** @type {HTMLInputElement} */ input) =>
    h(
      "div",
      { class: "edge" },
      field(label, input),
      button(`${label} at ${playhead}`, () => (input.value = playhead), {
        class: "bare",
        title: "Where the player is",
      }),
    );
  // Only what was changed is sent, so that a title stays automatic and a second try spares the other person's change.
  const typed = (/** @type {HTMLInputElement} */ input) =>
    old && input.value === input.defaultValue ? undefined : input.value;
  async function Save() {
    const [from, to] = [start, end].map(typed).map((text) => (text === undefined ? text : parseClock(text)));
    const fields = { title: typed(title), start: from, end: to };
    if (Object.values(fields).every((value) => value === undefined)) return;
    await (old ? save("PATCH", url, fields) : save("POST", `${broadcastUrl(broadcast.id)}/stories`, fields));
  }
  showForm(
    old ? "Edit the story" : "New story",
    [field("Title", title), h("div", { class: "fields" }, edge("Start", start), edge("End", end))],
    {
      Save,
      ...(old &&
        old !== stories.at(-1) && { "Merge with next": () => Save().then(() => save("POST", `${url}/merge`)) }),
      ...(old && { "Not a story": () => save("DELETE", url) }),
    },
  );
}

/** Splits the story that is playing. Between stories, it starts a new one. @param {Desk} desk */
export async function startStoryHere(desk) {
  const [{ stories, words }, at] = [desk.programme, desk.playback.time];
  const story = during(stories, at);
  if (!story)
    return editStory(desk, {
      start: at,
      end: stories.find(({ start }) => start > at)?.start ?? words.at(-1)?.end ?? at,
    });
  await storyEditor(desk, story.id)("POST", `/v1/stories/${story.id}/split`, { at });
  toast(`Split at ${clock(at)}.`);
}

// Finds words within one transcript, whatever their case, accents and punctuation.

import { fill, h } from "../core/dom.js";
import { iconButton } from "../core/widgets.js";

/** @param {string} text */
function plain(text) {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\s]/gu, "");
}

/** @param {import("./editors.js").Desk} desk @param {import("./transcript.js").Transcript} transcript */
export function finder(desk, transcript) {
  const count = h("span", { class: "meta", role: "status" });
  const input = h("input", {
    type: "search",
    placeholder: "Find in the transcript",
    "aria-label": "Find in the transcript",
    oninput: () => find(true),
    onkeydown,
  });
  /** @type {{words: Word[], texts: string[]}} */
  let known = { words: [], texts: [] };
  /** The first word of each. @type {number[]} */
  let matches = [];
  let at = -1;

  /** @param {boolean} isTyped */
  function find(isTyped) {
    const [{ words }, wanted] = [desk.programme, plain(input.value).split(/\s+/).filter(Boolean)];
    if (wanted.length > 0 && known.words !== words) known = { words, texts: words.map((word) => plain(word.text)) };
    const isMatch = (/** @type {number} */ first) =>
      wanted.every((part, offset) => known.texts[first + offset]?.includes(part));
    [matches, at] = [wanted.length > 0 ? [...words.keys()].filter(isMatch) : [], -1];
    transcript.mark(new Set(matches.flatMap((first) => wanted.map((_, offset) => first + offset))));
    fill(count, wanted.length > 0 && `${matches.length} found`);
    if (!isTyped || matches.length === 0) return;
    transcript.follow(false);
    transcript.reveal(matches[0]);
  }

  /** @param {number} by */
  function step(by) {
    if (matches.length === 0) return;
    at = (Math.max(at + by, -1) + matches.length) % matches.length;
    fill(count, `${at + 1} of ${matches.length}`);
    desk.playback.seek(desk.programme.words[matches[at]].start);
    transcript.follow(true);
  }

  /** @param {KeyboardEvent} event */
  function onkeydown({ key, shiftKey }) {
    if (key === "Enter") step(shiftKey ? -1 : 1);
    if (key === "Escape") transcript.element.focus();
  }

  const element = h(
    "div",
    { class: "finder" },
    input,
    count,
    iconButton("up", "Previous match", () => step(-1)),
    iconButton("down", "Next match", () => step(1)),
  );
  return { element, focus: () => input.select(), refresh: () => find(false) };
}

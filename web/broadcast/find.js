// Finds words within one transcript, whatever their case, accents and punctuation.

import { fill, h } from "../core/dom.js";
import { iconButton } from "../core/widgets.js";
import { tokensOf } from "../core/words.js";

/** In other scripts, such as Thai and the kana, a mark makes another word. */
const ACCENTS = /(?<=[\p{Script=Latin}\p{Script=Greek}\p{Script=Cyrillic}\p{Script=Hebrew}\p{Script=Arabic}])\p{M}+/gu;

/** @param {string} text */
function plainTokens(text) {
  const plain = text
    .replace(/[，、。：；！？]/g, " ")
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENTS, "")
    .replaceAll("ı", "i")
    .replace(/[^\p{L}\p{M}\p{N}\s]/gu, "")
    .normalize("NFC");
  return tokensOf(plain).map((token) => token.text);
}

/** @param {import("./editors.js").Desk} desk @param {import("./transcript.js").Transcript} transcript */
export function finder(desk, transcript) {
  const count = h("span", { class: "meta", role: "status" });
  const input = h("input", {
    type: "search",
    placeholder: "Find in the transcript",
    "aria-label": "Find in the transcript",
    dir: "auto",
    oninput: () => find(true),
    onkeydown,
  });
  /** @type {{words: Word[], tokens: {text: string, word: number}[]}} */
  let known = { words: [], tokens: [] };
  /** The first word of each. @type {number[]} */
  let matches = [];
  let at = -1;

  /** @param {boolean} isTyped */
  function find(isTyped) {
    const { words } = desk.programme;
    const wanted = plainTokens(input.value);
    if (wanted.length > 0 && known.words !== words)
      known = { words, tokens: words.flatMap(({ text }, word) => plainTokens(text).map((text) => ({ text, word }))) };
    const { tokens } = known;
    const isMatch = (/** @type {number} */ first) =>
      wanted.every((part, offset) => tokens[first + offset]?.text.includes(part));
    const firsts = wanted.length > 0 ? [...tokens.keys()].filter(isMatch) : [];
    matches = firsts.map((first) => tokens[first].word);
    at = -1;
    transcript.mark(new Set(firsts.flatMap((first) => wanted.map((_, offset) => tokens[first + offset].word))));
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

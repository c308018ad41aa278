// From a passage as it was and as it was retyped to the fewest corrections, so that other words keep their times.

import { joinWords, separator, tokensOf } from "../core/words.js";

/** @typedef {import("../core/words.js").Token} Token */
/** @typedef {Span & {old: Token[], retyped: Token[]}} Slot A word's time, with what stood there and what will. */

/** @param {Token[]} tokens */
function textOf(tokens) {
  return tokens.map(({ text, followsSpace }, at) => (at > 0 && followsSpace ? ` ${text}` : text)).join("");
}

/** Words that share a token, as `好.` and `OK` do, share a slot. @param {Word[]} words */
function slotsOf(words) {
  const tokens = tokensOf(joinWords(words.map((word) => word.text)));
  /** @type {Slot[]} */
  const slots = [];
  let length = 0;
  let covered = 0;
  for (const [at, { start, end, text }] of words.entries()) {
    if (covered <= length) slots.push({ start, end, old: [], retyped: [] });
    const slot = slots[slots.length - 1];
    slot.end = end;
    length += separator(words[at - 1]?.text ?? "", text).length + text.length;
    for (; tokens[0]?.index < length; tokens.shift()) {
      slot.old.push(tokens[0]);
      covered = tokens[0].index + tokens[0].text.length;
    }
  }
  return slots;
}

/** Gives each retyped token to a slot. One that is new goes with the token before it. @param {Slot[]} slots @param {Token[]} retyped */
function align(slots, retyped) {
  const old = slots.flatMap((slot) => slot.old.map(({ text }) => ({ text, slot })));
  // The longest common subsequence of what follows each pair of places.
  const common = Array.from({ length: old.length + 1 }, () => new Uint32Array(retyped.length + 1));
  for (let i = old.length - 1; i >= 0; i--) {
    for (let j = retyped.length - 1; j >= 0; j--) {
      common[i][j] =
        old[i].text === retyped[j].text ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  for (let [i, j] = [0, 0]; j < retyped.length;) {
    const isPaired = i < old.length && (old[i].text === retyped[j].text || common[i + 1][j + 1] === common[i][j]);
    if (isPaired) old[i++].slot.retyped.push(retyped[j++]);
    else if (i < old.length && common[i + 1][j] === common[i][j]) i++;
    else (old[i - 1]?.slot ?? slots[0]).retyped.push(retyped[j++]);
  }
}

/** @param {Word[]} words At least one. @param {string} retyped */
export function correctionsOf(words, retyped) {
  const slots = slotsOf(words);
  align(slots, tokensOf(retyped));
  // The service keeps the spaces around a correction, so one that adds or removes a space needs both its neighbours.
  const isRespaced = (/** @type {number} */ at) =>
    slots[at - 1]?.retyped.length > 0 &&
    slots[at]?.retyped.length > 0 &&
    slots[at].retyped[0].followsSpace !== slots[at].old[0]?.followsSpace;
  /** @type {(Span & {tokens: Token[]})[]} */
  const runs = [];
  let open = null;
  for (const [at, { start, end, old, retyped }] of slots.entries()) {
    if (textOf(old) === textOf(retyped) && !isRespaced(at) && !isRespaced(at + 1)) open = null;
    else if (open) Object.assign(open, { end, tokens: [...open.tokens, ...retyped] });
    else runs.push((open = { start, end, tokens: retyped }));
  }
  return runs.map(({ start, end, tokens }) => ({ start, end, text: textOf(tokens) }));
}

// Joins and splits words in any script. The rule for spaces is the service's, in src/types/script.rs.

const HAN_AND_KANA =
  "\u3005-\u3007\u3040-\u312f\u31f0-\u31ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f\u{20000}-\u{3ffff}";
const WIDE_PUNCTUATION = "\u3001-\u303f\uff01-\uff65";
const THAI_AND_NEIGHBOURS = "[[\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Tibetan}\\p{sc=Myanmar}\\p{sc=Khmer}]&&[\\p{L}\\p{M}]]";
/** The kinds of character that decide whether a space is needed. The first that fits counts. */
const EDGES = Object.entries({
  latin: /[0-9A-Za-z０-９Ａ-Ｚａ-ｚ]/,
  wide: new RegExp(`[${HAN_AND_KANA}${WIDE_PUNCTUATION}]`, "v"),
  unspaced: new RegExp(THAI_AND_NEIGHBOURS, "v"),
  spaced: /[\p{Alphabetic}\p{N}]/u,
});
const UNSPACED = `${HAN_AND_KANA}${THAI_AND_NEIGHBOURS}`;
export const ENDS_SENTENCE = /\p{Sentence_Terminal}["'\p{Pf}\p{Pe}]*$/u;
const TOKEN = new RegExp(`[${UNSPACED}]\\p{M}*|[^\\s${UNSPACED}]+`, "gv");

/** The kind of the first character that is not punctuation which all scripts share. @param {string[]} characters */
function edgeOf(characters) {
  for (const character of characters) {
    const edge = EDGES.find(([, pattern]) => pattern.test(character));
    if (edge) return edge[0];
  }
  return "latin";
}

/**
 * A space or nothing: what running text puts between two words. Chinese and Japanese run on into Latin letters, while
 * Thai and its neighbours run on only into each other. Where such a text has a space, the word before it ends with one.
 * @param {string} before @param {string} after
 */
export function separator(before, after) {
  if (!before || !after || before.endsWith(" ")) return "";
  const edges = [edgeOf([...before].reverse()), edgeOf([...after])];
  if (edges.includes("spaced")) return " ";
  return edges.includes("wide") || edges.every((edge) => edge === "unspaced") ? "" : " ";
}

/** @param {string[]} words */
export function joinWords(words) {
  return words.map((word, at) => separator(words[at - 1] ?? "", word) + word).join("");
}

/** @typedef {{text: string, index: number, followsSpace: boolean}} Token */

/**
 * Splits a text into words in scripts with spaces, and into letters in those without. The browser's dictionary is not
 * the service's, so their words would not line up, but letters always do.
 * @param {string} text @returns {Token[]}
 */
export function tokensOf(text) {
  return Array.from(text.matchAll(TOKEN), ({ 0: token, index }) => ({
    text: token,
    index,
    followsSpace: /\s/.test(text.charAt(index - 1)),
  }));
}

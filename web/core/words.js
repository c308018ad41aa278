// Joins and splits words in any script, whether or not it puts spaces between them.

const SCRIPTS = ["Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"];
/** The ranges are CJK punctuation, the marks that both kana share, and the full-width forms. */
const UNSPACED = `${SCRIPTS.map((name) => `\\p{Script=${name}}`).join("")}\u3001-\u303f\u30fb\u30fc\uff01-\uff9f`;
const STARTS_UNSPACED = new RegExp(`^[${UNSPACED}]`, "u");
const ENDS_UNSPACED = new RegExp(`[${UNSPACED}]\\p{M}*$`, "u");
const TOKEN = new RegExp(`[${UNSPACED}]\\p{M}*|[^\\s${UNSPACED}]+`, "gu");

/** A space or nothing: what stands between two words in running text. @param {string} before @param {string} after */
export function separator(before, after) {
  return !before || !after || ENDS_UNSPACED.test(before) || STARTS_UNSPACED.test(after) ? "" : " ";
}

/** @param {string[]} words */
export function joinWords(words) {
  return words
    .filter(Boolean)
    .map((word, at, all) => separator(all[at - 1] ?? "", word) + word)
    .join("");
}

/**
 * Splits a text into words where it has spaces, and into letters where it has none. The browser's dictionary is not
 * the service's, so their words would not line up, but letters always do.
 * @param {string} text @returns {string[]}
 */
export function tokensOf(text) {
  return text.match(TOKEN) ?? [];
}

/** The tokens of all words in a row, each with the index of its word. @param {string[]} words */
export function tokensOfWords(words) {
  return words.flatMap((text, word) => tokensOf(text).map((text) => ({ text, word })));
}

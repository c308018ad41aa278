// From a passage as it was and as it was retyped to the fewest corrections, so that other words keep their times.

import { joinWords, tokensOf, tokensOfWords } from "../core/words.js";

/** @param {Word[]} words At least one. @param {string} retyped */
export function correctionsOf(words, retyped) {
  const tokens = tokensOfWords(words.map((word) => word.text));
  const texts = tokensOf(retyped);
  // The longest common subsequence of what follows each pair of places.
  const common = Array.from({ length: tokens.length + 1 }, () => new Uint32Array(texts.length + 1));
  for (let i = tokens.length - 1; i >= 0; i--) {
    for (let j = texts.length - 1; j >= 0; j--) {
      common[i][j] =
        tokens[i].text === texts[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  /** What each old word becomes. A new token goes with the one before it. @type {string[][]} */
  const becomes = words.map(() => []);
  for (let [i, j] = [0, 0]; j < texts.length;) {
    const isPaired = i < tokens.length && (tokens[i].text === texts[j] || common[i + 1][j + 1] === common[i][j]);
    if (isPaired) becomes[tokens[i++].word].push(texts[j++]);
    else if (i < tokens.length && common[i + 1][j] === common[i][j]) i++;
    else becomes[tokens[i - 1]?.word ?? 0].push(texts[j++]);
  }
  /** @type {(Span & {text: string})[]} */
  const corrections = [];
  let open = null;
  for (const [at, { start, end, text: old }] of words.entries()) {
    const text = joinWords(becomes[at]);
    if (text === joinWords(tokensOf(old))) open = null;
    else if (open) [open.end, open.text] = [end, joinWords([open.text, text])];
    else corrections.push((open = { start, end, text }));
  }
  return corrections;
}

// From a passage as it was and as it was retyped to the fewest corrections, so that other words keep their times.

/** @param {Word[]} words At least one. @param {string} retyped */
export function correctionsOf(words, retyped) {
  const texts = retyped.split(/\s+/).filter(Boolean);
  // The longest common subsequence of what follows each pair of places.
  const common = Array.from({ length: words.length + 1 }, () => new Uint32Array(texts.length + 1));
  for (let i = words.length - 1; i >= 0; i--) {
    for (let j = texts.length - 1; j >= 0; j--) {
      common[i][j] =
        words[i].text === texts[j] ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  /** What each old word becomes. A new word goes with the one before it. @type {string[][]} */
  const becomes = words.map(() => []);
  for (let [i, j] = [0, 0]; j < texts.length;) {
    const isPaired = i < words.length && (words[i].text === texts[j] || common[i + 1][j + 1] === common[i][j]);
    if (isPaired) becomes[i++].push(texts[j++]);
    else if (i < words.length && common[i + 1][j] === common[i][j]) i++;
    else becomes[Math.max(0, i - 1)].push(texts[j++]);
  }
  /** @type {(Span & {text: string})[]} */
  const corrections = [];
  let open = null;
  for (const [at, { start, end, text: old }] of words.entries()) {
    const text = becomes[at].join(" ");
    if (text === old) open = null;
    else if (open) [open.end, open.text] = [end, `${open.text} ${text}`.trim()];
    else corrections.push((open = { start, end, text }));
  }
  return corrections;
}

// Groups words into paragraphs: by story, by voice, and by length.

import { ENDS_SENTENCE } from "../core/words.js";
import { during, middle } from "./programme.js";

const LONG_PAUSE = 2.5;
const [ENOUGH_WORDS, MOST_WORDS] = [55, 110];

/** @typedef {{first: number, end: number, start: number, speaker: string | null, story: Story | undefined}} Paragraph */

/** @param {import("./programme.js").Programme} programme */
export function paragraphsOf({ words, segments, stories }) {
  /** @type {Paragraph[]} */
  const paragraphs = [];
  for (const [at, word] of words.entries()) {
    const [last, before] = [paragraphs.at(-1), words[at - 1]];
    const story = during(stories, middle(word));
    const speaker = during(segments, middle(word))?.speaker ?? last?.speaker ?? null;
    const isLong = last && at - last.first >= (ENDS_SENTENCE.test(before.text) ? ENOUGH_WORDS : MOST_WORDS);
    if (last && !isLong && story === last.story && speaker === last.speaker && word.start - before.end < LONG_PAUSE)
      last.end++;
    else paragraphs.push({ first: at, end: at + 1, start: word.start, speaker, story });
  }
  return paragraphs;
}

/** A proposal has a question mark. @param {string} label @param {Voice[]} voices */
export function speakerName(label, voices) {
  const voice = voices.find((voice) => voice.label === label);
  if (voice?.speaker_id) return `${voice.name}${voice.confirmed ? "" : "?"}`;
  return label.replace(/^S(\d+)$/, "Speaker $1");
}

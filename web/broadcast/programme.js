// All that is known of one broadcast, and the way to change it.

import { Problem, broadcastUrl, call, get } from "../core/api.js";

/** @typedef {{broadcast: Broadcast, words: Word[], segments: Segment[], stories: Story[], voices: Voice[]}} Programme */

/** The revision is read first, so that no edit can rest on words that are older than it. @param {string} id @param {AbortSignal} [signal] @returns {Promise<Programme>} */
export async function loadProgramme(id, signal) {
  /** @type {Broadcast} */
  const broadcast = await get(broadcastUrl(id), signal);
  /** @type {[{words: Word[]}, {segments: Segment[]}, {stories: Story[]}, {voices: Voice[]}]} */
  const [{ words }, { segments }, { stories }, { voices }] = await Promise.all([
    get(`${broadcastUrl(id)}/transcript`, signal),
    get(`${broadcastUrl(id)}/segments`, signal),
    get(`${broadcastUrl(id)}/stories`, signal),
    get(`${broadcastUrl(id)}/voices`, signal),
  ]);
  return { broadcast, words, segments, stories, voices };
}

/** The place of the last that has begun by `time`, or -1. @param {Span[]} spans @param {number} time */
export function lastBegun(spans, time) {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans[middle].start <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** @template {Span} T @param {T[]} spans @param {number} time @returns {T | undefined} */
export function during(spans, time) {
  const last = spans[lastBegun(spans, time)];
  return last && time <= last.end ? last : undefined;
}

/** @param {Span} span */
export function middle({ start, end }) {
  return (start + end) / 2;
}

/**
 * Saves edits that are made on what the user sees now. After a conflict it says what is there instead, and a second
 * try is made on that. An edit that is sent again, because its answer was lost, is made once.
 * @param {Programme} seen @param {() => Promise<Programme>} reload @param {(now: Programme) => string} describe
 */
export function editor(seen, reload, describe) {
  let { revision } = seen.broadcast;
  let hasLostAnswer = false;
  /** @type {Map<string, string>} */
  const keys = new Map();
  return async (/** @type {string} */ method, /** @type {string} */ path, /** @type {object} */ fields = {}) => {
    const request = JSON.stringify([method, path, fields]);
    if (!keys.has(request)) keys.set(request, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    const headers = { "idempotency-key": keys.get(request) ?? "" };
    try {
      ({ revision } = await (method === "DELETE"
        ? call(method, `${path}?revision=${revision}`, { headers })
        : call(method, path, { body: { revision, ...fields }, headers })));
    } catch (error) {
      hasLostAnswer ||= error instanceof Problem && error.code === "unreachable";
      if (!(error instanceof Problem && ["conflict", "not_found"].includes(error.code))) throw error;
      const now = await reload();
      revision = now.broadcast.revision;
      const cause = hasLostAnswer
        ? "This broadcast has changed, perhaps by your earlier save, so this one was not made."
        : "Someone else has just changed this broadcast, so nothing was saved.";
      hasLostAnswer = false;
      throw new Problem("conflict", `${cause} ${describe(now)}`);
    }
    // The edit is saved, and the page catches up when the service is back.
    await reload().catch(() => {});
  };
}

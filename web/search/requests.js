// From the page's address to requests for hits and mentions. All of them carry the viewer's time zone.

import { changed, get } from "../core/api.js";
import { TIME_ZONE } from "../core/format.js";

/** The parameters that the Stories and Mentions views share. */
export const SHARED = ["q", "from", "to", "channel", "programme"];

/** @param {URLSearchParams} query @param {string[]} names */
export function only(query, names) {
  return new URLSearchParams([...query].filter(([name]) => names.includes(name)));
}

/** @param {URLSearchParams} query @param {number} offset @param {number} limit @param {AbortSignal} signal @returns {Promise<Answer>} */
export function search(query, offset, limit, signal) {
  const asked = only(query, [...SHARED, "type", "sort"]);
  return get(`/v1/search?${changed(asked, { tz: TIME_ZONE, offset, limit })}`, signal);
}

/** @param {URLSearchParams} query @param {Changes} changes */
export function mentionsUrl(query, changes) {
  const asked = only(query, [...SHARED, "sort", "case", "sound_alikes"]);
  return `/v1/mentions?${changed(asked, { tz: TIME_ZONE, ...changes })}`;
}

/**
 * An answer, and the counts for the filters. Each filter's choices are counted without that filter.
 * @template {{facets: Facets}} T
 * @param {URLSearchParams} query @param {Promise<T>} answering @param {(wider: URLSearchParams) => Promise<T>} count
 */
export async function withFacets(query, answering, count) {
  const without = (/** @type {string[]} */ ...names) =>
    names.some((name) => query.has(name))
      ? count(changed(query, Object.fromEntries(names.map((name) => [name, null]))))
      : answering;
  const [answer, anyDay, anyChannel] = await Promise.all([answering, without("from", "to"), without("channel")]);
  return { answer, facets: { days: anyDay.facets.days, channels: anyChannel.facets.channels } };
}

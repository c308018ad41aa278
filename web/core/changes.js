// Changes to a resource that others may change at the same time.

import { Problem, exchange } from "./api.js";

/** @typedef {Record<string, unknown>} Fields */

/** The service trims texts, reads a list from commas, and writes instants in its own way. @param {unknown} value */
function plain(value) {
  if (value?.constructor === Object) return JSON.stringify(value);
  const text = [value ?? ""].flat().join(", ").replace(/\s+/g, " ").trim();
  return /^\d{4}-\d\d-\d\dT/.test(text) ? new Date(text).toISOString() : text;
}

/**
 * A resource as it is now, and a way to change it that overwrites nobody's work unseen.
 *
 * Another's change to other fields is no obstacle. After one to the same fields it fails once, and says what they are.
 * @template {object} T
 * @param {string} path @param {(resource: T) => Fields} fieldsOf The resource in the shape of a change.
 * @returns {Promise<{current: T, change: (body: Fields) => Promise<void>}>}
 */
export async function openForChange(path, fieldsOf = (resource) => Object(resource)) {
  let seen = await exchange("GET", path);
  /** What was sent without an answer, and so may have been saved. @type {Fields[]} */
  const unanswered = [];
  /** @param {Fields} body @returns {Promise<void>} */
  async function change(body) {
    try {
      seen = await exchange("PATCH", path, { body, headers: { "if-match": seen.etag } });
    } catch (error) {
      if (error instanceof Problem && error.code === "unreachable") unanswered.push(body);
      if (!(error instanceof Problem && error.code === "precondition_failed")) throw error;
      const before = fieldsOf(seen.value);
      const now = fieldsOf((seen = await exchange("GET", path)).value);
      const isForeign = (/** @type {string} */ name) =>
        [before, body, ...unanswered.filter((sent) => name in sent)].every(
          (known) => plain(known[name]) !== plain(now[name]),
        );
      const others = Object.keys(body).filter(isForeign);
      if (others.length === 0) return change(body);
      const values = others.map((name) => `“${plain(now[name])}”`).join(" and ");
      throw new Problem("conflict", `Someone else has just changed this to ${values}. Save again to replace that.`);
    }
  }
  return { current: seen.value, change };
}

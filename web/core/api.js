// Calls to the service.

import { announce } from "./live.js";

export class Problem extends Error {
  /** @param {string} code @param {string} detail */
  constructor(code, detail) {
    super(detail);
    this.code = code;
  }
}

/** An answer that is no problem document comes from a proxy. @param {number} status @param {string} body */
export function problemOf(status, body) {
  if (status === 401) announce("signedOut", undefined);
  try {
    const { code, detail } = JSON.parse(body);
    if (code && detail) return new Problem(code, detail);
  } catch {
    // Told by its status below.
  }
  const isAway = status === 0 || status >= 502;
  return isAway
    ? new Problem("unreachable", "the service cannot be reached")
    : new Problem("", `refused with status ${status}`);
}

/** @typedef {{body?: object, signal?: AbortSignal, key?: string, headers?: Record<string, string>}} CallOptions */

/** @template T @param {string} method @param {string} path @param {CallOptions} [options] @returns {Promise<T>} */
export async function call(method, path, options) {
  return (await exchange(method, path, options)).value;
}

/** @param {string} method @param {string} path @param {CallOptions} options */
export async function exchange(method, path, { body, signal, key, headers: more } = {}) {
  const headers = { ...more, ...(key && { authorization: `Bearer ${key}` }) };
  const isRaw = body instanceof FormData || body instanceof Blob;
  const request = { method, headers, signal, body: isRaw ? body : JSON.stringify(body) };
  let response, text;
  try {
    response = await fetch(path, request);
    text = await response.text();
  } catch (error) {
    throw signal?.aborted ? error : problemOf(0, "");
  }
  if (!response.ok) throw problemOf(response.status, text);
  return { value: JSON.parse(text || "null"), etag: response.headers.get("etag") ?? "*" };
}

/** @template T @param {string} path @param {AbortSignal} [signal] @returns {Promise<T>} */
export function get(path, signal) {
  return call("GET", path, { signal });
}

/** Unlike a link to the file, this can tell why it was refused. @param {string} path @param {AbortSignal} [signal] */
export async function getFile(path, signal) {
  const response = await fetch(path, { signal }).catch((error) => {
    throw signal?.aborted ? error : problemOf(0, "");
  });
  if (!response.ok) throw problemOf(response.status, await response.text());
  return response.blob();
}

/** @param {string} id */
export function broadcastUrl(id) {
  return `/v1/broadcasts/${encodeURIComponent(id)}`;
}

/** A copy with changes. Null and "" remove a parameter. @param {URLSearchParams} query @param {Changes} changes */
export function changed(query, changes) {
  const copy = new URLSearchParams(query);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === "") copy.delete(name);
    else copy.set(name, String(value));
  }
  return copy;
}

// Says what a search does not cover yet, and notices when the archive has moved on.

import { uploadsLeft } from "../archive/uploads.js";
import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { on } from "../core/live.js";
import { refresh } from "../core/router.js";
import { button } from "../core/widgets.js";

/**
 * @param {Status} before The status from just before the search.
 * @param {() => boolean} mayRepeat Whether searching again by itself would disturb nobody. @param {AbortSignal} signal
 */
export function freshnessNote(before, mayRepeat, signal) {
  const [waiting, again] = [h("span"), button("Search again", refresh, { class: "soft", hidden: true })];
  const note = h("p", { class: "notice buttons freshness" }, waiting, again);
  const finished = (/** @type {Status} */ { broadcasts, articles, pending, stories }) =>
    `${stories} ${broadcasts + articles - pending}`;
  /** @param {Status} now */
  function show(now) {
    const left = now.pending + uploadsLeft();
    const isStale = finished(now) !== finished(before);
    if (isStale && mayRepeat()) return refresh();
    again.hidden &&= !isStale;
    note.hidden = left === 0 && again.hidden;
    const processed = `${counted(left, "item is", "items are")} still being processed, and may have more hits.`;
    fill(waiting, left > 0 ? processed : "The archive has changed since this search.");
  }
  show(before);
  on("status", show, signal);
  // Work that ended during the search has sent its last event already.
  if (before.pending > 0) get("/v1/status", signal).then((now) => setTimeout(() => signal.aborted || show(now)));
  return note;
}

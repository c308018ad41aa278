// One page of broadcasts, kept up to date.

import { get } from "../core/api.js";
import { fill, h, keepingFocus, throttled } from "../core/dom.js";
import { momentPath } from "../core/format.js";
import { on } from "../core/live.js";
import { actions, facts, outline, progress, troubles } from "./state.js";

function newRow() {
  const [element, state] = [h("li"), h("div", { class: "state" })];
  let shown = "";
  /** @param {Broadcast} broadcast */
  function update(broadcast) {
    fill(state, progress(broadcast));
    if (shown === outline(broadcast)) return;
    shown = outline(broadcast);
    const title = h("a", { id: `open-${broadcast.id}`, href: momentPath(broadcast.id), dir: "auto" }, broadcast.title);
    const about = h("div", { class: "about" }, title, facts(broadcast));
    keepingFocus(() =>
      fill(element, about, state, h("div", { class: "buttons" }, actions(broadcast)), troubles(broadcast)),
    );
  }
  return { element, update };
}

/** @param {URLSearchParams} query @param {AbortSignal} signal @param {(total: number) => void} onTotal */
export async function broadcastList(query, signal, onTotal) {
  const list = h("ol", { class: "card broadcasts" });
  /** @type {Map<string, ReturnType<typeof newRow>>} */
  let rows = new Map();
  async function load() {
    /** @type {{broadcasts: Broadcast[], total: number}} */
    const { broadcasts, total } = await get(`/v1/broadcasts?${query}`, signal);
    const order = [...rows.keys()].join();
    rows = new Map(broadcasts.map(({ id }) => [id, rows.get(id) ?? newRow()]));
    broadcasts.forEach((broadcast) => rows.get(broadcast.id)?.update(broadcast));
    if (order !== [...rows.keys()].join())
      keepingFocus(() =>
        fill(
          list,
          [...rows.values()].map((row) => row.element),
        ),
      );
    onTotal(total);
  }
  // A failure is made up for when the service is back.
  const reload = throttled(() => load().catch(() => {}), 400);
  on("broadcast", (broadcast) => rows.get(broadcast.id)?.update(broadcast), signal);
  // The status changes whenever a broadcast comes, goes, or moves from one state to another.
  for (const name of /** @type {const} */ (["status", "deleted", "reconnected"])) on(name, reload, signal);
  await load();
  return list;
}

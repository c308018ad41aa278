// One page of broadcasts, kept up to date.

import { broadcastUrl, get } from "../core/api.js";
import { fill, h, keepingFocus, throttled } from "../core/dom.js";
import { momentPath } from "../core/format.js";
import { on } from "../core/live.js";
import { still } from "../core/widgets.js";
import { actions, facts, outline, progress, troubles } from "./state.js";

/** @param {Set<string>} [selected] With it, the row has a checkbox that keeps its id in there. */
function newRow(selected) {
  const [element, state] = [h("li"), h("div", { class: "state" })];
  let shown = "";
  /** @param {Broadcast} broadcast */
  function update(broadcast) {
    fill(state, progress(broadcast));
    if (shown === outline(broadcast)) return;
    shown = outline(broadcast);
    const title = h("a", { id: `open-${broadcast.id}`, href: momentPath(broadcast.id), dir: "auto" }, broadcast.title);
    const about = h("div", { class: "about" }, title, facts(broadcast));
    const { id, media_type, duration } = broadcast;
    const box =
      selected &&
      h("input", {
        id: `select-${id}`,
        type: "checkbox",
        checked: selected.has(id),
        "aria-label": `Select ${broadcast.title}`,
        onchange: () => selected.delete(id) || selected.add(id),
      });
    const picture =
      media_type?.startsWith("video/") && duration ? still(`${broadcastUrl(id)}/frame?t=${duration / 3}`) : null;
    keepingFocus(() =>
      fill(
        element,
        box,
        picture,
        about,
        state,
        h("div", { class: "buttons" }, actions(broadcast)),
        troubles(broadcast),
      ),
    );
  }
  return { element, update };
}

/** @param {URLSearchParams} query @param {AbortSignal} signal @param {(total: number) => void} onTotal @param {Set<string>} [selected] */
export async function broadcastList(query, signal, onTotal, selected) {
  const list = h("ol", { class: "card broadcasts" });
  /** @type {Map<string, ReturnType<typeof newRow>>} */
  let rows = new Map();
  async function load() {
    /** @type {{broadcasts: Broadcast[], total: number}} */
    const { broadcasts, total } = await get(`/v1/broadcasts?${query}`, signal);
    const order = [...rows.keys()].join();
    rows = new Map(broadcasts.map(({ id }) => [id, rows.get(id) ?? newRow(selected)]));
    selected?.forEach((id) => rows.has(id) || selected.delete(id));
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

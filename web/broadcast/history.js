// The history of a broadcast's edits, where each can be undone.

import { broadcastUrl, get } from "../core/api.js";
import { showDialog } from "../core/dialogs.js";
import { fill, h } from "../core/dom.js";
import { clock, messageOf, moment } from "../core/format.js";
import { may } from "../core/role.js";
import { badge, button, meta } from "../core/widgets.js";
import { editor } from "./programme.js";

const PAGE = 50;
const KINDS = {
  words: "Words",
  title: "Title",
  boundary: "Boundary",
  split: "Split",
  merge: "Merge",
  add: "New story",
  remove: "Not a story",
};

/** @param {HistoryEntry} entry */
function changeOf({ kind, before, after }) {
  const [old, now] = [before, after].map((texts) => texts.filter(Boolean).join(kind === "words" ? " … " : " | "));
  return h("p", { dir: "auto" }, old && old !== now && h("del", {}, old), " ", now && h("ins", {}, now));
}

/** @param {import("./editors.js").Desk} desk */
export async function showHistory(desk) {
  const path = `${broadcastUrl(desk.programme.broadcast.id)}/edits`;
  const [list, problem] = [h("ol", { class: "history" }), h("p", { class: "notice error", role: "alert" })];
  const pager = h("div", { class: "buttons" });
  let offset = 0;
  let seen = desk.programme;

  /** @param {HistoryEntry} entry */
  async function undo({ id }) {
    const save = editor(seen, desk.reload, () => "Look at the list again.");
    await save("POST", `${path}/${id}/undo`).then(
      () => fill(problem),
      (error) => fill(problem, messageOf(error)),
    );
    await load();
    close.focus();
  }

  /** @param {HistoryEntry} entry */
  function item(entry) {
    const { kind, start, made_at, undone_at, can_undo } = entry;
    const what = `${KINDS[kind]} at ${clock(start)}`;
    const hindrance = undone_at ? badge("Undone", "neutral") : !can_undo && meta("A later edit rests on it");
    return h(
      "li",
      {},
      h("div", {}, meta(h("b", {}, what), made_at && moment(made_at)), changeOf(entry)),
      hindrance || (may("edit") && button("Undo", () => undo(entry), { "aria-label": `Undo: ${what}` })),
    );
  }

  async function load() {
    seen = desk.programme;
    /** @type {{edits: HistoryEntry[], total: number}} */
    const { edits, total } = await get(`${path}?limit=${PAGE}&offset=${offset}`);
    const turn = (/** @type {string} */ label, /** @type {number} */ by) =>
      button(label, () => ((offset += by), load()));
    fill(list, total > 0 ? edits.map(item) : h("li", { class: "meta" }, "Nobody has edited this broadcast."));
    fill(pager, offset > 0 && turn("Later", -PAGE), offset + PAGE < total && turn("Earlier", PAGE), close);
  }

  const close = h("button", { class: "push" }, "Close");
  await load();
  showDialog("History", h("form", { method: "dialog" }, list, problem, pager));
}

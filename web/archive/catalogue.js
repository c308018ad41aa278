// Changes to many broadcasts at once: from a catalogue's file, or typed.

import { broadcastUrl, call, changed, get } from "../core/api.js";
import { showDialog, showForm, toast } from "../core/dialogs.js";
import { fill, h } from "../core/dom.js";
import { counted, sentence, tagsOf } from "../core/format.js";
import { refresh } from "../core/router.js";
import { field } from "../core/widgets.js";

const MOST_ROWS_SHOWN = 200;
const LARGEST_PAGE = 1000;
const LABELS = { channel: "Channel", programme: "Programme", rights: "Rights", add_tags: "Tags to add, with commas" };

/** @param {CatalogueReport} report */
function reportOf({ updated, unchanged, unmatched, errors, notices, dry_run }) {
  const failed = [...errors, ...unmatched].sort((a, b) => a.row - b.row);
  const line = (/** @type {FailedRow} */ { row, identifier, file_name, cause }) =>
    h("li", {}, h("b", {}, [`Row ${row}`, identifier ?? file_name].filter(Boolean).join(", ")), `: ${cause}`);
  const changing = `${counted(updated - unchanged, "broadcast")} ${dry_run ? "would change" : "changed"}`;
  return [
    h(
      "p",
      { role: "status" },
      `${changing}, ${unchanged} already as listed, ${counted(failed.length, "row")} left out.`,
    ),
    notices.map((notice) => h("p", { class: "notice" }, sentence(notice))),
    h("ul", { class: "notice error" }, failed.slice(0, MOST_ROWS_SHOWN).map(line)),
    failed.length > MOST_ROWS_SHOWN && h("p", { class: "meta" }, `These are the first ${MOST_ROWS_SHOWN}.`),
  ];
}

/** Nothing changes before the dry run has been seen. */
export function importCatalogue() {
  const file = h("input", { type: "file", required: true });
  const send = async (/** @type {boolean} */ isDry) =>
    reportOf(await call("POST", `/v1/catalogue?dry_run=${isDry}`, { body: file.files?.[0] }));
  async function Apply() {
    const report = await send(false);
    await refresh();
    showDialog("The catalogue is applied", h("form", { method: "dialog" }, report, h("button", {}, "Close")));
  }
  const about = "A row finds its broadcast by its identifier or its file name. Unknown columns become free fields.";
  showForm("Import a catalogue", [field("CSV, JSON or PBCore", file), h("p", { class: "meta" }, about)], {
    "Try it": async () => showForm("Apply this catalogue?", await send(true), { Apply }),
  });
}

/** @param {URLSearchParams} filters */
async function matchingIds(filters) {
  /** @type {Set<string>} */
  const ids = new Set();
  for (let [offset, total] = [0, 1]; offset < total; offset += LARGEST_PAGE) {
    /** @type {{broadcasts: Broadcast[], total: number}} */
    const page = await get(`/v1/broadcasts?${changed(filters, { offset, limit: LARGEST_PAGE })}`);
    page.broadcasts.forEach(({ id }) => ids.add(id));
    total = page.total;
  }
  return ids;
}

/** @param {Set<string>} selected With none, it is all that match. @param {URLSearchParams} filters */
export async function changeMany(selected, filters) {
  const ids = selected.size > 0 ? new Set(selected) : await matchingIds(filters);
  const many = counted(ids.size, "broadcast");
  const inputs = Object.keys(LABELS).map((name) => h("input", { name, placeholder: "As it is", dir: "auto" }));
  const state = h("p", { class: "meta" }, selected.size ? "Those that are selected." : "All that the filters leave.");
  async function Save() {
    const typed = inputs.filter(({ value }) => value.trim());
    const body = Object.fromEntries(
      typed.map(({ name, value }) => [name, name === "add_tags" ? tagsOf(value) : value]),
    );
    if (typed.length === 0) return;
    for (const [at, id] of [...ids].entries()) {
      fill(state, `${at} of ${ids.size} are changed.`);
      await call("PATCH", broadcastUrl(id), { body });
    }
    await refresh();
    toast(`${many} changed.`);
  }
  showForm(`Change ${many}`, [state, Object.values(LABELS).map((label, at) => field(label, inputs[at]))], { Save });
}

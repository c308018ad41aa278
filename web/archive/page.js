// Uploading, and all that has been uploaded.

import { changed, get } from "../core/api.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { counted, sentence } from "../core/format.js";
import { on } from "../core/live.js";
import { may } from "../core/role.js";
import { go, goInstead } from "../core/router.js";
import { button, emptyState } from "../core/widgets.js";
import { filterCard, filtersOf } from "./browsing.js";
import { changeMany, importCatalogue } from "./catalogue.js";
import { firstSteps } from "./first_steps.js";
import { broadcastList } from "./list.js";
import { STATES } from "./state.js";
import { backgroundTasks } from "./tasks.js";
import { uploadForm } from "./upload_form.js";
import { uploadProgress } from "./upload_progress.js";

const PAGE = 25;

/** @param {Place} place @returns {Promise<Page>} */
export async function archivePage({ query, signal }) {
  const [status, page] = [query.get("status") ?? "", Math.max(1, Math.floor(Number(query.get("page"))) || 1)];
  const [foot, hindrances] = [h("div"), h("div", { class: "notice", role: "status" })];
  const address = (/** @type {Record<string, string | number | null>} */ changes) =>
    `/archive?${changed(query, changes)}`.replace(/\?$/, "");
  const [filters, isTrash] = [filtersOf(query), query.get("trashed") === "true"];
  /** @type {Set<string>} */
  const selected = new Set();
  const tasks = backgroundTasks(signal);
  let totalShown = -1;

  /** @param {number} total */
  function showTotal(total) {
    if (total === totalShown) return;
    totalShown = total;
    const pages = Math.ceil(total / PAGE);
    if (page > Math.max(1, pages)) return void goInstead(address({ page: pages > 1 ? pages : null }));
    const turn = (/** @type {string} */ label, /** @type {number} */ to) =>
      h("a", { id: label, class: "button", href: address({ page: to }) }, label);
    const where = h("span", { class: "meta" }, counted(total, "broadcast"), pages > 1 && `, page ${page} of ${pages}`);
    const pager = h(
      "nav",
      { class: "buttons pager", "aria-label": "Pages" },
      where,
      may("edit") && !isTrash && button("Change several", () => changeMany(selected, filters), { id: "several" }),
      page > 1 && turn("Newer", page - 1),
      page < pages && turn("Older", page + 1),
    );
    keepingFocus(() =>
      fill(foot, total ? pager : query.size > 0 ? emptyState("There are none just now") : firstSteps(false)),
    );
  }

  /** @param {Status} status */
  function showHindrances(status) {
    const { waiting_for, missing } = status;
    fill(
      hindrances,
      waiting_for && h("p", {}, sentence(`Recordings are waiting: ${waiting_for}`)),
      missing.map((text) => h("p", {}, sentence(text))),
    );
    return tasks.show(status);
  }

  on("status", showHindrances, signal);
  const wanted = changed(filters, { sort: query.get("sort"), limit: PAGE, offset: (page - 1) * PAGE });
  const [list, browsing] = await Promise.all([
    broadcastList(wanted, signal, showTotal, may("edit") && !isTrash ? selected : undefined),
    filterCard({ id: "", query, signal }, (changes) => address({ ...changes, page: null }), go),
    get("/v1/status", signal).then(showHindrances),
  ]);
  const tab = (/** @type {string[]} */ [value, label]) =>
    h(
      "a",
      {
        id: `tab-${value}`,
        href: address({ status: value, trashed: null, page: null }),
        "aria-current": !isTrash && value === status,
      },
      label,
    );
  const tabs = h(
    "nav",
    { class: "tabs", "aria-label": "States" },
    [["", "All"], ...Object.entries(STATES)].map(tab),
    h("a", { id: "trash", href: "/archive?trashed=true", "aria-current": isTrash }, "Trash"),
  );
  const head = h(
    "div",
    { class: "buttons results-head" },
    h("h1", {}, "Archive"),
    may("edit") && [
      button("Import a catalogue", importCatalogue),
      h("a", { class: "button", href: "/shares" }, "Share links"),
    ],
    may("admin") && h("a", { class: "button", href: "/audit" }, "Audit log"),
  );
  const content = h(
    "div",
    { class: "archive" },
    head,
    may("edit") && uploadForm(signal),
    uploadProgress(signal),
    hindrances,
    tasks.element,
    (totalShown > 0 || query.size > 0) && browsing,
    tabs,
    list,
    foot,
  );
  return { title: "Archive", content };
}

// The strong hits, and the weak ones folded away. Each list is fetched a page at a time.

import { changed, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { button, emptyState, icon, saveFile, select } from "../core/widgets.js";
import { playHits } from "../player/bar.js";
import { hitCard } from "./card.js";
import { csvOf } from "./csv.js";

export const PAGE = 20;
const LARGEST_PAGE = 1000;
const LONGEST_BULLETIN = 50;
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Best first"],
  ["newest", "Newest first"],
  ["oldest", "Oldest first"],
];

/** @param {URLSearchParams} query @param {number} offset @param {number} limit @param {AbortSignal} signal @returns {Promise<Answer>} */
export function search(query, offset, limit, signal) {
  return get(`/v1/search?${changed(query, { offset, limit })}`, signal);
}

/** @param {Answer} answer @param {Place} place @param {(changes: Record<string, string | null>) => unknown} refine */
export function hitLists({ hits, strong, total, interpretation }, { query, signal }, refine) {
  if (total === 0)
    return emptyState(
      "Nothing found",
      h("p", {}, interpretation.notice ?? "Try other words, or remove one of the parts above."),
    );

  /** The hits from one place up to another. @param {number} from @param {number} to */
  function list(from, to) {
    const cards = h("ol", { class: "hits" }, hits.slice(from, to).map(hitCard));
    const more = button("Show more", extend, { class: "more", hidden: from + cards.childElementCount >= to });
    async function extend() {
      const next = from + cards.childElementCount;
      const added = (await search(query, next, Math.min(PAGE, to - next), signal)).hits.map(hitCard);
      if (next !== from + cards.childElementCount) return;
      cards.append(...added);
      if (document.activeElement === more) added[0]?.querySelector("a")?.focus();
      more.hidden = added.length === 0 || next + added.length >= to;
    }
    return { content: [cards, more], open: () => cards.childElementCount || extend() };
  }

  async function playAll() {
    const stories = await search(changed(query, { type: "story" }), 0, LONGEST_BULLETIN, signal);
    playHits(
      stories.hits.filter((hit) => hit.clip_url && hit.match === "strong"),
      "start",
    );
  }

  async function exportAll() {
    const all = [];
    for (let offset = 0; offset < total; offset += LARGEST_PAGE)
      all.push(...(await search(query, offset, LARGEST_PAGE, signal)).hits);
    saveFile("aircheck-hits.csv", csvOf(all));
  }

  const order = select(ORDERS, query.get("sort"), {
    id: "sort",
    "aria-label": "Order",
    onchange: () => refine({ sort: order.value }),
  });
  const weak = list(strong, total);
  return [
    interpretation.notice && h("p", { class: "notice" }, interpretation.notice),
    h(
      "div",
      { class: "buttons results-head" },
      h("h2", { role: "status" }, strong ? counted(strong, "strong hit") : "Nothing is about this"),
      hits.some((hit) => hit.clip_url && hit.match === "strong") && button([icon("play"), "Play all"], playAll),
      button([icon("download"), "CSV"], exportAll, { "aria-label": "Export as CSV" }),
      h(
        "a",
        {
          class: "button",
          href: `/alerts?${changed(new URLSearchParams(), { q: query.get("q"), channel: query.get("channel") })}`,
        },
        "Alert me",
      ),
      order,
    ),
    strong > 0 && list(0, strong).content,
    total > strong &&
      h(
        "details",
        { class: "weak", ontoggle: weak.open },
        h(
          "summary",
          {},
          `${counted(total - strong, "weak hit")}, which only ${total - strong === 1 ? "touches" : "touch"} on it`,
        ),
        weak.content,
      ),
  ];
}

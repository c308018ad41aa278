// The strong hits, and the weak ones folded away. Each list is fetched a page at a time.

import { changed } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { button, emptyState, icon, saveFile } from "../core/widgets.js";
import { playHits } from "../player/bar.js";
import { hitCard } from "./card.js";
import { alertLink, orderChoice, switchFor } from "./controls.js";
import { csvOf } from "./csv.js";
import { search } from "./requests.js";

export const PAGE = 20;
const LARGEST_PAGE = 1000;
const LONGEST_BULLETIN = 50;
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Best first"],
  ["newest", "Newest first"],
  ["oldest", "Oldest first"],
];

/** @param {Answer} answer @param {boolean} countsWeak @param {Place} place @param {Refine} refine */
export function hitLists({ hits, strong, total, interpretation }, countsWeak, { query, signal }, refine) {
  if (total === 0)
    return emptyState(
      "Nothing found",
      h("p", {}, interpretation.notice ?? "Try other words, or remove one of the parts above."),
    );

  const card = (/** @type {Hit} */ hit) => hitCard(hit, interpretation.parts);
  const exported = countsWeak ? total : strong;

  /** The hits from one place up to another. @param {number} from @param {number} to */
  function list(from, to) {
    const cards = h("ol", { class: "hits" }, hits.slice(from, to).map(card));
    const more = button("Show more", extend, { class: "more", hidden: from + cards.childElementCount >= to });
    async function extend() {
      const next = from + cards.childElementCount;
      const added = (await search(query, next, Math.min(PAGE, to - next), signal)).hits.map(card);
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
    // Strong hits come first in every order.
    for (let offset = 0; offset < exported; offset += LARGEST_PAGE)
      all.push(...(await search(query, offset, Math.min(LARGEST_PAGE, exported - offset), signal)).hits);
    saveFile("aircheck-hits.csv", csvOf(all));
  }

  const isMisquoted = strong === 0 && hits.some((hit) => hit.nearest_wording);
  const none = isMisquoted ? "Nothing has this wording" : "Nothing is about this";
  const heading =
    countsWeak && total > strong
      ? `${counted(total, "hit")}, ${strong} of them strong`
      : strong
        ? counted(strong, "strong hit")
        : none;
  const csvLabel = `Export ${counted(exported, countsWeak ? "hit" : "strong hit")} as CSV`;
  const weak = list(strong, total);
  return [
    interpretation.notice && h("p", { class: "notice" }, interpretation.notice),
    h(
      "div",
      { class: "buttons results-head" },
      h("h2", { role: "status" }, heading),
      hits.some((hit) => hit.clip_url && hit.match === "strong") && button([icon("play"), "Play all"], playAll),
      exported > 0 && button([icon("download"), "CSV"], exportAll, { "aria-label": csvLabel, title: csvLabel }),
      alertLink("stories", query),
      orderChoice(ORDERS, query, refine),
    ),
    (countsWeak || total > strong) &&
      h(
        "div",
        { class: "buttons switches" },
        switchFor("weak", "Include weak hits in the counts and the CSV", query, refine),
      ),
    strong > 0 && list(0, strong).content,
    total > strong &&
      h(
        "details",
        { class: "weak", open: countsWeak || isMisquoted, ontoggle: weak.open },
        h(
          "summary",
          {},
          `${counted(total - strong, "weak hit")}, which only ${total - strong === 1 ? "touches" : "touch"} on it`,
        ),
        weak.content,
      ),
  ];
}

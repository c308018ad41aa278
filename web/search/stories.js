// The Stories view: what is about the question. Its counts are of strong hits unless the address says weak=true.

import { h } from "../core/dom.js";
import { counted, momentPath } from "../core/format.js";
import { emptyState, meta } from "../core/widgets.js";
import { answerCard } from "./answer.js";
import { filterChips, questionChips } from "./chips.js";
import { filterCards } from "./filters.js";
import { PAGE, hitLists } from "./hits.js";
import { SHARED, only, search, withFacets } from "./requests.js";

/** @type {Unit} */
const STRONG_HITS = { heading: "Strong hits", noun: "strong hit" };
/** @type {Unit} */
const ALL_HITS = { heading: "All hits", noun: "hit" };

/** @param {Count[]} counts */
function strongOnly(counts) {
  return counts.flatMap(({ value, strong }) => (strong ? { value, count: strong } : []));
}

/** @param {Answer} answer @param {URLSearchParams} query */
function catalogueMatches({ broadcasts, broadcasts_total }, query) {
  if (broadcasts_total === 0) return null;
  const all = h("a", { href: `/archive?${only(query, SHARED)}` }, counted(broadcasts_total, "broadcast"));
  const links = broadcasts.map(({ id, title }) => h("a", { href: momentPath(id), dir: "auto" }, title));
  return h("section", { class: "card" }, h("p", {}, "In the titles or the catalogue: ", all), meta(...links));
}

/** @param {Place} place @param {Refine} refine @param {boolean} isPending @returns {Promise<Results>} */
export async function storyResults(place, refine, isPending) {
  const { query, signal } = place;
  const { answer, facets } = await withFacets(query, search(query, 0, PAGE, signal), (wider) =>
    search(wider, 0, 0, signal),
  );
  const countsWeak = query.get("weak") === "true";
  const counts = countsWeak ? facets : { days: strongOnly(facets.days), channels: strongOnly(facets.channels) };
  const advice = answer.interpretation.notice ?? "Try other words, or remove one of the parts above.";
  return {
    chips: questionChips(answer.interpretation, filterChips(query, refine), refine),
    isEmpty: answer.strong === 0,
    found: [
      answer.total > 0 && answerCard(place),
      catalogueMatches(answer, query),
      answer.total > 0
        ? await hitLists(answer, countsWeak, place, refine)
        : emptyState(isPending ? "No hit so far" : "Nothing found", h("p", {}, advice)),
    ],
    filters: filterCards(counts, countsWeak ? ALL_HITS : STRONG_HITS, query, refine),
  };
}

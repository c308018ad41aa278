// The Stories view: what is about the question. Its counts are of strong hits unless the address says weak=true.

import { h } from "../core/dom.js";
import { emptyState } from "../core/widgets.js";
import { filterChips, questionChips } from "./chips.js";
import { filterCards } from "./filters.js";
import { PAGE, hitLists } from "./hits.js";
import { search, withFacets } from "./requests.js";

/** @type {Unit} */
const STRONG_HITS = { heading: "Strong hits", noun: "strong hit" };
/** @type {Unit} */
const ALL_HITS = { heading: "All hits", noun: "hit" };

/** @param {Count[]} counts */
function strongOnly(counts) {
  return counts.flatMap(({ value, strong }) => (strong ? { value, count: strong } : []));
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
    found:
      answer.total > 0
        ? await hitLists(answer, countsWeak, place, refine)
        : emptyState(isPending ? "No hit so far" : "Nothing found", h("p", {}, advice)),
    filters: filterCards(counts, countsWeak ? ALL_HITS : STRONG_HITS, query, refine),
  };
}

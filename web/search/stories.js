// The Stories view: what is about the question. Its counts are of strong hits unless the address says weak=true.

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

/** @param {Place} place @param {Refine} refine @returns {Promise<Results>} */
export async function storyResults(place, refine) {
  const { query, signal } = place;
  const { answer, facets } = await withFacets(query, search(query, 0, PAGE, signal), (wider) =>
    search(wider, 0, 0, signal),
  );
  const countsWeak = query.get("weak") === "true";
  const counts = countsWeak ? facets : { days: strongOnly(facets.days), channels: strongOnly(facets.channels) };
  return {
    chips: questionChips(answer.interpretation, filterChips(query, refine), refine),
    found: hitLists(answer, countsWeak, place, refine),
    filters: filterCards(counts, countsWeak ? ALL_HITS : STRONG_HITS, query, refine),
  };
}

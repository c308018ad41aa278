// The Mentions view: every time that some words were said, counted exactly.

import { changed, get, getFile } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { button, emptyState, icon, saveFile } from "../core/widgets.js";
import { filterChips } from "./chips.js";
import { alertLink, orderChoice, switchFor } from "./controls.js";
import { filterCards } from "./filters.js";
import { mentionLine } from "./mention_line.js";
import { mentionsUrl, withFacets } from "./requests.js";

const PAGE = 50;
/** @type {Unit} */
const MENTIONS = { heading: "Mentions", noun: "mention" };
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Newest first"],
  ["oldest", "Oldest first"],
];

/** Mentions are always literal, so quotation marks add nothing. A lone apostrophe stays. @param {string} question */
function unquoted(question) {
  return question.replace(/^[\s"“”„«»「」『』]+|[\s"“”„«»「」『』]+$/g, "").replace(/^['‘‚](.*)['’‘]$/, "$1");
}

/** @param {number} page @param {number} rows @param {URLSearchParams} query */
function pager(page, rows, query) {
  const pages = Math.ceil(rows / PAGE);
  if (page === 1 && pages <= 1) return null;
  const turn = (/** @type {string} */ label, /** @type {number} */ to) =>
    h("a", { class: "button", href: `/?${changed(query, { page: to > 1 ? to : null })}` }, label);
  return h(
    "nav",
    { class: "buttons pager", "aria-label": "Pages" },
    h("span", { class: "meta" }, page > pages ? `There is no page ${page}` : `Page ${page} of ${pages}`),
    page > 1 && turn("Previous", Math.min(page - 1, pages)),
    page < pages && turn("Next", page + 1),
  );
}

/** @param {MentionList} answer @param {URLSearchParams} query @param {Refine} refine @param {AbortSignal} signal */
function summary({ total, sound_alikes }, query, refine, signal) {
  const words = h("bdi", {}, query.get("q"));
  const capitals = query.get("case") === "true" ? "with these capitals" : "with or without capitals";
  const mishearings =
    query.get("sound_alikes") === "true" &&
    (sound_alikes
      ? ` Also listed, but not counted: ${counted(sound_alikes, "likely mishearing")}.`
      : " No likely mishearing was found.");
  const exportAll = async () =>
    saveFile("aircheck-mentions.csv", await getFile(mentionsUrl(query, { format: "csv" }), signal));
  return [
    h(
      "div",
      { class: "buttons results-head" },
      h("h2", { role: "status" }, total ? counted(total, "mention") : "No mention", " of “", words, "”"),
      total + sound_alikes > 0 && button([icon("download"), "CSV"], exportAll, { "aria-label": "Export all as CSV" }),
      alertLink("mentions", query),
      total + sound_alikes > 1 && orderChoice(ORDERS, query, refine),
    ),
    h(
      "p",
      { class: "meta" },
      `Counts each time that these whole words were said in this order, ${capitals}.`,
      mishearings,
    ),
    h(
      "div",
      { class: "buttons switches" },
      switchFor("case", "Match capitals", query, refine),
      switchFor("sound_alikes", "Likely mishearings", query, refine),
    ),
  ];
}

/** @param {Place} place @param {Refine} refine @param {boolean} isPending @returns {Promise<Results>} */
export async function mentionResults({ query: typed, signal }, refine, isPending) {
  const query = changed(typed, { q: unquoted(typed.get("q") ?? "") });
  if (!query.has("q")) return { found: emptyState("Nothing to count", h("p", {}, "Type a name or a few words.")) };
  const page = Math.max(1, Math.floor(Number(query.get("page"))) || 1);
  /** @type {(query: URLSearchParams, changes: Changes) => Promise<MentionList>} */
  const list = (query, changes) => get(mentionsUrl(query, changes), signal);
  const { answer, facets } = await withFacets(query, list(query, { offset: (page - 1) * PAGE, limit: PAGE }), (wider) =>
    list(wider, { limit: 0, sound_alikes: null }),
  );
  const chips = filterChips(query, refine);
  const rows = answer.total + answer.sound_alikes;
  const advice = chips.some(Boolean)
    ? "Remove a filter above, or try another spelling."
    : "Try another spelling, or look under Stories, which finds other forms of a word too.";
  const found =
    rows === 0
      ? emptyState(isPending ? "Not in the transcripts so far" : "Not in the transcripts", h("p", {}, advice))
      : [h("ol", { class: "card mentions" }, answer.mentions.map(mentionLine)), pager(page, rows, typed)];
  return {
    isEmpty: rows === 0,
    chips: chips.some(Boolean) && h("ul", { class: "chips", "aria-label": "Filters in use" }, chips),
    found: [summary(answer, query, refine, signal), found],
    filters: filterCards(facets, MENTIONS, query, refine),
  };
}

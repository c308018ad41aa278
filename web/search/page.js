// The first view: a question, and its stories or mentions.

import { firstSteps } from "../archive/first_steps.js";
import { broadcastList } from "../archive/list.js";
import { uploadsLeft } from "../archive/uploads.js";
import { Problem, changed, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted, messageOf } from "../core/format.js";
import { on } from "../core/live.js";
import { go, refresh } from "../core/router.js";
import { emptyState } from "../core/widgets.js";
import { searchBox } from "./box.js";
import { filterChips } from "./chips.js";
import { freshnessNote } from "./freshness.js";
import { mentionResults } from "./mentions.js";
import { SHARED, only } from "./requests.js";
import { storyResults } from "./stories.js";

const LATEST = 5;
/** The first is shown unless `view` in the address names another. */
const MODES = [
  {
    view: null,
    label: "Stories",
    placeholder: "Ask about a topic, a person or a place",
    hint: "Plain words work: “floods in Africa last month, but not Libya”.",
    results: storyResults,
  },
  {
    view: "mentions",
    label: "Mentions",
    placeholder: "A name, or words as they were said",
    hint: "Lists and counts every time that a name or a phrase was said.",
    results: mentionResults,
  },
];

/** @typedef {(typeof MODES)[number]} Mode */

/** @param {URLSearchParams} query */
function addressOf(query) {
  return query.size > 0 ? `/?${query}` : "/";
}

/** @param {Mode} current @param {URLSearchParams} query */
function modeTabs(current, query) {
  const tab = (/** @type {Mode} */ { view, label }) =>
    h(
      "a",
      {
        id: `tab-${label}`,
        href: addressOf(changed(only(query, SHARED), { view })),
        "aria-current": view === current.view,
      },
      label,
    );
  return h("nav", { class: "tabs", "aria-label": "What to find" }, MODES.map(tab));
}

/** @param {Place} place @returns {Promise<Page>} */
export function searchPage(place) {
  const { query, signal } = place;
  const mode = MODES.find(({ view }) => view === query.get("view")) ?? MODES[0];
  /** Without a question, the filters go too. @param {Changes} changes @param {boolean} wasSpoken */
  function refine(changes, wasSpoken = false) {
    const next = changed(query, { page: null, ...changes });
    return go(addressOf(next.has("q") ? next : only(next, ["view"])), { wasSpoken });
  }
  const box = searchBox(query.get("q") ?? "", mode.placeholder, (q, wasSpoken) => refine({ q }, wasSpoken), signal);
  return query.get("q") ? results(place, mode, box, refine) : start(place, mode, box);
}

/** @param {Place} place @param {Mode} mode @param {HTMLElement} box @returns {Promise<Page>} */
async function start({ query, signal }, mode, box) {
  /** @type {Status} */
  const { broadcasts, stories, articles } = await get("/v1/status", signal);
  const isEmpty = broadcasts + articles === 0;
  if (isEmpty) on("status", (now) => now.broadcasts + now.articles > 0 && refresh(), signal);
  const latest =
    broadcasts > 0 && (await broadcastList(new URLSearchParams({ limit: String(LATEST) }), signal, () => {}));
  const holdings = `${counted(stories, "story", "stories")} from ${counted(broadcasts, "broadcast")}${articles ? `, and ${counted(articles, "article")}` : ""}`;
  const content = h(
    "div",
    { class: "welcome" },
    h("h1", {}, "Find the story"),
    h("p", { class: "lead" }, isEmpty ? "Ask in plain words, and hear what was on the air." : holdings),
    box,
    isEmpty ? firstSteps(true) : [modeTabs(mode, query), h("p", { class: "meta" }, mode.hint)],
    latest && [h("h2", {}, "Latest broadcasts"), latest],
  );
  return { title: "", content, shown: () => box.querySelector("input")?.focus() };
}

/** A question that is refused stays in its field, to be changed. Other failures are the router's. @param {unknown} error @param {Child} filters Their chips. @returns {Results} */
function refusal(error, filters) {
  if (!(error instanceof Problem) || ["unreachable", "unauthorized"].includes(error.code)) throw error;
  return {
    chips: h("ul", { class: "chips", "aria-label": "Filters in use" }, filters),
    found: emptyState("This could not be searched", h("p", { role: "alert" }, messageOf(error))),
  };
}

/** @param {Place} place @param {Mode} mode @param {HTMLElement} box @param {Refine} refine @returns {Promise<Page>} */
async function results(place, mode, box, refine) {
  const { query } = place;
  // It is read first, so that nothing can finish unnoticed between the search and it.
  /** @type {Status} */
  const status = await get("/v1/status", place.signal);
  const { chips, found, filters, isEmpty } = await mode
    .results(place, refine, status.pending + uploadsLeft() > 0)
    .catch((error) => refusal(error, filterChips(query, refine)));
  const isUntouched = () => box.querySelector("input")?.value === query.get("q");
  const freshness = freshnessNote(status, () => Boolean(isEmpty) && isUntouched(), place.signal);
  const wasSpoken = history.state?.wasSpoken;
  const content = h(
    "div",
    { class: "results" },
    h("h1", { class: "hidden" }, "Search"),
    h(
      "div",
      { class: "question" },
      box,
      wasSpoken && h("p", { class: "meta" }, "This is what was heard. Edit it if it is wrong."),
      h("div", { class: "understood" }, modeTabs(mode, query), chips),
    ),
    h("div", { class: "found" }, freshness, found),
    filters && h("aside", { "aria-label": "Filters" }, filters),
  );
  return { title: query.get("q") ?? "", content, shown: () => wasSpoken && box.querySelector("input")?.focus() };
}

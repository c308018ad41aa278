// The first view: a question, and its hits.

import { firstSteps } from "../archive/first_steps.js";
import { broadcastList } from "../archive/list.js";
import { changed, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { on } from "../core/live.js";
import { go, refresh } from "../core/router.js";
import { button } from "../core/widgets.js";
import { searchBox } from "./box.js";
import { coverageChart } from "./chart.js";
import { chips } from "./chips.js";
import { PAGE, hitLists, search } from "./hits.js";

const MOST_CHANNELS = 12;
const LATEST = 5;

/** @param {Place} place @returns {Promise<Page>} */
export function searchPage(place) {
  const { query, signal } = place;
  const ask = (/** @type {string} */ q, wasSpoken = false) => go(q ? `/?${changed(query, { q })}` : "/", { wasSpoken });
  const box = searchBox(query.get("q") ?? "", ask, signal);
  return query.get("q") ? results(place, box) : start(place, box);
}

/** @param {Place} place @param {HTMLElement} box @returns {Promise<Page>} */
async function start({ signal }, box) {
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
    isEmpty
      ? firstSteps(true)
      : h("p", { class: "meta" }, "Plain words work: “floods in Africa last month, but not Libya”."),
    latest && [h("h2", {}, "Latest broadcasts"), latest],
  );
  return { title: "", content, shown: () => box.querySelector("input")?.focus() };
}

/** @param {Place} place @param {HTMLElement} box @returns {Promise<Page>} */
async function results(place, box) {
  const { query, signal } = place;
  const refine = (/** @type {Record<string, string | null>} */ changes) =>
    go(changes.q === "" ? "/" : `/?${changed(query, changes)}`);
  // A filter's own choices are counted without it.
  const without = (/** @type {string[]} */ ...names) =>
    names.some((name) => query.has(name))
      ? search(changed(query, Object.fromEntries(names.map((name) => [name, null]))), 0, 0, signal)
      : null;
  const [answer, anyDay, anyChannel] = await Promise.all([
    search(query, 0, PAGE, signal),
    without("from", "to"),
    without("channel"),
  ]);
  const channels = (anyChannel ?? answer).facets.channels.slice(0, MOST_CHANNELS).map(({ value, count }, at) => {
    const isChosen = value.toLowerCase() === query.get("channel")?.toLowerCase();
    const label = [h("span", {}, value), h("small", {}, String(count))];
    return button(label, () => refine({ channel: isChosen ? null : value }), {
      id: `channel-${at}`,
      class: "bare",
      "aria-pressed": isChosen,
    });
  });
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
      chips(answer.interpretation, query, refine),
    ),
    h("div", { class: "found" }, hitLists(answer, place, refine)),
    h(
      "aside",
      { "aria-label": "Filters" },
      coverageChart((anyDay ?? answer).facets.days, query, refine),
      channels.length > 0 && h("section", { class: "card channels" }, h("h2", {}, "Channels"), channels),
    ),
  );
  return { title: query.get("q") ?? "", content, shown: () => wasSpoken && box.querySelector("input")?.focus() };
}

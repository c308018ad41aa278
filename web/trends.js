// How often each of several names is said, as a chart whose bars lead to the mentions.

import { changed, get, getFile } from "./core/api.js";
import { h, styled } from "./core/dom.js";
import { TIME_ZONE, counted, messageOf } from "./core/format.js";
import { go } from "./core/router.js";
import { button, emptyState, field, icon, saveFile, select } from "./core/widgets.js";
import { only } from "./search/requests.js";

const COLOURS = 6;
const MOST_LABELS = 8;
const SCOPE = ["from", "to", "channel", "programme"];
/** @type {[string, string][]} */
const GROUPINGS = ["day", "week", "month", "channel"].map((name) => [name, name[0].toUpperCase() + name.slice(1)]);

/** @param {URLSearchParams} query */
function choices(query) {
  const input = (/** @type {string} */ name, /** @type {string} */ type) =>
    h("input", { id: `trend-${name}`, name, type, value: query.get(name) });
  const names = h("input", { id: "names", value: query.getAll("q").join(", "), required: true, dir: "auto" });
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const typed = names.value.split(/[,，、،]/).map((name) => ["q", name.trim()]);
    const all = [...typed, ...[...new FormData(form)].map(([name, value]) => [name, String(value)])];
    go(`/trends?${new URLSearchParams(all.filter(([, value]) => value))}`);
  }
  const perHour = h("input", { type: "checkbox", name: "per_hour", value: "true", checked: query.has("per_hour") });
  /** @type {HTMLFormElement} */
  const form = h(
    "form",
    { class: "card stack", onsubmit },
    field("Names or phrases, with commas", names),
    h(
      "div",
      { class: "fields" },
      field("By", select(GROUPINGS, query.get("by"), { name: "by" })),
      field("From", input("from", "date")),
      field("To", input("to", "date")),
      field("Channel", input("channel", "text")),
    ),
    h(
      "div",
      { class: "buttons" },
      field("For each hour recorded", perHour),
      h("button", { id: "compare", class: "primary push" }, "Compare"),
    ),
  );
  return form;
}

/** @param {TrendSeries[]} series @param {URLSearchParams} query */
function chart(series, query) {
  const measure = query.has("per_hour") ? "per_hour" : "count";
  const most = series.flatMap(({ points }) => points).reduce((most, point) => Math.max(most, point[measure]), 0);
  const mentions = (/** @type {Changes} */ changes) =>
    `/?${changed(only(query, SCOPE), { view: "mentions", ...changes })}`;
  /** @param {string} q @param {TrendPoint} point @param {number} colour */
  function bar(q, point, colour) {
    const { key, from, to, count, per_hour } = point;
    // A week or a month may reach beyond the dates that were asked for.
    const days = (/** @type {string} */ name, /** @type {string} */ own) => [query.get(name) || own, own].sort();
    /** @type {Changes} */
    const place = from && to ? { from: days("from", from)[1], to: days("to", to)[0] } : { channel: key };
    const label = `${q}, ${key}: ${counted(count, "mention")}, ${per_hour.toFixed(1)} an hour`;
    const link = count > 0 && { href: mentions({ q, ...place }), "aria-label": label };
    const element = h(link ? "a" : "span", { class: `series-${colour % COLOURS}`, title: label, ...link });
    return styled(element, { share: point[measure] / (most || 1) });
  }
  const { points } = series[0];
  const every = points[0].from ? Math.ceil(points.length / MOST_LABELS) : 1;
  const group = (/** @type {TrendPoint} */ { key }, /** @type {number} */ at) =>
    h(
      "li",
      {},
      series.map(({ q, points }, colour) => bar(q, points[at], colour)),
      at % every === 0 && h("small", {}, key || "No channel"),
    );
  const entry = (/** @type {TrendSeries} */ { q, total }, /** @type {number} */ colour) =>
    h("li", { class: `series-${colour % COLOURS}` }, h("a", { href: mentions({ q }) }, q), ` ${total}`);
  const top = `The highest bar is ${measure === "count" ? counted(most, "mention") : `${most.toFixed(1)} an hour`}.`;
  return [
    h("ul", { class: "buttons series" }, series.map(entry)),
    h("ol", { class: "trend", tabindex: 0, "aria-label": "Chart" }, points.map(group)),
    h("p", { class: "meta" }, `${top} Times without a recording are left out. Time zone: ${TIME_ZONE}`),
  ];
}

/** @param {Place} place */
async function results({ query, signal }) {
  if (!query.has("q")) return emptyState("Compare names", h("p", {}, "See who is mentioned more, when and where."));
  const url = `/v1/trends?${changed(only(query, ["q", "by", ...SCOPE]), { tz: TIME_ZONE })}`;
  /** @type {{series: TrendSeries[]}} */
  const { series } = await get(url, signal);
  if (series[0].points.length === 0) return emptyState("Nothing with a date was recorded there");
  const save = async () => saveFile("aircheck-trends.csv", await getFile(`${url}&format=csv`, signal));
  const head = h(
    "div",
    { class: "buttons results-head" },
    h("h2", {}, "Mentions"),
    button([icon("download"), "CSV"], save),
  );
  return h("section", { class: "card stack" }, head, chart(series, query));
}

/** @param {Place} place @returns {Promise<Page>} */
export async function trendsPage(place) {
  const found = await results(place).catch((error) =>
    h("p", { class: "notice error", role: "alert" }, messageOf(error)),
  );
  return {
    title: "Trends",
    content: h("div", { class: "archive" }, h("h1", {}, "Trends"), choices(place.query), found),
  };
}

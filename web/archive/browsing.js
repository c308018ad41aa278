// The archive's filters: words, channel, programme, and a calendar that leads from years to days.

import { changed, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { TIME_ZONE, roughDay } from "../core/format.js";
import { field, select } from "../core/widgets.js";
import { only } from "../search/requests.js";

const FILTERS = ["status", "trashed", "q", "channel", "programme", "tag", "from", "to"];
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Latest added"],
  ["newest", "Newest aired"],
  ["oldest", "Oldest aired"],
];

/** The address's filters as the API takes them. @param {URLSearchParams} query */
export function filtersOf(query) {
  return changed(only(query, FILTERS), { tz: TIME_ZONE });
}

/** The first and the last day of a year, a month or a day. @param {string} period */
function daysOf(period) {
  const [year, month = 12] = period.split("-").map(Number);
  const last = new Date(Date.UTC(year, month, 0)).toISOString().slice(0, 10);
  return { from: `${period}-01-01`.slice(0, 10), to: period.length === last.length ? period : last };
}

/** @param {Count[]} periods @param {URLSearchParams} query @param {(changes: Changes) => string} address */
function calendar(periods, query, address) {
  const [from, to] = [query.get("from") ?? "", query.get("to") ?? ""];
  const link = (/** @type {Child} */ label, /** @type {string} */ period) =>
    h("a", { id: `period-${period}`, href: address(period ? daysOf(period) : { from: null, to: null }) }, label);
  const holds = (/** @type {string} */ period) => from.startsWith(period) && to.startsWith(period);
  const above = from ? [from.slice(0, 4), from.slice(0, 7), from].filter(holds) : [];
  const inner = periods.filter(({ value }) => !above.includes(value));
  return h(
    "nav",
    { class: "tabs calendar", "aria-label": "Calendar" },
    (from || to) && [link("All dates", ""), above.map((period) => link(h("b", {}, roughDay(period)), period))],
    inner.map(({ value, count }) => link([roughDay(value), " ", h("small", {}, `(${count})`)], value)),
  );
}

/** @param {Place} place @param {(changes: Changes) => string} address @param {(address: string) => unknown} go */
export async function filterCard({ query, signal }, address, go) {
  /** @type {{channels: Count[], programmes: Count[], periods: Count[]}} */
  const { channels, programmes, periods } = await get(`/v1/browse?${filtersOf(query)}`, signal);
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    go(address(Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]))));
  }
  const choice = (/** @type {string} */ name, /** @type {[string, string][]} */ options) =>
    select(options, query.get(name), { id: `filter-${name}`, name, onchange: onsubmit });
  /** @param {string} name @param {Count[]} counts */
  function counted(name, counts) {
    const chosen = query.get(name);
    const all =
      !chosen || counts.some(({ value }) => value === chosen) ? counts : [{ value: chosen, count: 0 }, ...counts];
    return choice(name, [
      ["", "All"],
      ...all.map(({ value, count }) => /** @type {[string, string]} */ ([value, `${value} (${count})`])),
    ]);
  }
  const text = (/** @type {string} */ name) =>
    h("input", { id: `filter-${name}`, name, value: query.get(name), dir: "auto" });
  /** @type {HTMLFormElement} */
  const form = h(
    "form",
    { class: "card stack", "aria-label": "Filters", onsubmit },
    h(
      "div",
      { class: "fields" },
      field("Words in the catalogue", text("q")),
      field("With the tag", text("tag")),
      field("Aired by", counted("channel", channels)),
      field("Episodes of", counted("programme", programmes)),
      field("Order", choice("sort", ORDERS)),
    ),
    h(
      "div",
      { class: "buttons" },
      calendar(periods, query, address),
      h("button", { id: "filter", class: "push" }, "Filter"),
    ),
  );
  return form;
}

// Counts by the viewer's days, which are also the date filter.

import { h, styled } from "../core/dom.js";
import { TIME_ZONE, counted, day } from "../core/format.js";
import { field } from "../core/widgets.js";

const DAY_MS = 86_400_000;
const [FEWEST_BARS, MOST_BARS] = [14, 45];

/** Each has as many days as it takes to fit. @param {Count[]} days At least one, in order. */
function barsOf(days) {
  const numberOf = (/** @type {Count} */ { value }) => Date.parse(value) / DAY_MS;
  const dateOf = (/** @type {number} */ number) => new Date(number * DAY_MS).toISOString().split("T")[0];
  const last = numberOf(days[days.length - 1]);
  const first = Math.min(numberOf(days[0]), last - FEWEST_BARS + 1);
  const width = Math.ceil((last - first + 1) / MOST_BARS);
  const bar = (/** @type {number} */ start) => ({
    from: dateOf(start),
    to: dateOf(Math.min(last, start + width - 1)),
    count: 0,
    strong: 0,
  });
  const bars = Array.from({ length: Math.ceil((last - first + 1) / width) }, (_, at) => bar(first + at * width));
  for (const one of days) {
    const own = bars[Math.floor((numberOf(one) - first) / width)];
    own.count += one.count;
    own.strong += one.strong ?? one.count;
  }
  return bars;
}

/** @param {Count[]} days Without the date filter. @param {Unit} unit @param {URLSearchParams} query @param {Refine} refine */
export function coverageChart(days, unit, query, refine) {
  if (days.length === 0) return null;
  const [bars, from, to] = [barsOf(days), query.get("from") ?? "", query.get("to") ?? ""];
  const most = Math.max(...bars.map((bar) => bar.count));
  let pressed = -1;
  /** @param {number} a @param {number} b */
  function choose(a, b) {
    const range = { from: bars[Math.min(a, b)].from, to: bars[Math.max(a, b)].to };
    refine(range.from === from && range.to === to ? { from: null, to: null } : range);
  }
  const columns = bars.map((bar, at) => {
    const when = bar.from === bar.to ? day(bar.from) : `${day(bar.from)} to ${day(bar.to)}`;
    const label = `${when}: ${counted(bar.count, unit.noun)}${bar.strong < bar.count ? `, ${bar.strong} strong` : ""}`;
    const isOutside = bar.to < from || (to !== "" && bar.from > to);
    const drag = {
      onpointerdown: () => (pressed = at),
      onpointerup: () => pressed >= 0 && pressed !== at && choose(pressed, at),
    };
    const asButton = {
      id: `bar-${bar.from}`,
      "aria-label": label,
      "aria-pressed": Boolean(from || to) && !isOutside,
      onclick: () => choose(at, at),
    };
    const column = h(bar.count ? "button" : "span", {
      class: isOutside ? "bar outside" : "bar",
      title: label,
      ...drag,
      ...(bar.count ? asButton : {}),
    });
    return styled(column, { all: bar.count / most, strong: bar.strong / most });
  });
  const date = (/** @type {string} */ name) => h("input", { type: "date", name, value: query.get(name) });
  const [first, last] = [date("from"), date("to")];
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    refine({ from: first.value, to: last.value });
  }
  return h(
    "section",
    { class: "card coverage" },
    h("h2", {}, `${unit.heading} by day`),
    h("p", { class: "meta" }, `Time zone: ${TIME_ZONE.replaceAll("_", " ")}`),
    h("div", { class: "bars", onpointerleave: () => (pressed = -1) }, columns),
    h("p", { class: "meta axis" }, h("time", {}, day(bars[0].from)), h("time", {}, day(bars[bars.length - 1].to))),
    h(
      "details",
      {},
      h("summary", {}, "Choose dates"),
      h("form", { onsubmit }, field("From", first), field("To", last), h("button", {}, "Apply")),
    ),
  );
}

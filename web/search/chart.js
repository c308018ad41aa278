// Counts by the viewer's days, which are also the date filter.

import { h, styled } from "../core/dom.js";
import { TIME_ZONE, counted, day } from "../core/format.js";
import { button, field } from "../core/widgets.js";

const DAY_MS = 86_400_000;
const [FEWEST_BARS, MOST_BARS] = [14, 45];

const numberOf = (/** @type {string} */ date) => Date.parse(date) / DAY_MS;
const dateOf = (/** @type {number} */ number) => new Date(number * DAY_MS).toISOString().split("T")[0];

/**
 * The days to draw. If all of them are too many for a bar each, the chart zooms in on those that are chosen.
 * @param {Count[]} days At least one, in order. @param {string} from @param {string} to
 */
function extentOf(days, from, to) {
  const [oldest, newest] = [days[0], days[days.length - 1]].map(({ value }) => numberOf(value));
  const [start, end] = [from ? numberOf(from.slice(0, 10)) : oldest, to ? numberOf(to.slice(0, 10)) : newest];
  const zooms = newest - oldest >= MOST_BARS && start <= end;
  const last = zooms ? end : newest;
  return [Math.min(zooms ? start : oldest, last - FEWEST_BARS + 1), last];
}

/** Each has as many days as it takes to fit. @param {Count[]} days @param {number[]} extent */
function barsOf(days, [first, last]) {
  const width = Math.ceil((last - first + 1) / MOST_BARS);
  const bar = (/** @type {number} */ start) => ({
    from: dateOf(start),
    to: dateOf(Math.min(last, start + width - 1)),
    count: 0,
    strong: 0,
  });
  const bars = Array.from({ length: Math.ceil((last - first + 1) / width) }, (_, at) => bar(first + at * width));
  for (const one of days.filter(({ value }) => first <= numberOf(value) && numberOf(value) <= last)) {
    const own = bars[Math.floor((numberOf(one.value) - first) / width)];
    own.count += one.count;
    own.strong += one.strong ?? one.count;
  }
  return { bars, width };
}

/** @param {Count[]} days Without the date filter. @param {Unit} unit @param {URLSearchParams} query @param {Refine} refine */
export function coverageChart(days, unit, query, refine) {
  if (days.length === 0) return null;
  const [from, to] = [query.get("from") ?? "", query.get("to") ?? ""];
  const { bars, width } = barsOf(days, extentOf(days, from, to));
  const most = Math.max(1, ...bars.map((bar) => bar.count));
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
    const asButton = {
      id: `bar-${bar.from}`,
      "aria-label": label,
      "aria-pressed": Boolean(from || to) && !isOutside,
      onclick: () => choose(at, at),
    };
    const column = h(bar.count ? "button" : "span", {
      class: isOutside ? "bar outside" : "bar",
      title: label,
      ...(bar.count ? asButton : {}),
    });
    return styled(column, { all: bar.count / most, strong: bar.strong / most });
  });
  const plot = h("div", { class: "bars" }, columns);
  // A finger's events all go to the bar that it touched first, so the place tells which bar is meant.
  const barAt = (/** @type {PointerEvent} */ { clientX }) =>
    Math.max(
      0,
      columns.findLastIndex((column) => column.getBoundingClientRect().left <= clientX),
    );
  plot.onpointerdown = (event) => void (pressed = barAt(event));
  plot.onpointerup = (event) => void (pressed >= 0 && pressed !== barAt(event) && choose(pressed, barAt(event)));
  plot.onpointerleave = () => void (pressed = -1);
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
    h("h2", {}, `${unit.heading} by ${width > 1 ? `${width} days` : "day"}`),
    h("p", { class: "meta" }, `Time zone: ${TIME_ZONE.replaceAll("_", " ")}`),
    plot,
    h("p", { class: "meta axis" }, h("time", {}, day(bars[0].from)), h("time", {}, day(bars[bars.length - 1].to))),
    (from || to) && button("All dates", () => refine({ from: null, to: null }), { class: "bare" }),
    h(
      "details",
      {},
      h("summary", {}, "Choose dates"),
      h("form", { onsubmit }, field("From", first), field("To", last), h("button", {}, "Apply")),
    ),
  );
}

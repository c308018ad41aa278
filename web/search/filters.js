// The filters beside the results: days and channels with their counts, and the programme.

import { h } from "../core/dom.js";
import { button, field } from "../core/widgets.js";
import { coverageChart } from "./chart.js";

const MOST_CHANNELS = 12;

/** @param {Count[]} counts @param {Unit} unit @param {URLSearchParams} query @param {Refine} refine */
function channelList(counts, unit, query, refine) {
  if (counts.length === 0) return null;
  const ordered = counts.toSorted((a, b) => b.count - a.count);
  const chosen = ordered.findIndex(({ value }) => value.toLowerCase() === query.get("channel")?.toLowerCase());
  const choices = ordered.map(({ value, count }, at) =>
    button(
      [h("span", { dir: "auto" }, value), h("small", {}, count.toLocaleString("en"))],
      () => refine({ channel: at === chosen ? null : value }),
      { id: `channel-${at}`, class: "bare", "aria-pressed": at === chosen },
    ),
  );
  const rest = choices.splice(MOST_CHANNELS);
  return h(
    "section",
    { class: "card channels" },
    h("h2", {}, `${unit.heading} by channel`),
    choices,
    rest.length > 0 &&
      h(
        "details",
        { open: chosen >= MOST_CHANNELS },
        h("summary", { class: "meta" }, `${rest.length} more`),
        h("div", { class: "channels" }, rest),
      ),
  );
}

/** @param {URLSearchParams} query @param {Refine} refine */
function programmeFilter(query, refine) {
  const input = h("input", { id: "programme", value: query.get("programme"), placeholder: "All", dir: "auto" });
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    refine({ programme: input.value.trim() });
  }
  const apply = h("button", { id: "apply-programme" }, "Filter");
  return h("form", { class: "card programme-filter", onsubmit }, field("Programme", input), apply);
}

/** @param {Facets} facets @param {Unit} unit @param {URLSearchParams} query @param {Refine} refine */
export function filterCards({ days, channels }, unit, query, refine) {
  return [
    coverageChart(days, unit, query, refine),
    channelList(channels, unit, query, refine),
    programmeFilter(query, refine),
  ];
}

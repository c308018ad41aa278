// How the question was understood. Each part can be taken away.

import { h } from "../core/dom.js";
import { day } from "../core/format.js";
import { button, icon } from "../core/widgets.js";

const KINDS = {
  term: "",
  phrase: "Quoted",
  period: "When",
  channel: "Channel",
  speaker: "Speaker",
  excluded: "Leaving out",
};
const MOST_EXPANDED = 8;

/** @param {string} kind @param {string} text @param {() => unknown} remove */
function chip(kind, text, remove) {
  const label = [kind && [h("small", {}, kind), " "], h("bdi", {}, text), icon("close")];
  return h("li", {}, button(label, remove, { class: "chip", "aria-label": `Remove ${kind && `${kind}: `}${text}` }));
}

/** @param {URLSearchParams} query @param {Refine} refine */
export function filterChips(query, refine) {
  const [from, to, channel, programme] = ["from", "to", "channel", "programme"].map((name) => query.get(name));
  const period =
    from === to ? from && day(from) : [from && `from ${day(from)}`, to && `to ${day(to)}`].filter(Boolean).join(" ");
  return [
    period && chip(KINDS.period, period, () => refine({ from: null, to: null })),
    channel && chip(KINDS.channel, channel, () => refine({ channel: null })),
    programme && chip("Programme", programme, () => refine({ programme: null })),
  ];
}

/** @param {Interpretation} interpretation @param {Child} filters Their chips. @param {Refine} refine */
export function questionChips({ parts, assumed_year, corrected, expanded }, filters, refine) {
  const respelt = (/** @type {string} */ text) =>
    Object.hasOwn(corrected, text.toLowerCase()) ? `${text} → ${corrected[text.toLowerCase()]}` : text;
  const others = expanded.slice(0, MOST_EXPANDED).join(", ") + (expanded.length > MOST_EXPANDED ? " and more" : "");
  return h(
    "ul",
    { class: "chips", "aria-label": "How the question was understood" },
    parts.map(({ kind, text, without }) => chip(KINDS[kind], respelt(text), () => refine({ q: without }))),
    filters,
    assumed_year !== null && h("li", { class: "meta" }, `Assuming the year ${assumed_year}`),
    others && h("li", { class: "meta" }, `Also looking for ${others}`),
  );
}

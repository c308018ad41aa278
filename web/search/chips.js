// How the question was understood. Each part can be taken away.

import { h } from "../core/dom.js";
import { day } from "../core/format.js";
import { button, icon } from "../core/widgets.js";

const KINDS = {
  term: "",
  phrase: "Exactly",
  period: "When",
  channel: "Channel",
  speaker: "Speaker",
  excluded: "Leaving out",
};
const MOST_EXPANDED = 8;

/** @param {Interpretation} interpretation @param {URLSearchParams} query @param {(changes: Record<string, string | null>) => unknown} refine */
export function chips({ parts, corrected, expanded }, query, refine) {
  /** @param {string} kind @param {string} text @param {Record<string, string | null>} changes */
  const chip = (kind, text, changes) =>
    h(
      "li",
      {},
      button([kind && h("small", {}, kind), text, icon("close")], () => refine(changes), {
        class: "chip",
        "aria-label": `Remove ${text}`,
      }),
    );
  const mended = (/** @type {string} */ text) =>
    Object.hasOwn(corrected, text.toLowerCase()) ? `${text} → ${corrected[text.toLowerCase()]}` : text;
  const [from, to, channel] = ["from", "to", "channel"].map((name) => query.get(name));
  const period =
    from === to ? from && day(from) : [from && `from ${day(from)}`, to && `to ${day(to)}`].filter(Boolean).join(" ");
  const others = expanded.slice(0, MOST_EXPANDED).join(", ") + (expanded.length > MOST_EXPANDED ? " and more" : "");
  return h(
    "ul",
    { class: "chips", "aria-label": "How the question was understood" },
    parts.map(({ kind, text, without }) => chip(KINDS[kind], mended(text), { q: without })),
    period && chip(KINDS.period, period, { from: null, to: null }),
    channel && chip(KINDS.channel, channel, { channel: null }),
    others && h("li", { class: "meta" }, `Also looking for ${others}`),
  );
}

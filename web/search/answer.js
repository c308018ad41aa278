// A short answer above the hits, with the words that it rests on.

import { clipButton } from "../clip.js";
import { changed, get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { TIME_ZONE, day, messageOf, momentPath, sentence } from "../core/format.js";
import { iconButton, meta, writtenBy } from "../core/widgets.js";
import { playHits } from "../player/bar.js";
import { SHARED, only } from "./requests.js";

/** A topic has no answer. A question has its mark in any language, or starts as English and German ones do. */
const QUESTION = /[?？؟]\s*$|^\s*(¿|(who|whom|whose|what|when|where|which|why|how|wer|wann|wo|wie|warum|welche.?)\s)/i;

/** @param {Citation} citation @param {boolean} showsAnswer */
function source({ id, broadcast_id, start, end, quote, answer, title, channel, date, clip_url }, showsAnswer) {
  const href = broadcast_id ? momentPath(broadcast_id, start) : `/articles/${encodeURIComponent(id)}`;
  const play = () => playHits([{ id, broadcast_id, start, end, seek: start, title, channel, aired_at: date }], "start");
  return h(
    "li",
    {},
    h(
      "div",
      {},
      meta(showsAnswer && h("b", { dir: "auto" }, answer), date && day(date), channel, h("a", { href }, title)),
      h("blockquote", { dir: "auto" }, quote),
    ),
    broadcast_id && clipButton(broadcast_id, { start: start ?? 0, end: end ?? 0 }),
    clip_url && iconButton("play", `Play the quotation from ${title}`, play, { class: "soft" }),
  );
}

/** @param {SourcedAnswer} sourced */
function shown({ answer, citations, sources_differ, written_by, notice }) {
  const heading = answer ?? "The archive has no answer to this.";
  return [
    h("h2", { dir: "auto" }, heading),
    meta(writtenBy(written_by), sources_differ && "The sources differ", notice && sentence(notice)),
    h(
      "ol",
      {},
      citations.map((citation) => source(citation, sources_differ)),
    ),
  ];
}

/** The hits do not wait for it. @param {Place} place */
export function answerCard({ query, signal }) {
  if (!QUESTION.test(query.get("q") ?? "")) return null;
  const card = h("section", { class: "card answer", "aria-label": "Answer", "aria-live": "polite" });
  fill(card, meta("Looking for an answer…"));
  get(`/v1/answer?${changed(only(query, SHARED), { tz: TIME_ZONE })}`, signal).then(
    (/** @type {SourcedAnswer} */ answer) => fill(card, shown(answer)),
    (error) => fill(card, meta(messageOf(error))),
  );
  return card;
}

// The channels on air, each with its running transcript.

import { get } from "./core/api.js";
import { fill, h, keepingFocus } from "./core/dom.js";
import { length, moment, momentPath } from "./core/format.js";
import { may } from "./core/role.js";
import { badge, button, emptyState, icon, meta } from "./core/widgets.js";
import { separator } from "./core/words.js";
import { playHits } from "./player/bar.js";

const LOOK_EVERY_MS = 2000;
const MOST_CHANNELS = 100;
/** A longer lag means that the machine does not keep up. */
const USUAL_LAG = 60;

/** @param {OnAir} channel */
function channelCard({ broadcast, words, lag_seconds, last_outage_at, last_outage_seconds, is_failing }) {
  const { id, title, channel, aired_at, duration, language } = broadcast;
  const listen = (/** @type {number} */ start) =>
    playHits([{ id, broadcast_id: id, title, channel, aired_at, start, seek: start, end: duration }], "start");
  const word = (/** @type {Word} */ { text, start }, /** @type {number} */ at) => [
    h("span", { onclick: () => listen(start) }, text),
    separator(text, words[at + 1]?.text ?? ""),
  ];
  return h(
    "li",
    { class: "card on-air" },
    h(
      "div",
      { class: "buttons" },
      h("h2", { dir: "auto" }, h("a", { id: `open-${id}`, href: momentPath(id) }, channel ?? title)),
      is_failing ? badge("Not heard just now", "caution") : badge("On air", "good"),
      lag_seconds > USUAL_LAG && badge("Behind", "caution", "The recording goes on, and the words will catch up"),
      button([icon("play"), "Listen"], () => listen(words[0]?.start ?? 0), { id: `listen-${id}`, class: "soft push" }),
    ),
    meta(
      `${length(duration ?? 0)} recorded`,
      `The words are ${length(lag_seconds)} behind`,
      last_outage_at ? `Last outage ${moment(last_outage_at)}, for ${length(last_outage_seconds ?? 0)}` : "No outage",
    ),
    h("p", { class: "running", lang: language, dir: "auto" }, words.length ? words.map(word) : "No words yet."),
  );
}

/** @param {Place} place @returns {Promise<Page>} */
export async function onAirPage({ signal }) {
  const list = h("div", { class: "stack" });
  const none = emptyState(
    "Nothing is on air",
    h("p", {}, "A stream that is being recorded shows its words here as they are said."),
    may("write") && h("a", { class: "button primary", href: "/sources" }, "Add a stream"),
  );
  async function load() {
    /** @type {{channels: OnAir[]}} */
    const { channels } = await get(`/v1/live?limit=${MOST_CHANNELS}`, signal);
    const hint = h("p", { class: "meta" }, "Click a word to listen from there.");
    keepingFocus(() => fill(list, channels.length ? h("ol", { class: "hits" }, channels.map(channelCard)) : none));
    if (channels.length) list.append(hint);
  }
  await load();
  // Words do not move under a pressed pointer. A failure is made up for by the next look.
  const look = () => document.hidden || list.matches(":active") || load().catch(() => {});
  const timer = setInterval(look, LOOK_EVERY_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  return { title: "Live", content: h("div", { class: "archive" }, h("h1", {}, "Live"), list) };
}

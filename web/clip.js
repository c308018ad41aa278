// Choosing the words of a clip, and sending it on as a file, a link or a citation.

import { speakerName } from "./broadcast/paragraphs.js";
import { during, lastBegun, loadProgramme, middle } from "./broadcast/programme.js";
import { broadcastUrl, call, changed, getFile } from "./core/api.js";
import { copyLink, copyText, showForm } from "./core/dialogs.js";
import { fill, h } from "./core/dom.js";
import { TIME_ZONE, airedDay, exactClock, length, momentPath, parseClock } from "./core/format.js";
import { may } from "./core/role.js";
import { field, iconButton, saveFile, select } from "./core/widgets.js";
import { ENDS_SENTENCE, joinWords, separator } from "./core/words.js";

/** @typedef {import("./broadcast/programme.js").Programme} Programme */

/** How many words are shown on each side of the clip, and the most that a proposal adds to finish a sentence. */
const CONTEXT = 40;
const PROPOSED_SECONDS = 10;
const CLOCK_TIME = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeStyle: "long", timeZone: TIME_ZONE });

/** Whole sentences from the one that is under way at a time. @param {Word[]} words @param {number} time @returns {Span} */
function sentencesAt(words, time) {
  if (words.length === 0) return { start: time, end: time + PROPOSED_SECONDS };
  const at = Math.max(0, lastBegun(words, time + 0.01));
  let [first, last] = [at, at];
  while (first > 0 && at - first < CONTEXT && !ENDS_SENTENCE.test(words[first - 1].text)) first--;
  const isWhole = () => ENDS_SENTENCE.test(words[last].text) && words[last].end - words[first].start > PROPOSED_SECONDS;
  while (last + 1 < words.length && last - at < 2 * CONTEXT && !isWhole()) last++;
  return { start: words[first].start, end: words[last].end };
}

/** @param {Span} span @returns {(word: Word) => boolean} */
const within =
  ({ start, end }) =>
  (word) =>
    start <= middle(word) && middle(word) <= end;

/** A name is cited only where a person has confirmed it. @param {Programme} programme @param {Span} span @param {string} link */
function citation({ broadcast, words, segments, voices }, span, link) {
  const said = words.filter(within(span));
  const labels = new Set(said.flatMap((word) => during(segments, middle(word))?.speaker ?? []));
  const named = voices.filter(({ label, confirmed }) => confirmed && labels.has(label));
  const { aired_at, aired_date, lead_in, programme, title, channel } = broadcast;
  const when =
    aired_at && !aired_date
      ? CLOCK_TIME.format(Date.parse(aired_at) + 1000 * (span.start - (lead_in ?? 0)))
      : [airedDay(broadcast), `at ${exactClock(span.start)}`].filter(Boolean).join(", ");
  const source = [...named.map(({ label }) => speakerName(label, voices)), programme ?? title, channel, when];
  return `“${joinWords(said.map(({ text }) => text)).trim()}”\n${source.filter(Boolean).join(", ")}\n${link}`;
}

/** @param {Programme} programme @param {Span | number} chosen A span, or a time whose sentences are proposed. */
export function showClip(programme, chosen) {
  const { broadcast, words } = programme;
  const span = typeof chosen === "number" ? sentencesAt(words, chosen) : { ...chosen };
  const text = h("p", { class: "clip-words", lang: broadcast.language, dir: "auto", tabindex: 0 });
  const about = h("p", { class: "meta", role: "status" });
  const edges = /** @type {const} */ (["start", "end"]).map((side) => {
    /** @type {HTMLInputElement} */
    const input = h("input", { name: side, onchange: () => ((span[side] = parseClock(input.value)), show()) });
    return input;
  });
  /** @type {[string, string][]} */
  const formats = [
    ["mp3", "MP3"],
    ["m4a", "M4A"],
    ["wav", "WAV"],
  ];
  if (broadcast.media_type?.startsWith("video/")) formats.unshift(["mp4", "MP4 video"]);
  const subtitles = h("input", { type: "checkbox", name: "subtitles" });
  const format = select(formats, null, { name: "format", onchange: show });
  const expiry = h("input", { type: "date", name: "expires_at" });

  /** A click moves the nearer end. @param {Word} word */
  function moveTo(word) {
    if (middle(word) < middle(span)) span.start = word.start;
    else span.end = word.end;
    show();
  }

  function show() {
    const first = Math.max(0, lastBegun(words, span.start) - CONTEXT);
    const near = words.slice(first, lastBegun(words, span.end) + CONTEXT);
    const element = (/** @type {Word} */ word, /** @type {number} */ at) => [
      h(within(span)(word) ? "mark" : "span", { onclick: () => moveTo(word) }, word.text),
      separator(word.text, near[at + 1]?.text ?? ""),
    ];
    fill(text, near.map(element));
    [edges[0].value, edges[1].value] = [span.start, span.end].map(exactClock);
    fill(about, `${length(Math.max(0, span.end - span.start))}. Click a word to move the nearer end to it.`);
    subtitles.disabled = !["mp4", "m4a"].includes(format.value);
  }

  async function shareLink() {
    const body = { broadcast_id: broadcast.id, ...span, expires_at: expiry.value || undefined };
    return /** @type {Share} */ (await call("POST", "/v1/shares", { body })).url;
  }

  async function Download() {
    const choice = { ...span, format: format.value, subtitles: subtitles.checked && !subtitles.disabled ? "true" : "" };
    const file = await getFile(`${broadcastUrl(broadcast.id)}/clip?${changed(new URLSearchParams(), choice)}`);
    saveFile(`${broadcast.title}.${format.value}`, file);
  }

  async function Cite() {
    const link = may("edit") ? await shareLink() : location.origin + momentPath(broadcast.id, span.start);
    await copyText(citation(programme, span, link), "citation");
  }

  show();
  const content = [
    text,
    about,
    h("div", { class: "fields" }, field("Start", edges[0]), field("End", edges[1])),
    h(
      "div",
      { class: "fields" },
      broadcast.media_type && [field("File", format), field("With subtitles", subtitles)],
      may("edit") && field("A link's last day", expiry),
    ),
    may("edit") && h("p", { class: "meta" }, "A link opens this clip and nothing else, for anyone who has it."),
  ];
  showForm("Clip", content, {
    ...(may("edit") && { "Copy a share link": async () => copyLink(await shareLink()) }),
    Cite,
    ...(broadcast.media_type && { Download }),
  });
  text.querySelector("mark")?.scrollIntoView({ block: "nearest" });
}

/** @param {string} id The broadcast's. @param {Span | number} chosen */
export function clipButton(id, chosen, more = {}) {
  return iconButton("clip", "Clip, share or cite", async () => showClip(await loadProgramme(id), chosen), more);
}

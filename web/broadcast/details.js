// The dialogs that change a broadcast's own fields, its captions, and the names of its voices.

import { steer } from "../archive/state.js";
import { airedFields } from "../core/aired.js";
import { broadcastUrl, call } from "../core/api.js";
import { openForChange } from "../core/changes.js";
import { showForm } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { roughDateOf, tagsOf } from "../core/format.js";
import { field, select } from "../core/widgets.js";

/** @typedef {import("./editors.js").Desk} Desk */

const LABELS = /** @type {const} */ ([
  ["title", "Title"],
  ["channel", "Channel"],
  ["programme", "Programme"],
  ["language", "Language"],
  ["identifier", "Identifier"],
  ["rights", "Rights"],
]);

/** A pair of inputs for each free field, and one for a new field. @param {Broadcast["metadata"]} metadata */
function freeFields(metadata) {
  const pairs = [...Object.entries(metadata), ["", ""]].map((pair) =>
    pair.map((value) => h("input", { value: String(value), dir: "auto" })),
  );
  /** A field that is renamed or emptied is removed. */
  function changes() {
    const touched = pairs.filter((pair) => pair.some((input) => input.value !== input.defaultValue));
    const removed = touched.flatMap(([name]) => (name.defaultValue ? [[name.defaultValue, null]] : []));
    const set = touched.filter(([, { value }]) => value).map(([name, { value }]) => [name.value, value]);
    return removed.length + set.length > 0 && Object.fromEntries([...removed, ...set]);
  }
  const row = (/** @type {HTMLInputElement[]} */ [name, value]) =>
    h("div", { class: "fields" }, field(name.value ? "Field" : "Another field", name), field("Its value", value));
  return { rows: pairs.map(row), changes };
}

/** @param {AudioTrackInfo} track @returns {[string, string]} */
function trackChoice({ number, language, title, is_description }) {
  return [String(number), [number, language, title, is_description && "description"].filter(Boolean).join(", ")];
}

/** @param {Desk} desk */
export async function editDetails({ programme, reload }) {
  const url = broadcastUrl(programme.broadcast.id);
  /** @type {Awaited<ReturnType<typeof openForChange<Broadcast>>>} */
  const { current: broadcast, change } = await openForChange(url);
  const inputs = LABELS.map(([name]) => h("input", { name, value: broadcast[name], dir: "auto" }));
  const rough = roughDateOf(broadcast);
  const aired = airedFields(rough ? null : broadcast.aired_at);
  const roughDate = h("input", { name: "aired_at", value: rough, placeholder: "1999, March 1999 or c. 1999" });
  const tags = h("input", { name: "tags", value: broadcast.tags.join(", "), dir: "auto" });
  const description = h("textarea", { name: "description", rows: 3, dir: "auto" }, broadcast.description);
  const free = freeFields(broadcast.metadata);
  const captions = h("input", { type: "file" });
  const track = select(broadcast.audio_tracks.map(trackChoice), String(broadcast.audio_track), {});
  const isOtherTrack = () => broadcast.audio_tracks.length > 0 && track.value !== String(broadcast.audio_track);
  const process = () => steer(broadcast.id, "reprocess", isOtherTrack() ? `?audio_track=${track.value}` : "");

  /** Every button saves what was typed first. @param {() => Promise<unknown>} [then] */
  async function save(then) {
    /** @type {[string, unknown][]} */
    const changes = [...inputs, description, roughDate]
      .filter((input) => input.value !== input.defaultValue)
      .map(({ name, value }) => [name, value]);
    if (aired.isChanged()) changes.push(["aired_at", aired.value()]);
    if (tags.value !== tags.defaultValue) changes.push(["tags", tagsOf(tags.value)]);
    if (free.changes()) changes.push(["metadata", free.changes()]);
    if (changes.length > 0) await change(Object.fromEntries(changes));
    if (captions.files?.[0]) {
      const body = new FormData();
      body.append("captions", captions.files[0]);
      await call("POST", `/v1/broadcasts?broadcast_id=${encodeURIComponent(broadcast.id)}`, { body });
    }
    await then?.();
    await reload().catch(() => {});
  }
  const content = [
    field("Title", inputs[0]),
    h(
      "div",
      { class: "fields" },
      inputs.map((input, at) => at > 0 && field(LABELS[at][1], input)),
      field("Tags, with commas", tags),
    ),
    h("div", { class: "fields" }, aired.fields, field("Or roughly", roughDate)),
    field("Description", description),
    free.rows,
    broadcast.audio_tracks.length > 0 && field("Audio track. Another one is transcribed anew.", track),
    field("Captions to replace the transcript. Corrections stay.", captions),
  ];
  const canRecognise = broadcast.has_captions && broadcast.media_type;
  showForm("Details", content, {
    Save: () => save(isOtherTrack() ? process : undefined),
    "Process again": () => save(process),
    ...(canRecognise && { "Delete the captions": () => save(() => call("DELETE", `${url}/captions`)) }),
  });
}

/** @param {Desk} desk @param {string} label */
export async function nameVoice({ programme: { broadcast }, reload }, label) {
  const voiceOf = (/** @type {{voices: Voice[]}} */ { voices }) => voices.find((voice) => voice.label === label);
  const { current, change } = await openForChange(
    `${broadcastUrl(broadcast.id)}/voices`,
    (/** @type {{voices: Voice[]}} */ all) => ({ label, name: voiceOf(all)?.confirmed ? voiceOf(all)?.name : null }),
  );
  const input = h("input", { name: "name", value: voiceOf(current)?.name, dir: "auto" });
  /** @param {string | null} name */
  async function save(name) {
    await change({ label, name });
    await reload().catch(() => {});
  }
  const about = h(
    "p",
    { class: "meta" },
    "The name is proposed, with a question mark, wherever else this voice speaks.",
  );
  showForm("Who is speaking?", [field("Name", input), about], {
    Save: () => save(input.value),
    "Nobody known": () => save(null),
  });
}

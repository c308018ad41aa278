// Choosing files, and the fields that go with them.

import { airedFields } from "../core/aired.js";
import { call } from "../core/api.js";
import { showForm } from "../core/dialogs.js";
import { fill, h } from "../core/dom.js";
import { counted, messageOf } from "../core/format.js";
import { announce, on } from "../core/live.js";
import { button, field, icon, select } from "../core/widgets.js";
import { filesIn, paired } from "./pairing.js";
import { addUploads, uploads } from "./uploads.js";

const MOST_NAMED = 5;
/** @type {[string, string][]} */
const PRESETS = [
  ["", "Usual"],
  ["fast", "Fast"],
  ["balanced", "Balanced"],
  ["best", "Best"],
];

/** @type {[string, string][]} */
const WORDS = [
  ["", "From the speech"],
  ["true", "From a video's own captions"],
];

function addFromAddress() {
  const address = h("input", { name: "url", placeholder: "https://…", required: true });
  const add = async () => announce("broadcast", await call("POST", "/v1/broadcasts", { body: { url: address.value } }));
  showForm("Add from an address", field("The address of a recording", address), { Fetch: add });
}

/** Files can be dropped anywhere in the view. @param {AbortSignal} signal */
export function uploadForm(signal) {
  /** @type {File[]} */
  let files = [];
  /** @type {HTMLInputElement} */
  const picker = h("input", {
    type: "file",
    multiple: true,
    class: "hidden",
    onchange: () => choose([...files, ...(picker.files ?? [])]),
  });
  const zone = h(
    "label",
    { class: "drop-zone" },
    picker,
    icon("upload"),
    h("span", {}, h("b", {}, "Choose recordings"), " or drop them here"),
    h("small", {}, "Audio or video. Captions go with the recording of the same name."),
  );
  const [names, send] = [h("ul", { class: "chosen" }), h("button", { class: "primary" })];
  const text = (/** @type {string} */ name, /** @type {string} */ placeholder) => h("input", { name, placeholder });
  const title = text("title", "From the file");
  const language = text("language", "Detected, or en, de, …");
  language.onchange = () => paired(files, language.value).then(showRecordings, () => {});
  const problem = h("p", { class: "notice error", role: "alert" });
  const aired = airedFields(null);
  const details = h(
    "div",
    { hidden: true },
    names,
    h(
      "div",
      { class: "fields" },
      field("Title", title),
      field("Channel", text("channel", "From the file")),
      aired.fields,
      field("Language", language),
      field("Programme", text("programme", "To trim to its tunes")),
      field("Names", text("vocabulary", "To listen for, with commas")),
      field("Recognition", select(PRESETS, "", { name: "preset" })),
      field("Words", select(WORDS, "", { name: "embedded_captions" })),
    ),
    problem,
    h(
      "div",
      { class: "buttons" },
      h("small", {}, "Without a date, the one in the file or its name is used."),
      button("Clear", () => (fill(problem), choose([])), { class: "push" }),
      send,
    ),
  );
  const fetching = h(
    "div",
    { class: "buttons" },
    button("Add from an address", addFromAddress, { class: "bare push" }),
  );
  const form = h("form", { class: "card upload", "aria-label": "Upload", onsubmit }, zone, fetching, details);

  /** @param {unknown} error */
  const complain = (error) =>
    fill(
      problem,
      messageOf(error, (name) => (name === "aired_at" ? "Aired on" : undefined)),
    );

  /** The files stay chosen whatever goes wrong. @param {File[]} chosen */
  async function choose(chosen) {
    [files, picker.value, details.hidden] = [chosen, "", chosen.length === 0];
    fill(send, "Upload");
    const recordings = await paired(chosen, language.value).catch(complain);
    if (recordings && files === chosen) showRecordings(recordings);
  }

  /** @param {import("./pairing.js").Recording[]} recordings */
  function showRecordings(recordings) {
    const named = recordings
      .slice(0, MOST_NAMED)
      .map(({ name, file, captions }) =>
        h("li", {}, name, captions && h("small", {}, file ? ` with ${captions.name}` : " captions only")),
      );
    fill(names, named, recordings.length > MOST_NAMED && h("li", {}, `and ${recordings.length - MOST_NAMED} more`));
    fill(send, `Upload ${counted(recordings.length, "recording")}`);
    title.disabled = recordings.length > 1;
  }

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    fill(problem);
    const chosen = files;
    const recordings = await paired(chosen, language.value).catch(complain);
    if (!recordings || files !== chosen) return;
    title.disabled = recordings.length > 1;
    const fields = new FormData(form);
    fields.set("aired_at", aired.value());
    addUploads(
      recordings,
      [...fields].flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
    );
    title.value = "";
    choose([]);
    picker.focus();
  }

  function takeBack() {
    for (const returned of uploads.returned.splice(0)) {
      for (const input of form.querySelectorAll("input")) {
        const [, value] = returned.fields.find(([name]) => name === input.name) ?? [];
        if (value && !input.value) input.value = value;
      }
      complain(returned.problem);
      choose([...files, ...returned.files]);
    }
  }

  /** @param {DragEvent} event */
  async function onDrag(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    if (event.type !== "drop") return;
    const dropped = [...event.dataTransfer.items].map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry?.isDirectory ? filesIn(entry) : (item.getAsFile() ?? []);
    });
    choose([...files, ...(await Promise.all(dropped)).flat()]);
  }
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"]))
    addEventListener(name, onDrag, { signal });
  on("uploads", takeBack, signal);
  takeBack();
  return form;
}

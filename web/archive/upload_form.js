// Choosing files, and the fields that go with them.

import { airedFields } from "../core/aired.js";
import { fill, h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { button, field, icon, select } from "../core/widgets.js";
import { addUploads, paired } from "./uploads.js";

const MOST_NAMED = 5;
/** @type {[string, string][]} */
const PRESETS = [
  ["", "Usual"],
  ["fast", "Fast"],
  ["balanced", "Balanced"],
  ["best", "Best"],
];

/** A dropped folder gives all that is in it. @param {FileSystemEntry} entry @returns {Promise<File[]>} */
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile)
    return [await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject))];
  const [reader, files] = [/** @type {FileSystemDirectoryEntry} */ (entry).createReader(), /** @type {File[]} */ ([])];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return files;
    for (const inner of some) files.push(...(await filesIn(inner)));
  }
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
      field("Language", text("language", "Detected, or en, de, …")),
      field("Programme", text("programme", "To trim to its tunes")),
      field("Names", text("vocabulary", "To listen for, with commas")),
      field("Recognition", select(PRESETS, "", { name: "preset" })),
    ),
    h(
      "div",
      { class: "buttons" },
      h("small", {}, "Without a date, the one in the file or its name is used."),
      button("Clear", () => choose([]), { class: "push" }),
      send,
    ),
  );
  const form = h("form", { class: "card upload", "aria-label": "Upload", onsubmit }, zone, details);

  /** @param {File[]} chosen */
  function choose(chosen) {
    const recordings = paired((files = chosen));
    const named = recordings
      .slice(0, MOST_NAMED)
      .map(({ name, file, captions }) =>
        h("li", {}, name, captions && h("small", {}, file ? ` with ${captions.name}` : " captions only")),
      );
    fill(names, named, recordings.length > MOST_NAMED && h("li", {}, `and ${recordings.length - MOST_NAMED} more`));
    fill(send, `Upload ${counted(recordings.length, "recording")}`);
    [picker.value, details.hidden, title.disabled] = ["", recordings.length === 0, recordings.length > 1];
  }

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const fields = new FormData(form);
    fields.set("aired_at", aired.value());
    addUploads(
      paired(files),
      [...fields].flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
    );
    title.value = "";
    choose([]);
    picker.focus();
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
  return form;
}

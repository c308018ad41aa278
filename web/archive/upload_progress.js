// How the uploads are going. It is as small for hundreds as for one.

import { fill, h, keepingFocus } from "../core/dom.js";
import { counted, length } from "../core/format.js";
import { on } from "../core/live.js";
import { button } from "../core/widgets.js";
import { cancelUploads, clearNotes, uploads, uploadsLeft } from "./uploads.js";

const MOST_NOTES = 100;

/** @param {AbortSignal} signal */
export function uploadProgress(signal) {
  const [summary, names, bar] = [h("b"), h("p", { class: "meta" }), h("progress", { "aria-label": "Upload progress" })];
  const running = h(
    "section",
    { class: "card uploading" },
    h("div", { class: "buttons" }, summary, button("Stop uploading", cancelUploads, { class: "push" })),
    bar,
    names,
  );
  const notes = h("div", { class: "notice", role: "status" });
  let notesShown = 0;
  function show() {
    const left = [...uploads.active, ...uploads.waiting].reduce((sum, { size, sent }) => sum + size - sent, 0);
    const [done, seconds] = [uploads.bytes - left, (performance.now() - uploads.started) / 1000];
    running.hidden = uploadsLeft() === 0;
    bar.value = done / (uploads.bytes || 1);
    fill(
      summary,
      `Uploading ${uploads.count - uploads.waiting.length} of ${uploads.count}`,
      seconds > 2 && done > 0 && `, about ${length((seconds * left) / done)} left`,
    );
    fill(
      names,
      [...uploads.active].map(({ name }) => h("span", {}, name)),
    );
    if (notesShown === uploads.notes.length) return;
    notesShown = uploads.notes.length;
    const items = uploads.notes
      .slice(0, MOST_NOTES)
      .map(({ name, message }) => h("li", {}, h("b", {}, name), ": ", message));
    const refused = uploads.notes.filter(({ isRefused }) => isRefused).length;
    const head = h(
      "div",
      { class: "buttons" },
      refused > 0 ? `${counted(refused, "file was", "files were")} not added` : "About these uploads",
      button("Dismiss", clearNotes, { id: "dismiss", class: "push" }),
    );
    keepingFocus(() => fill(notes, notesShown > 0 && [head, h("ul", {}, items)]));
  }
  on("uploads", show, signal);
  show();
  return [running, notes];
}

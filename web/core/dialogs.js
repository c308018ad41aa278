// Passing messages, and dialogs.

import { fill, h } from "./dom.js";
import { messageOf } from "./format.js";
import { on } from "./live.js";
import { button } from "./widgets.js";

const TOAST_MS = 5000;

export const toasts = h("div", { class: "toasts", role: "status" });

// Back leaves a dialog's view, but must not cost what was typed into it.
on("navigated", () => document.querySelectorAll("dialog").forEach((dialog) => dialog.dataset.typed || dialog.close()));

/** @param {string} text */
export function toast(text) {
  const message = h("p", {}, text);
  fill(toasts, message);
  setTimeout(() => message.remove(), TOAST_MS);
}

/** @param {string} title @param {Child[]} content */
export function showDialog(title, ...content) {
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, h("h2", {}, title), content);
  dialog.addEventListener("input", () => (dialog.dataset.typed = "true"));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * It stays open, with all that was typed, until an action succeeds. The first action is the main one.
 * @param {string} title @param {Child} content @param {Record<string, () => Promise<unknown>>} actions
 */
export function showForm(title, content, actions) {
  const problem = h("p", { class: "notice error", role: "alert" });
  let isBusy = false;
  /** @param {string} name */
  const labelOf = (name) => dialog.querySelector(`.field:has([name="${name}"]) > span`)?.textContent;
  /** @param {() => Promise<unknown>} action */
  async function run(action) {
    if (isBusy) return;
    isBusy = true;
    try {
      await action();
      dialog.close();
    } catch (error) {
      fill(problem, messageOf(error, labelOf));
    }
    isBusy = false;
  }
  const [[mainLabel, main], ...others] = Object.entries(actions);
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    run(main);
  }
  const buttons = h(
    "div",
    { class: "buttons" },
    others.map(([label, action]) => button(label, () => run(action))),
    button("Cancel", () => dialog.close(), { class: "push" }),
    h("button", { class: "primary" }, mainLabel),
  );
  const dialog = showDialog(title, h("form", { onsubmit }, content, problem, buttons));
}

/** @param {string} text @param {"link" | "citation"} what */
export async function copyText(text, what) {
  const name = what[0].toUpperCase() + what.slice(1);
  try {
    await navigator.clipboard.writeText(text);
    toast(`${name} copied.`);
  } catch {
    // There is no clipboard over plain HTTP.
    const input = h("textarea", { rows: what === "link" ? 2 : 7, readonly: true, "aria-label": name }, text);
    showDialog(`Copy this ${what}`, h("form", { method: "dialog" }, input, h("button", {}, "Close")));
    input.select();
  }
}

/** @param {string} path */
export function copyLink(path) {
  return copyText(new URL(path, location.href).href, "link");
}

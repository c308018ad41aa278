// Single keys, which work wherever nothing is being typed.

import { showDialog } from "./dialogs.js";
import { h } from "./dom.js";

/** @typedef {{keys: string[], does: string, act: () => unknown}} Shortcut */

/** @type {Set<Shortcut>} */
const shortcuts = new Set();

/** A later one goes before an earlier one with the same key. @param {Shortcut[]} more @param {AbortSignal} [until] */
export function addShortcuts(more, until) {
  more.forEach((shortcut) => shortcuts.add(shortcut));
  until?.addEventListener("abort", () => more.forEach((shortcut) => shortcuts.delete(shortcut)));
}

export function showShortcuts() {
  const latest = new Map([...shortcuts].map((shortcut) => [shortcut.keys[0], shortcut]));
  const rows = [...latest.values()].map(({ keys, does }) => [
    h(
      "dt",
      {},
      keys.map((key) => h("kbd", {}, key)),
    ),
    h("dd", {}, does),
  ]);
  const hint = h("p", { class: "meta" }, "A player adds its own while it is open.");
  showDialog(
    "Keyboard shortcuts",
    h("form", { method: "dialog" }, h("dl", { class: "keys" }, rows), hint, h("button", {}, "Close")),
  );
}

/** @type {Element | null} */
let clicked = null;
let hasYielded = false;

/** The button that has just started or moved the player keeps the focus, but Space must not press it again. */
export function yieldSpace() {
  hasYielded ||= clicked === document.activeElement;
}

addEventListener(
  "click",
  ({ target }) => ([clicked, hasYielded] = [target instanceof Element ? target.closest("button") : null, false]),
  { capture: true },
);
addEventListener("focusout", () => (hasYielded = false));
addEventListener("keydown", (event) => {
  const key = event.key === " " ? "Space" : event.key;
  const owners = `input, textarea, select, dialog${key === "Space" && !hasYielded ? ", button, summary" : ""}`;
  const isTaken = event.target instanceof Element && event.target.closest(owners);
  if (isTaken || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const shortcut = [...shortcuts].findLast(({ keys }) => keys.includes(key));
  if (shortcut) {
    event.preventDefault();
    shortcut.act();
  }
});

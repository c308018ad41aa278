// Small parts that all views share.

import { h, svg } from "./dom.js";

const ICONS = {
  play: "M8 5.5v13l11-6.5z",
  pause: "M7 5h3v14H7zM14 5h3v14h-3z",
  next: "M6 6l9 6-9 6zM18 6v12",
  previous: "M18 6l-9 6 9 6zM6 6v12",
  back: "M4 5v5h5M4.5 10A8 8 0 1 1 5 16",
  forward: "M20 5v5h-5M19.5 10A8 8 0 1 0 19 16",
  search: "M10.5 4a6.5 6.5 0 1 0 .01 0zM15.5 15.5L20 20",
  microphone: "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21",
  close: "M6 6l12 12M18 6L6 18",
  link: "M9.5 14.5l5-5M11 7l1.5-1.5a4.2 4.2 0 0 1 6 6L17 13M13 17l-1.5 1.5a4.2 4.2 0 0 1-6-6L7 11",
  download: "M12 4v11M7 10.5l5 5 5-5M5 20h14",
  upload: "M12 16V5M7 9.5l5-5 5 5M5 20h14",
  edit: "M4 20l1-4.5L16 4.5 19.5 8 8.5 19zM13.5 7l3.5 3.5",
  delete: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  split: "M12 3v18M8 8H4v8h4M16 8h4v8h-4",
  clip: "M6.5 4a2.5 2.5 0 1 0 .01 0zM6.5 15a2.5 2.5 0 1 0 .01 0zM8.5 8L20 18M8.5 16L20 6",
  thread: "M6 4v16M6 7h12M6 12h8M6 17h12",
  add: "M12 5v14M5 12h14",
  up: "M6 15l6-6 6 6",
  down: "M6 9l6 6 6-6",
  theme: "M12 4a8 8 0 1 0 8 9.5A6.5 6.5 0 0 1 12 4z",
  keys: "M3 6h18v12H3zM7 10h.1M12 10h.1M17 10h.1M8 14h8",
  screen: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
};

/** @typedef {keyof typeof ICONS} Icon */
/** @typedef {import("./dom.js").Attributes} Attributes */

/** @param {Icon} name */
export function icon(name) {
  return svg(
    "svg",
    { class: `icon icon-${name}`, viewBox: "0 0 24 24", "aria-hidden": true },
    svg("path", { d: ICONS[name] }),
  );
}

/** @param {Child} label @param {() => unknown} onclick @param {Attributes} more */
export function button(label, onclick, more = {}) {
  return h("button", { type: "button", onclick, ...more }, label);
}

/** @param {Icon} name @param {string} label @param {() => unknown} onclick @param {Attributes} more */
export function iconButton(name, label, onclick, more = {}) {
  return button(icon(name), onclick, { class: "bare", "aria-label": label, title: label, ...more });
}

/** @param {string} label @param {HTMLElement} control */
export function field(label, control) {
  return h("label", { class: "field" }, h("span", {}, label), control);
}

/** @param {[value: string, label: string][]} options @param {string | null} chosen @param {Attributes} more */
export function select(options, chosen, more = {}) {
  return h(
    "select",
    more,
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** @param {Child[]} items */
export function meta(...items) {
  return h(
    "p",
    { class: "meta" },
    items.map((item) => item && h("span", {}, item)),
  );
}

/** @param {string} label @param {"good" | "caution" | "neutral"} tone @param {string} [title] */
export function badge(label, tone, title) {
  return h("span", { class: `badge ${tone}`, title }, label);
}

/** @param {string} title @param {Child[]} content */
export function emptyState(title, ...content) {
  return h("section", { class: "empty" }, h("h2", {}, title), content);
}

/** @param {string} name @param {Blob} content */
export function saveFile(name, content) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A still that leaves if it cannot be had, as without ffmpeg. @param {string | null} url */
export function still(url) {
  if (!url) return null;
  const image = h("img", { class: "still", src: `${url}&width=320`, alt: "", loading: "lazy" });
  image.onerror = () => image.remove();
  return image;
}

/** @param {string | null} model The language model that wrote something, if one did. */
export function writtenBy(model) {
  return model && badge("Written by a language model", "caution", model);
}

// A broadcast's title, state and exports.

import { actions, facts, outline, progress, troubles } from "../archive/state.js";
import { broadcastUrl } from "../core/api.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { may } from "../core/role.js";
import { button, icon, meta } from "../core/widgets.js";
import { editDetails } from "./details.js";
import { showHistory } from "./history.js";

const FORMATS = {
  txt: "Plain text",
  paragraphs: "Text with times and speakers",
  srt: "SRT subtitles",
  vtt: "WebVTT subtitles",
  ttml: "TTML subtitles",
  ctm: "CTM word times",
  json: "JSON",
};

const RECORDS = {
  pbcore: ["PBCore record", "pbcore.xml"],
  iiif: ["IIIF manifest", "iiif.json"],
  chapters: ["Podcast chapters", "chapters.json"],
};

/** @param {Broadcast} broadcast */
function catalogueEntry({ description, rights, tags, metadata }) {
  const tag = (/** @type {string} */ tag) => h("a", { href: `/archive?${new URLSearchParams({ tag })}` }, tag);
  const fields = Object.entries({ ...(rights && { Rights: rights }), ...metadata });
  if (!description && tags.length + fields.length === 0) return null;
  return [
    h("p", { dir: "auto" }, description),
    meta(...tags.map(tag), ...fields.map(([name, value]) => `${name}: ${value}`)),
  ];
}

/** @param {Broadcast} broadcast */
function exportMenu({ id, title, media_type }) {
  const link = (/** @type {string} */ label, /** @type {string} */ path, /** @type {string} */ download) =>
    h("li", {}, h("a", { href: `${broadcastUrl(id)}/${path}`, download, onclick: () => (menu.open = false) }, label));
  const links = h(
    "ul",
    { class: "card" },
    Object.entries(FORMATS).map(([format, label]) =>
      link(label, `transcript?format=${format}`, `${title}.${format === "paragraphs" ? "txt" : format}`),
    ),
    Object.entries(RECORDS).map(([format, [label, ending]]) =>
      link(label, `export?format=${format}`, `${title}.${ending}`),
    ),
    media_type && [link("Sound as WAV", "sound", `${title}.wav`), link("Original recording", "media", "")],
  );
  /** @type {HTMLDetailsElement} */
  const menu = h(
    "details",
    { class: "menu" },
    h("summary", { id: "export", class: "button" }, icon("download"), "Export"),
    links,
  );
  menu.onkeydown = ({ key }) => void (key === "Escape" && (menu.open = false));
  return menu;
}

/** @param {import("./editors.js").Desk} desk */
export function heading(desk) {
  const [element, state] = [h("div", { class: "heading" }), h("div", { class: "state" })];
  let shown = "";
  /** @param {Broadcast} broadcast */
  function show(broadcast) {
    fill(state, broadcast.status !== "ready" && progress(broadcast));
    if (shown === outline(broadcast)) return;
    shown = outline(broadcast);
    const buttons = h(
      "div",
      { class: "buttons" },
      exportMenu(broadcast),
      broadcast.revision > 0 && button([icon("back"), "History"], () => showHistory(desk), { id: "history" }),
      may("edit") && button([icon("edit"), "Details"], () => editDetails(desk), { id: "details" }),
      actions(broadcast),
    );
    keepingFocus(() =>
      fill(
        element,
        h(
          "div",
          { class: "about" },
          h("h1", { dir: "auto" }, broadcast.title),
          facts(broadcast),
          catalogueEntry(broadcast),
        ),
        state,
        buttons,
        troubles(broadcast),
      ),
    );
  }
  return { element, show };
}

// Hits for a spreadsheet.

import { pathOf } from "./card.js";

const COLUMNS = /** @type {const} */ ([
  "match",
  "type",
  "title",
  "channel",
  "aired_at",
  "broadcast_title",
  "start",
  "end",
  "seek",
  "snippet",
  "link",
  "said_at",
  "speaker",
  "exact",
  "outside_story",
]);

/** An apostrophe keeps a spreadsheet from taking text for a formula. @param {string | number | boolean | null} value */
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  return `"${/^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

/** The byte order mark tells Excel that it is UTF-8. @param {Hit[]} hits */
export function csvOf(hits) {
  const rows = hits.map((hit) => COLUMNS.map((name) => (name === "link" ? location.origin + pathOf(hit) : hit[name])));
  return new Blob(["\ufeff", ...[COLUMNS, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`)], {
    type: "text/csv",
  });
}

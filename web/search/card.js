// One hit.

import { copyLink } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { clock, day, length, momentPath } from "../core/format.js";
import { button, icon, iconButton, meta } from "../core/widgets.js";
import { playHits } from "../player/bar.js";

/** @param {Hit} hit */
export function pathOf({ broadcast_id, seek, id }) {
  return broadcast_id ? momentPath(broadcast_id, seek) : `/articles/${encodeURIComponent(id)}`;
}

/** The offsets count code points, as spreading a string does. @param {Hit} hit */
function highlighted({ snippet, highlights }) {
  const [letters, edges] = [[...snippet], [0, ...highlights.flat()]];
  return edges
    .map((edge, at) => letters.slice(edge, edges[at + 1]).join(""))
    .map((text, at) => (at % 2 ? h("mark", {}, text) : text));
}

/** @param {Hit} hit */
export function hitCard(hit) {
  const title = hit.title || "Untitled";
  const kind = hit.type === "article" ? "Article" : !hit.clip_url && "Captions only";
  const play = [icon("play"), `Play from ${clock(hit.seek ?? 0)}`];
  return h(
    "li",
    { class: "card hit", id: `hit-${hit.id}` },
    meta(
      hit.channel && h("b", {}, hit.channel),
      hit.aired_at && day(hit.aired_at),
      hit.broadcast_title,
      hit.end !== null && length(hit.end - (hit.start ?? 0)),
      kind,
    ),
    h("h3", { dir: "auto" }, h("a", { href: pathOf(hit) }, title)),
    h("p", { class: "snippet", dir: "auto" }, highlighted(hit)),
    hit.heard.length > 0 &&
      meta(...hit.heard.map(({ asked, heard }) => `“${asked}” by its sound: heard as “${heard}”`)),
    h(
      "div",
      { class: "buttons" },
      hit.clip_url && button(play, () => playHits([hit], "seek"), { class: "soft" }),
      !hit.clip_url &&
        h("a", { class: "button", href: pathOf(hit) }, hit.seek === null ? "Read" : `Read from ${clock(hit.seek)}`),
      hit.clip_url && button("Whole story", () => playHits([hit], "start"), { class: "bare wide-only" }),
      iconButton("link", "Copy a link to this moment", () => copyLink(pathOf(hit)), { class: "bare push" }),
      hit.clip_url &&
        h(
          "a",
          {
            class: "button bare",
            href: hit.clip_url,
            download: true,
            title: "Download the clip",
            "aria-label": "Download the clip",
          },
          icon("download"),
        ),
    ),
  );
}

// One hit.

import { clipButton } from "../clip.js";
import { copyLink } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { airedDay, clock, length, moment, momentPath } from "../core/format.js";
import { badge, button, icon, iconButton, meta, still } from "../core/widgets.js";
import { playHits } from "../player/bar.js";
import { threadButton } from "../thread.js";
import { nearestWording } from "./wording.js";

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

/** @param {Hit} hit @param {Interpretation["parts"]} parts */
function quotationBadge({ exact, match, heard }, parts) {
  if (exact) return badge("Verbatim", "good", "The quoted words are here exactly");
  const sought = parts.filter(({ kind }) => kind === "phrase" || kind === "term");
  if (!sought.some(({ kind }) => kind === "phrase")) return null;
  // Where the question has more than one part, the hit may answer another of them.
  return match === "strong" && sought.length === 1 && heard.length === 0
    ? badge("Inflected", "caution", "The quoted words are here in another form")
    : badge("Not verbatim", "caution");
}

/** @param {Hit} hit @param {Interpretation["parts"]} parts The question's, if they are known. */
export function hitCard(hit, parts = []) {
  const title = hit.title || "Untitled";
  const kind = hit.type === "article" ? "Article" : !hit.clip_url && "Captions only";
  const play = [icon("play"), `Play from ${clock(hit.seek ?? 0)}`];
  return h(
    "li",
    { class: "card hit", id: `hit-${hit.id}` },
    still(hit.frame_url ?? null),
    meta(
      hit.channel && h("b", {}, hit.channel),
      hit.said_at ? h("time", { datetime: hit.said_at }, moment(hit.said_at)) : airedDay(hit),
      hit.speaker && h("bdi", {}, hit.speaker),
      hit.broadcast_title,
      hit.end !== null && length(hit.end - (hit.start ?? 0)),
      kind,
      hit.outside_story &&
        badge("Outside the stories", "neutral", "Headlines, adverts and other speech between stories"),
      quotationBadge(hit, parts),
    ),
    h("h3", { dir: "auto" }, h("a", { href: pathOf(hit) }, title)),
    h("p", { class: "snippet", dir: "auto" }, highlighted(hit)),
    hit.nearest_wording && nearestWording(hit.nearest_wording),
    hit.heard.length > 0 &&
      meta(...hit.heard.map(({ asked, heard }) => `“${asked}” by its sound: heard as “${heard}”`)),
    h(
      "div",
      { class: "buttons" },
      hit.clip_url && button(play, () => playHits([hit], "seek"), { class: "soft" }),
      !hit.clip_url &&
        h("a", { class: "button", href: pathOf(hit) }, hit.seek === null ? "Read" : `Read from ${clock(hit.seek)}`),
      hit.clip_url &&
        button(hit.outside_story ? "Whole passage" : "Whole story", () => playHits([hit], "start"), {
          class: "bare wide-only",
        }),
      iconButton("link", "Copy a link to this moment", () => copyLink(pathOf(hit)), { class: "bare push" }),
      hit.broadcast_id && clipButton(hit.broadcast_id, hit.seek ?? 0),
      hit.type === "story" && !hit.outside_story && threadButton({ id: hit.id, title }),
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

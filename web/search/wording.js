// The wording that comes nearest to a quotation that nobody said, with the difference marked.

import { h } from "../core/dom.js";
import { separator } from "../core/words.js";

/** Screen readers do not announce ins and del, so each has words for them. @param {WordingPiece} piece */
function marked({ kind, text }) {
  if (kind === "same") return text;
  const [tag, label] =
    kind === "said" ? /** @type {const} */ (["ins", "said"]) : /** @type {const} */ (["del", "not said"]);
  // With a direction of their own, these English words do not decide that of the line.
  const aside = (/** @type {string} */ words) => h("span", { class: "hidden", dir: "ltr" }, words);
  return [aside(`[${label}: `), h(tag, {}, text), aside("]")];
}

/** @param {WordingPiece[]} pieces */
export function nearestWording(pieces) {
  const words = pieces.map((piece, at) => [separator(pieces[at - 1]?.text ?? "", piece.text), marked(piece)]);
  const has = (/** @type {WordingPiece["kind"]} */ kind) => pieces.some((piece) => piece.kind === kind);
  const legend = h(
    "span",
    { "aria-hidden": true },
    has("asked") && [" · ", h("del", {}, "not said")],
    has("said") && [" · ", h("ins", {}, "said")],
  );
  return h(
    "div",
    { class: "wording" },
    h("p", { class: "meta" }, "Nearest wording", legend),
    h("p", { dir: "auto" }, words),
  );
}

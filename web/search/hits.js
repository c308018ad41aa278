// The strong hits, and the weak ones folded away. Each list is fetched a page at a time.

import { changed } from "../core/api.js";
import { toast } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { counted } from "../core/format.js";
import { remember } from "../core/router.js";
import { button, icon, saveFile } from "../core/widgets.js";
import { playHits } from "../player/bar.js";
import { hitCard } from "./card.js";
import { alertLink, orderChoice, switchFor } from "./controls.js";
import { csvOf } from "./csv.js";
import { search } from "./requests.js";

export const PAGE = 20;
const LARGEST_PAGE = 1000;
const LONGEST_BULLETIN = 50;
const BULLETIN_PAGE = 200;
/** @type {[string, string][]} */
const ORDERS = [
  ["", "Best first"],
  ["newest", "Newest first"],
  ["oldest", "Oldest first"],
];

/** @param {Hit} hit */
const isPlayable = (hit) => hit.clip_url !== null && hit.match === "strong";

/** The first strong hits that have a recording, among the first `most` stories. @param {Place} place @param {number} most */
async function playableHits({ query, signal }, most) {
  const found = [];
  for (let offset = 0; offset < most && found.length < LONGEST_BULLETIN; offset += BULLETIN_PAGE) {
    const { hits, strong } = await search(changed(query, { type: "story" }), offset, BULLETIN_PAGE, signal);
    found.push(...hits.filter(isPlayable));
    most = Math.min(most, strong);
  }
  return found.slice(0, LONGEST_BULLETIN);
}

/** @param {Answer} answer @param {Place} place */
function playAllButton({ hits, strong }, place) {
  async function playAll() {
    const playable = await playableHits(place, strong);
    if (playable.length > 0) playHits(playable, "start");
    else toast("None of the strong hits has a recording.");
  }
  const element = button([icon("play"), "Play all"], playAll, { hidden: !hits.some(isPlayable) });
  // Looking through all of very many hits is left to the click.
  if (element.hidden && strong > hits.length)
    playableHits(place, BULLETIN_PAGE).then((some) => (element.hidden = some.length === 0 && strong <= BULLETIN_PAGE));
  return element;
}

/** @param {Answer} answer @param {boolean} countsWeak @param {Place} place @param {Refine} refine */
export async function hitLists(answer, countsWeak, place, refine) {
  const { hits, strong, total, interpretation } = answer;
  const { query, signal } = place;
  const card = (/** @type {Hit} */ hit) => hitCard(hit, interpretation.parts);
  const exported = countsWeak ? total : strong;

  /**
   * The hits from one place up to another. It is as long as it was when the user left it.
   * @param {string} name @param {number} from @param {number} to
   */
  async function list(name, from, to) {
    const cards = h("ol", { class: "hits" }, hits.slice(from, to).map(card));
    const more = button("Show more", () => extend(PAGE), {
      class: "more",
      hidden: from + cards.childElementCount >= to,
    });
    /** @param {number} count */
    async function extend(count) {
      const next = from + cards.childElementCount;
      const added = (await search(query, next, Math.min(count, to - next), signal)).hits.map(card);
      if (next !== from + cards.childElementCount) return;
      cards.append(...added);
      remember({ [name]: cards.childElementCount });
      if (document.activeElement === more) added[0]?.querySelector("a")?.focus();
      more.hidden = added.length === 0 || next + added.length >= to;
    }
    const missing = Math.min(history.state?.[name] ?? 0, to - from) - cards.childElementCount;
    if (missing > 0) await extend(missing);
    return { content: [cards, more], open: () => cards.childElementCount || extend(PAGE) };
  }

  async function exportAll() {
    const all = [];
    // Strong hits come first in every order.
    for (let offset = 0; offset < exported; offset += LARGEST_PAGE)
      all.push(...(await search(query, offset, Math.min(LARGEST_PAGE, exported - offset), signal)).hits);
    saveFile("aircheck-hits.csv", csvOf(all));
  }

  const isMisquoted = strong === 0 && hits.some((hit) => hit.nearest_wording);
  const none = isMisquoted ? "Nothing has this wording" : "Nothing is about this";
  const heading =
    countsWeak && total > strong
      ? `${counted(total, "hit")}, ${strong} of them strong`
      : strong
        ? counted(strong, "strong hit")
        : none;
  const csvLabel = `Export ${counted(exported, countsWeak ? "hit" : "strong hit")} as CSV`;
  const [first, weak] = await Promise.all([list("strongShown", 0, strong), list("weakShown", strong, total)]);
  /** @param {ToggleEvent} event */
  function ontoggle({ newState }) {
    remember({ areWeakOpen: newState === "open" });
    return weak.open();
  }
  return [
    interpretation.notice && h("p", { class: "notice" }, interpretation.notice),
    h(
      "div",
      { class: "buttons results-head" },
      h("h2", { role: "status" }, heading),
      playAllButton(answer, place),
      exported > 0 && button([icon("download"), "CSV"], exportAll, { "aria-label": csvLabel, title: csvLabel }),
      alertLink("stories", query),
      orderChoice(ORDERS, query, refine),
    ),
    (countsWeak || total > strong) &&
      h(
        "div",
        { class: "buttons switches" },
        switchFor("weak", "Include weak hits in the counts and the CSV", query, refine),
      ),
    strong > 0 && first.content,
    total > strong &&
      h(
        "details",
        { class: "weak", open: history.state?.areWeakOpen ?? (countsWeak || isMisquoted), ontoggle },
        h(
          "summary",
          {},
          `${counted(total - strong, "weak hit")}, which only ${total - strong === 1 ? "touches" : "touch"} on it`,
        ),
        weak.content,
      ),
  ];
}

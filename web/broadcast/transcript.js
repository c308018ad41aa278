// The transcript. Only paragraphs near the screen have an element for each word, so hours of it stay light.

import { fill, h, keepingFocus } from "../core/dom.js";
import { clock } from "../core/format.js";
import { may } from "../core/role.js";
import { button } from "../core/widgets.js";
import { joinWords, separator } from "../core/words.js";
import { nameVoice } from "./details.js";
import { editWords } from "./editors.js";
import { paragraphsOf, speakerName } from "./paragraphs.js";
import { lastBegun } from "./programme.js";

const DOUBTFUL = 0.5;
/** A link's time is rounded, and may fall just before its word. */
const SLACK = 0.01;
/** The words stay where they are for this long after a click, which may be the first of two. */
const DOUBLE_CLICK_MS = 700;

export class Transcript {
  element = h("div", { class: "transcript", role: "region", "aria-label": "Transcript", tabindex: 0 });
  followButton = button("Follow", () => this.follow(!this.#follows), {
    "aria-pressed": true,
    title: "Scroll with the player",
  });
  #desk;
  /** @type {(import("./paragraphs.js").Paragraph & {text: HTMLElement})[]} */
  #paragraphs = [];
  /** @type {Map<Element, number>} */
  #places = new Map();
  /** @type {Set<number>} */
  #found = new Set();
  #current = -1;
  #follows = true;
  #clicked = { word: -1, at: -Infinity };
  #observer = new IntersectionObserver(
    (entries) =>
      entries.forEach(({ target, isIntersecting }) => isIntersecting && this.#detail(this.#places.get(target) ?? -1)),
    { root: this.element, rootMargin: "600px" },
  );

  /** @param {import("./editors.js").Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    desk.playback.watch(() => this.#track());
    for (const name of ["wheel", "touchmove"])
      this.element.addEventListener(name, () => this.follow(false), { passive: true });
    this.element.onkeydown = ({ key }) => void (/^(Arrow|Page|Home|End)/.test(key) && this.follow(false));
    this.element.onpointerdown = ({ target }) => void (target === this.element && this.follow(false));
    this.element.onclick = ({ target, detail }) => {
      if (detail === 2 && this.#clicked.word >= 0) return this.edit(this.#clicked.word);
      const word = Number((target instanceof HTMLElement && target.dataset.word) || -1);
      this.#clicked = { word, at: word < 0 ? -Infinity : performance.now() };
      if (word >= 0 && getSelection()?.isCollapsed) this.#goTo(this.#words[word].start);
    };
  }

  get #words() {
    return this.#desk.programme.words;
  }

  show() {
    const { programme } = this.#desk;
    this.#observer.disconnect();
    this.#places.clear();
    this.#paragraphs = paragraphsOf(programme).map((paragraph) => {
      const text = joinWords(this.#words.slice(paragraph.first, paragraph.end).map((word) => word.text));
      return { ...paragraph, text: h("p", { dir: "auto", lang: programme.broadcast.language }, text) };
    });
    const blocks = this.#paragraphs.map(({ first, start, speaker, story, text }, at) => {
      const before = this.#paragraphs[at - 1];
      const [time, opensStory] = [clock(start), story !== before?.story];
      const block = h(
        "div",
        { class: story ? "paragraph" : "paragraph aside" },
        opensStory && story && h("h3", { dir: "auto" }, story.title),
        button(time, () => this.#goTo(start), { class: "bare time", "aria-label": `Go to ${time}` }),
        speaker &&
          (opensStory || speaker !== before?.speaker) &&
          button(speakerName(speaker, programme.voices), () => nameVoice(this.#desk, speaker), {
            id: `voice-${at}`,
            class: "bare speaker",
            title: may("edit") ? "Name this voice" : null,
            disabled: !may("edit"),
          }),
        text,
        programme.broadcast.revision > 0 &&
          may("edit") &&
          button("Edit", () => this.edit(first), {
            id: `edit-${at}`,
            class: "bare edit",
            "aria-label": `Edit the words at ${time}`,
          }),
      );
      this.#places.set(block, at);
      this.#observer.observe(block);
      return block;
    });
    // Paragraphs that were never on the screen have only estimated heights, so the place is kept by paragraph.
    const top = this.element.getBoundingClientRect().top;
    const anchor = [...this.element.children].findIndex((block) => block.getBoundingClientRect().bottom > top);
    const offset = (this.element.children[anchor]?.getBoundingClientRect().top ?? top) - top;
    const { revision, status } = programme.broadcast;
    const none =
      revision > 1
        ? "There are no words. Any that were deleted can be brought back under History."
        : revision > 0
          ? "No words were heard in this recording."
          : ["queued", "processing"].includes(status)
            ? "The words appear here as they are recognised."
            : "The work stopped before any words were recognised.";
    keepingFocus(() => fill(this.element, blocks.length > 0 ? blocks : h("p", { class: "empty" }, none)));
    if (blocks[anchor]) this.element.scrollTop += blocks[anchor].getBoundingClientRect().top - top - offset;
  }

  /** @param {number} word */
  #paragraphOf(word) {
    return this.#paragraphs.findLastIndex(({ first }) => first <= word);
  }

  /** @param {number} paragraph */
  #detail(paragraph) {
    const own = this.#paragraphs[paragraph];
    if (!own || own.text.childElementCount > 0) return;
    const element = (/** @type {Word} */ { text, confidence }, /** @type {number} */ offset) => {
      const [at, isDoubtful] = [own.first + offset, confidence !== null && confidence < DOUBTFUL];
      const kinds = {
        doubtful: isDoubtful,
        corrected: confidence === 1,
        found: this.#found.has(at),
        current: at === this.#current,
      };
      const classes = Object.entries(kinds).flatMap(([name, applies]) => (applies ? name : []));
      const title = isDoubtful
        ? `Doubtful: ${Math.round(100 * (confidence ?? 0))} % sure`
        : kinds.corrected
          ? "Corrected"
          : null;
      const gap = separator(text, this.#words[at + 1]?.text ?? "");
      return [h("span", { "data-word": at, class: classes.join(" ") || null, title }, text), gap];
    };
    fill(own.text, this.#words.slice(own.first, own.end).map(element));
  }

  /** @param {number} word */
  #elementOf(word) {
    const at = this.#paragraphOf(word);
    this.#detail(at);
    return this.#paragraphs[at]?.text.children[word - this.#paragraphs[at].first];
  }

  /** @param {number} time */
  #goTo(time) {
    this.#desk.playback.seek(time);
    this.follow(true);
  }

  #track() {
    const current = lastBegun(this.#words, this.#desk.playback.time + SLACK);
    if (current === this.#current) return;
    this.#elementOf(this.#current)?.classList.remove("current");
    this.#elementOf((this.#current = current))?.classList.add("current");
    if (this.#follows) this.reveal(current);
  }

  /** @param {number} word */
  reveal(word, tries = 3) {
    if (word === this.#current && performance.now() - this.#clicked.at < DOUBLE_CLICK_MS) return;
    const [place, frame] = [
      this.#elementOf(Math.max(0, word))?.getBoundingClientRect(),
      this.element.getBoundingClientRect(),
    ];
    if (!place || (place.top > frame.top && place.bottom < frame.bottom - frame.height / 6)) return;
    this.element.scrollTop += place.top - frame.top - frame.height / 3;
    // The paragraphs above take their true heights only now.
    if (tries > 0) requestAnimationFrame(() => this.reveal(word, tries - 1));
  }

  /** @param {boolean} follows */
  follow(follows) {
    this.followButton.ariaPressed = String((this.#follows = follows));
    if (!follows) return;
    this.#track();
    this.reveal(this.#current);
  }

  /** The time of the words that are selected. @returns {Span | undefined} */
  selection() {
    const selected = getSelection();
    if (!selected || selected.isCollapsed) return;
    const chosen = [...this.element.querySelectorAll("span")].filter((span) => selected.containsNode(span, true));
    const [first, last] = [chosen[0], chosen.at(-1)].map((span) => this.#words[Number(span?.dataset.word)]);
    return first && last && { start: first.start, end: last.end };
  }

  /** @param {Set<number>} found */
  mark(found) {
    this.#found = found;
    for (const element of this.element.querySelectorAll("span"))
      element.classList.toggle("found", found.has(Number(element.dataset.word)));
  }

  edit(word = Math.max(0, this.#current)) {
    const paragraph = this.#paragraphs[this.#paragraphOf(word)];
    if (paragraph && may("edit"))
      editWords(this.#desk, this.#words.slice(paragraph.first, paragraph.end), word - paragraph.first);
  }
}

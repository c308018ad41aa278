// The question's field, with suggestions and the microphone.

import { get } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { icon } from "../core/widgets.js";
import { microphoneButton } from "./microphone.js";

const PAUSE_MS = 120;

/** @param {string} question @param {string} placeholder @param {(question: string, wasSpoken?: boolean) => unknown} ask @param {AbortSignal} signal */
export function searchBox(question, placeholder, ask, signal) {
  const list = h("ul", {
    id: "suggestions",
    role: "listbox",
    "aria-label": "Suggestions",
    class: "card",
    hidden: true,
  });
  const news = h("p", { class: "meta listening", role: "status" });
  const input = h("input", {
    ...{
      id: "question",
      value: question,
      placeholder,
      dir: "auto",
      autocomplete: "off",
      enterkeyhint: "search",
    },
    ...{
      role: "combobox",
      "aria-label": "Question",
      "aria-controls": list.id,
      "aria-autocomplete": "list",
      "aria-expanded": false,
    },
    ...{ oninput, onkeydown, onblur: () => suggest([]) },
  });
  /** @type {string[]} */
  let suggestions = [];
  let [chosen, timer] = [-1, 0];

  /** @param {string[]} texts @param {number} choice */
  function suggest(texts, choice = -1) {
    [suggestions, chosen] = [texts, choice];
    const option = (/** @type {string} */ text, /** @type {number} */ at) =>
      h(
        "li",
        { id: `suggestion-${at}`, role: "option", "aria-selected": at === chosen, onmousedown: () => submit(text) },
        text,
      );
    fill(list, texts.map(option));
    list.hidden = texts.length === 0;
    input.ariaExpanded = String(!list.hidden);
    input.setAttribute("aria-activedescendant", chosen < 0 ? "" : `suggestion-${chosen}`);
  }

  function oninput() {
    clearTimeout(timer);
    suggest(suggestions);
    timer = setTimeout(async () => {
      const [typed, own] = [input.value, timer];
      /** @type {{suggestions: string[]}} */
      const found = await get(`/v1/suggest?${new URLSearchParams({ q: typed, limit: "7" })}`, signal).catch(() => ({
        suggestions: [],
      }));
      if (own === timer && document.activeElement === input)
        suggest(found.suggestions.filter((text) => text !== typed.trim()));
    }, PAUSE_MS);
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const places = suggestions.length + 1;
    if (step) event.preventDefault();
    if (step) suggest(suggestions, ((chosen + 1 + step + places) % places) - 1);
    if (event.key === "Escape") suggest([]);
  }

  /** @param {string} text */
  function submit(text) {
    clearTimeout(timer);
    [input.value, timer] = [text, 0];
    suggest([]);
    ask(text.trim());
  }

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    submit(suggestions[chosen] ?? input.value);
  }

  const microphone = microphoneButton(
    (text) => fill(news, text),
    (heard) => ask(heard, true),
    signal,
  );
  const box = h(
    "div",
    { class: "search-box" },
    icon("search"),
    input,
    microphone,
    h("button", { class: "primary" }, "Search"),
    list,
  );
  return h("form", { role: "search", onsubmit }, box, news);
}

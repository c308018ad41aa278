// The learnt models: their figures, and which of them serve.

import { call } from "./core/api.js";
import { collection } from "./core/collection.js";
import { showDialog, showForm } from "./core/dialogs.js";
import { h } from "./core/dom.js";
import { counted, day, sentence } from "./core/format.js";
import { may } from "./core/role.js";
import { button, meta } from "./core/widgets.js";

const STATES = { queued: "Waiting", training: "Training", ready: "Not active", failed: "Failed" };
const KINDS = {
  acoustic: "Recogniser",
  classes: "Word classes",
  phrases: "Phrases",
  acts: "Speech acts",
  translations: "Translations",
  associations: "Associations",
  collocations: "Collocations",
  syllables: "Syllables",
  grammar: "Grammar",
};
const MOST_SKIPPED = 20;

const percent = (/** @type {number} */ share) => `${(100 * share).toFixed(1)} %`;
const nameOf = (/** @type {Model} */ { kind, language, channel, programme, created_at }) =>
  [kind === "stories" ? "Stories" : KINDS[kind], language, channel, programme, day(created_at)]
    .filter(Boolean)
    .join(", ");

/** @param {string[]} head @param {(string | number)[][]} rows */
function table(head, rows) {
  const row = (/** @type {"th" | "td"} */ tag, /** @type {(string | number)[]} */ cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h(tag, {}, String(cell))),
    );
  return h(
    "table",
    { class: "figures" },
    row("th", head),
    rows.map((cells) => row("td", cells)),
  );
}

/** @param {Model} model */
function ofRecogniser({ steps, skipped, transcribed_minutes, untranscribed_minutes, held_out_words }) {
  return [
    meta(
      `${transcribed_minutes.toFixed(0)} min transcribed`,
      `${untranscribed_minutes.toFixed(0)} min untranscribed`,
      `${counted(held_out_words, "word")} held out`,
      counted(skipped.length, "passage") + " skipped",
    ),
    table(
      ["Step", "States", "Word errors"],
      steps.map(({ name, states, word_errors }) => [name, states, percent(word_errors)]),
    ),
    skipped.slice(0, MOST_SKIPPED).map((cause) => meta(cause)),
  ];
}

/** @param {Model} model */
function ofLanguage({ figures, examples }) {
  return [
    table(
      ["Figure", "Value"],
      figures.map(({ name, value }) => [name, value]),
    ),
    meta(...examples),
  ];
}

/** @param {Model} model */
function showFigures(model) {
  const content = model.kind === "acoustic" ? ofRecogniser(model) : ofLanguage(model);
  showDialog(nameOf(model), h("form", { method: "dialog" }, content, h("button", {}, "Close")));
}

/** @param {Model} model @param {() => Promise<void>} reload */
function modelRow(model, reload) {
  const { id, status, active, error, steps, figures, automatic, word_errors, present_word_errors, is_better } = model;
  const send = (/** @type {string} */ action) => call("POST", `/v1/models/${id}/${action}`).then(reload);
  const doubt = h("p", {}, "It has not proved better than the model that serves now.");
  const insist = () => showForm("Activate it all the same?", doubt, { Activate: () => send("activate?force=true") });
  const activate = () =>
    is_better
      ? send("activate").catch((error) => (error.code === "conflict" ? insist() : Promise.reject(error)))
      : insist();
  return {
    about: meta(
      word_errors !== null && `${percent(word_errors)} word errors on held-out speech`,
      present_word_errors !== null && `${percent(present_word_errors)} for the model before it`,
      figures.length > 0 && `${figures[0].name}: ${figures[0].value}`,
      !model.has_uses && "All its uses are switched off in learning.uses",
      automatic && "Learnt as the archive grew",
      status === "training" && steps.length > 0 && `Done: ${steps.at(-1)?.name}`,
    ),
    state: h(
      "span",
      { class: `badge ${active && model.has_uses ? "ready" : error ? "failed" : ""}` },
      active ? (model.has_uses ? "Active" : "Not used") : STATES[status],
    ),
    actions: [
      steps.length + figures.length > 0 && button("Figures", () => showFigures(model), { id: `figures-${id}` }),
      status === "ready" &&
        may("write") &&
        button(active ? "Roll back" : "Activate", active ? () => send("rollback") : activate, { id: `serve-${id}` }),
    ],
    notice: error && h("p", { class: "notice error" }, sentence(error)),
  };
}

/** @param {Place} place @returns {Promise<Page>} */
export async function modelsPage({ signal }) {
  const { element } = await collection(
    {
      title: "Learnt models",
      about:
        "They are learnt from the archive in idle time. One is activated if it proves itself on what was held out.",
      path: "/v1/models",
      key: "models",
      adding: "Train a model",
      loss: "Transcripts and stories that it has shaped stay as they are.",
      isFixed: true,
      fields: [
        { name: "kind", label: "Kind", choices: Object.entries(KINDS), isWide: true },
        {
          name: "material",
          label: "A parallel text, a dictionary or a treebank, if the kind needs one",
          type: "file",
          isWide: true,
        },
        { name: "language", label: "Language", hint: "en, de, …", isRequired: true },
        { name: "channel", label: "A recogniser's channel", hint: "All" },
        {
          name: "encoder",
          label: "A recogniser uses the pretrained encoder: slower, and often better",
          type: "flag",
          isWide: true,
        },
      ],
      nameOf,
      row: modelRow,
    },
    signal,
  );
  const stories = await collection(
    {
      title: "Story models",
      about:
        "They learn where a programme's stories start, from corrected episodes and from chapters. A version serves if it is better on episodes that were held out.",
      path: "/v1/models",
      only: { kind: "stories" },
      key: "models",
      adding: "Learn a programme",
      loss: "The stories that it has cut stay as they are.",
      isFixed: true,
      fields: [
        { name: "programme", label: "Programme", hint: "All", isWide: true },
        { name: "channel", label: "Channel", hint: "All" },
        { name: "language", label: "Language", hint: "en, de, …", isRequired: true },
      ],
      nameOf,
      row: modelRow,
    },
    signal,
  );
  const content = h("div", { class: "archive" }, h("h1", {}, "Models"), element, stories.element);
  return { title: "Models", content };
}

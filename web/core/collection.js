// A list of the API's that people add to, change and delete from.

import { call, changed, get } from "./api.js";
import { openForChange } from "./changes.js";
import { showForm } from "./dialogs.js";
import { fill, h, keepingFocus } from "./dom.js";
import { may } from "./role.js";
import { button, field, icon, iconButton, select } from "./widgets.js";

const PAGE = 50;
const LOOK_EVERY_MS = 3000;

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string} [hint]
 * @property {string} [initial]
 * @property {string} [follows] The field whose value it has unless it is given one of its own.
 * @property {"number" | "flag" | "file"} [type] A file is sent as its text.
 * @property {[value: string, label: string][]} [choices]
 * @property {boolean} [isRequired]
 * @property {boolean} [isWide]
 */
/** @typedef {{about: Child, state?: Child, actions?: Child, notice?: Child}} Row */

/** In UTF-16 if it says so, or else in UTF-8 if it can be that. @param {File} file */
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder(marked ?? "windows-1252").decode(bytes);
  }
}

/** @param {Field} field @param {{value: string, checked?: boolean, files?: FileList | null}} input */
function valueOf({ type, label }, { value: text, checked, files }) {
  if (type === "flag") return checked;
  if (files?.[0]) return textOf(files[0]);
  if (!text.trim()) return null;
  if (type !== "number") return text;
  const number = Number(text.replace(",", "."));
  if (Number.isNaN(number)) throw new Error(`${label} must be a number`);
  return number;
}

/** @param {string} title @param {Field[]} fields @param {object} values @param {(body: Record<string, unknown>) => Promise<unknown>} save */
function edit(title, fields, values, save) {
  const known = new Map(Object.entries(values));
  const inputs = fields.map(({ name, hint, initial, follows, isRequired, type, choices }) => {
    if (type === "flag") return h("input", { name, type: "checkbox", checked: known.get(name) === true });
    if (type === "file") return h("input", { name, type });
    const own = follows && known.get(follows) === known.get(name) ? null : known.get(name);
    const value = [known.has("id") ? own : (own ?? initial)].flat().join(", ");
    const isListed = !value || choices?.some(([listed]) => listed === value);
    if (choices) return select(isListed ? choices : [...choices, [value, value]], value, { name });
    return h("input", { name, value, placeholder: hint, required: Boolean(isRequired), dir: "auto" });
  });
  const group = (/** @type {boolean} */ isWide) =>
    fields.map((one, at) => Boolean(one.isWide) === isWide && field(one.label, inputs[at]));
  // Only what was changed is sent, so that another's change to the rest stays.
  const stateOf = (/** @type {{value: string, checked?: boolean}} */ { value, checked }) => `${checked} ${value}`;
  const unchanged = inputs.map((input) => known.has("id") && stateOf(input));
  const entries = async (/** @type {Field} */ one, /** @type {number} */ at) =>
    stateOf(inputs[at]) === unchanged[at] ? [] : [[one.name, await valueOf(one, inputs[at])]];
  showForm(title, [group(true), h("div", { class: "fields" }, group(false))], {
    Save: async () => save(Object.fromEntries((await Promise.all(fields.map(entries))).flat())),
  });
}

/**
 * @template {{id?: string}} T
 * @param {object} kind
 * @param {string} kind.title
 * @param {string} kind.about
 * @param {string} kind.path
 * @param {Record<string, string>} [kind.only] The values that all of its items have, by which the list is asked for.
 * @param {string} kind.key The list's name in the answer.
 * @param {(item: T) => string} kind.nameOf
 * @param {(item: T, reload: () => Promise<void>) => Row} kind.row
 * @param {Field[]} [kind.fields] Without them it is only read.
 * @param {boolean} [kind.isFixed] Whether one stays as it was added.
 * @param {string} [kind.adding] What the button to add one says.
 * @param {string} [kind.loss] What deleting one does.
 * @param {Role} [kind.role] The least that may change it.
 * @param {AbortSignal} signal
 */
export async function collection(
  { title, about, path, only, key, nameOf, row, fields, isFixed, adding, loss, role = "write" },
  signal,
) {
  const [list, pager] = [h("ol", { class: "card broadcasts" }), h("div", { class: "buttons pager" })];
  let [shown, offset] = ["", 0];

  /** @param {string} method @param {string} to @param {object} [body] */
  async function send(method, to, body) {
    await call(method, to, { body });
    await load();
  }

  /** @param {T} item */
  function element(item) {
    const [name, own, { about, state, actions, notice }] = [nameOf(item), `${path}/${item.id}`, row(item, load)];
    async function change() {
      const opened = await openForChange(own);
      edit(`Change ${name}`, fields ?? [], opened.current, (body) => opened.change(body).then(load));
    }
    const remove = () => showForm(`Delete ${name}?`, h("p", {}, loss), { Delete: () => send("DELETE", own) });
    const editing = fields &&
      may(role) && [
        !isFixed && iconButton("edit", `Change ${name}`, change, { id: `change-${item.id}` }),
        iconButton("delete", `Delete ${name}`, remove, { id: `delete-${item.id}` }),
      ];
    const buttons = h("div", { class: "buttons" }, actions, editing);
    return h("li", {}, h("div", { class: "about" }, h("b", { dir: "auto" }, name), about), state, buttons, notice);
  }

  /** A dialog may outlive the view, and its save must still end well. @returns {Promise<void>} */
  async function load() {
    if (signal.aborted) return;
    /** @type {{total: number} & Record<string, T[]>} */
    const answer = await get(`${path}?${changed(new URLSearchParams(only), { limit: PAGE, offset })}`, signal);
    if (offset > 0 && answer[key].length === 0) return ((offset -= PAGE), load());
    if (shown === (shown = JSON.stringify(answer))) return;
    const turn = (/** @type {string} */ label, /** @type {number} */ by) =>
      button(label, () => ((offset += by), load()), { id: [key, ...Object.values(only ?? {}), label].join("-") });
    keepingFocus(() => {
      fill(list, answer[key].map(element));
      fill(pager, offset > 0 && turn("Previous", -PAGE), offset + PAGE < answer.total && turn("Next", PAGE));
    });
  }

  const add = (values = {}) =>
    edit(adding ?? "", fields ?? [], values, (body) => send("POST", path, { ...body, ...only }));
  await load();
  // A failure is made up for by the next look.
  const timer = setInterval(() => document.hidden || load().catch(() => {}), LOOK_EVERY_MS);
  signal.addEventListener("abort", () => clearInterval(timer));
  const head = h(
    "div",
    { class: "buttons" },
    h("div", { class: "about" }, h("h2", {}, title), h("p", { class: "meta" }, about)),
    adding && may(role) && button([icon("add"), adding], () => add()),
  );
  return { add, element: h("section", { class: "collection", "aria-label": title }, head, list, pager) };
}

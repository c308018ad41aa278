// The record of who changed what.

import { collection } from "./core/collection.js";
import { h } from "./core/dom.js";
import { moment, momentPath } from "./core/format.js";
import { meta } from "./core/widgets.js";

const shown = (/** @type {unknown} */ value) => (typeof value === "string" ? value : JSON.stringify(value));

/** @param {AuditEntry} entry */
function row({ at, method, path, broadcast_id, changes }) {
  const fields = Object.entries(changes).map(([name, { before, after }]) =>
    h(
      "p",
      { class: "meta" },
      `${name}: `,
      before !== null && h("del", {}, shown(before)),
      " ",
      after !== null && shown(after),
    ),
  );
  const broadcast = broadcast_id && h("a", { href: momentPath(broadcast_id) }, "The broadcast");
  return { about: [meta(moment(at), `${method} ${path}`, broadcast), fields] };
}

/** @param {Place} place @returns {Promise<Page>} */
export async function auditPage({ signal }) {
  const nameOf = (/** @type {AuditEntry} */ { key_name }) => key_name ?? "The administrator";
  const about = "Every change that succeeded, the latest first, with the name of its key.";
  const { element } = await collection(
    { title: "Changes", about, path: "/v1/audit", key: "entries", nameOf, row },
    signal,
  );
  return { title: "Audit log", content: h("div", { class: "archive" }, h("h1", {}, "Audit log"), element) };
}

// The share links that still work.

import { collection } from "./core/collection.js";
import { copyLink } from "./core/dialogs.js";
import { h } from "./core/dom.js";
import { clock, moment, momentPath } from "./core/format.js";
import { button, meta } from "./core/widgets.js";

/** @param {Share} share */
function row({ id, url, broadcast_id, start, end, expires_at }) {
  const place = h("a", { id: `open-${id}`, href: momentPath(broadcast_id, start) }, `${clock(start)} to ${clock(end)}`);
  return {
    about: meta(place, `Works until ${moment(expires_at)}`),
    actions: button("Copy the link", () => copyLink(url), { id: `copy-${id}` }),
  };
}

/** @param {Place} place @returns {Promise<Page>} */
export async function sharesPage({ signal }) {
  const { element } = await collection(
    {
      title: "Links that work",
      about: "Each opens one clip without a key. Make one with the scissors on a hit or in a transcript.",
      path: "/v1/shares",
      key: "shares",
      role: "edit",
      fields: [],
      isFixed: true,
      loss: "The link stops working at once. The broadcast stays.",
      nameOf: (/** @type {Share} */ { title }) => title,
      row,
    },
    signal,
  );
  return { title: "Share links", content: h("div", { class: "archive" }, h("h1", {}, "Share links"), element) };
}

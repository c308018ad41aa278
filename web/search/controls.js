// The controls above the results, which the Stories and Mentions views share.

import { changed } from "../core/api.js";
import { h } from "../core/dom.js";
import { may } from "../core/role.js";
import { field, select } from "../core/widgets.js";
import { only } from "./requests.js";

/** @param {[value: string, label: string][]} orders @param {URLSearchParams} query @param {Refine} refine */
export function orderChoice(orders, query, refine) {
  const order = select(orders, query.get("sort"), {
    id: "sort",
    "aria-label": "Order",
    onchange: () => refine({ sort: order.value }),
  });
  return order;
}

/** A checkbox for a parameter of the address. @param {string} name @param {string} label @param {URLSearchParams} query @param {Refine} refine */
export function switchFor(name, label, query, refine) {
  /** @type {HTMLInputElement} */
  const box = h("input", {
    id: `switch-${name}`,
    type: "checkbox",
    checked: query.get(name) === "true",
    onchange: () => refine({ [name]: box.checked ? "true" : null }),
  });
  return field(label, box);
}

/** @param {Alert["mode"]} mode @param {URLSearchParams} query */
export function alertLink(mode, query) {
  return (
    may("write") &&
    h("a", { class: "button", href: `/alerts?${changed(only(query, ["q", "channel"]), { mode })}` }, "Alert me")
  );
}

// Shows the view that the address names.

import { fill, h, keepingFocus } from "./dom.js";
import { messageOf } from "./format.js";
import { announce, on } from "./live.js";
import { button, emptyState } from "./widgets.js";

export const main = h("main", { id: "main", tabindex: -1 });

/** @type {(path: string) => View | undefined} */
let viewOf;
let visit = new AbortController();
/** @type {string | undefined} */
let shownPath;
let hasFailed = false;

/** @param {unknown} error @returns {Page} */
function errorPage(error) {
  const content = emptyState(
    "This could not be shown",
    h("p", { role: "alert" }, messageOf(error)),
    button("Try again", refresh),
  );
  return { title: "Error", content: h("div", {}, h("h1", { class: "hidden" }, "Error"), content) };
}

/** The old view stays until the new one is ready. @param {number} scrollTo */
async function show(scrollTo) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const [, path, id = ""] = location.pathname.split("/");
  main.setAttribute("aria-busy", "true");
  let page;
  try {
    const view = viewOf(path);
    if (!view) throw new Error("there is no such page");
    page = await view.render({ id: decodeURIComponent(id), query: new URLSearchParams(location.search), signal });
    hasFailed = false;
  } catch (error) {
    if (signal.aborted) return;
    [page, hasFailed] = [errorPage(error), true];
  }
  if (signal.aborted) return;
  document.title = page.title ? `${page.title} · aircheck` : "aircheck";
  keepingFocus(() => fill(main, page.content));
  if (shownPath && (shownPath !== location.pathname || document.activeElement === document.body))
    main.focus({ preventScroll: true });
  shownPath = location.pathname;
  main.removeAttribute("aria-busy");
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `/${path}` ? "page" : null;
  }
  window.scrollTo(0, scrollTo);
  page.shown?.();
}

export function refresh() {
  return show(window.scrollY);
}

/** Keeps something of the present view, for when the user comes back to it. @param {object} state */
export function remember(state) {
  history.replaceState({ ...history.state, ...state }, "");
}

/** For an address that has nothing to show any more. @param {string} address */
export function goInstead(address) {
  history.replaceState({}, "", address);
  return show(0);
}

/** @param {string} address @param {object} state */
export function go(address, state = {}) {
  remember({ scroll: window.scrollY });
  const isSame = new URL(address, location.href).href === location.href;
  history[isSame ? "replaceState" : "pushState"](state, "", address);
  return show(0);
}

/** @param {typeof viewOf} find */
export function startRouter(find) {
  viewOf = find;
  history.scrollRestoration = "manual";
  addEventListener("popstate", () => {
    announce("navigated", undefined);
    show(history.state?.scroll ?? 0);
  });
  addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    const isPlain = !(event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (
      isPlain &&
      link?.origin === location.origin &&
      !link.hasAttribute("download") &&
      viewOf(link.pathname.split("/")[1])
    ) {
      event.preventDefault();
      go(link.href);
    }
  });
  on("reconnected", () => hasFailed && refresh());
  return show(0);
}

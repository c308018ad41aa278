// The frame around all views.

import { uploadsLeft } from "./archive/uploads.js";
import { toast, toasts } from "./core/dialogs.js";
import { fill, h } from "./core/dom.js";
import { messageOf } from "./core/format.js";
import { connect, disconnect, on } from "./core/live.js";
import { may } from "./core/role.js";
import { go, main, startRouter } from "./core/router.js";
import { addShortcuts, showShortcuts } from "./core/shortcuts.js";
import { button, emptyState, iconButton } from "./core/widgets.js";
import { playerBar } from "./player/bar.js";
import { checkSession, session, signInPage, signOutButton } from "./session.js";
import { VIEWS } from "./views.js";

const root = document.documentElement;
const activity = h("a", { class: "activity", href: "/archive" });
const outage = h("p", { class: "outage", role: "status" });
const tabs = VIEWS.flatMap(({ path, label, role }) =>
  label ? { link: h("a", { href: `/${path}` }, label), role } : [],
);
let inQueue = 0;

/** @returns {Promise<Page>} */
async function forbiddenPage() {
  const content = emptyState("Your key may not see this", h("p", {}, "Sign in with another one to see this page."));
  return { title: "Not allowed", content: h("div", {}, h("h1", { class: "hidden" }, "Not allowed"), content) };
}

function switchTheme() {
  const isDark = root.dataset.theme
    ? root.dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("theme", root.dataset.theme);
}

function showActivity() {
  const count = inQueue + uploadsLeft();
  activity.hidden = count === 0;
  fill(activity, `${count} to go`);
}

async function focusSearch() {
  if (location.pathname !== "/") await go("/");
  document.querySelector("input")?.select();
}

root.dataset.theme = localStorage.getItem("theme") ?? "";
showActivity();
fill(
  document.body,
  h(
    "header",
    {},
    button("Skip to content", () => main.focus(), { class: "skip" }),
    h(
      "a",
      { class: "brand", href: "/", "aria-label": "aircheck" },
      h("img", { src: "/assets/icon.svg", alt: "" }),
      h("span", {}, "aircheck"),
    ),
    h(
      "nav",
      { "aria-label": "Main" },
      tabs.map(({ link }) => link),
    ),
    activity,
    iconButton("keys", "Keyboard shortcuts", showShortcuts, { class: "bare push wide-only" }),
    iconButton("theme", "Switch between light and dark", switchTheme),
    signOutButton,
  ),
  outage,
  main,
  playerBar,
  toasts,
);
addShortcuts([
  { keys: ["/"], does: "Search", act: focusSearch },
  { keys: ["?"], does: "Show these shortcuts", act: showShortcuts },
]);
on("status", (status) => {
  inQueue = status.queued + status.processing;
  fill(outage);
  showActivity();
});
on("uploads", showActivity);
on("reachable", (isReachable) => {
  if (isReachable) fill(outage);
  else if (!outage.textContent) fill(outage, "The service cannot be reached. This page carries on when it is back.");
  tabs.forEach(({ link, role }) => (link.hidden = session.signedIn && !may(role ?? "read")));
});
// A browser allows six connections to a host, so a tab in the background gives up its own.
document.addEventListener("visibilitychange", () => session.signedIn && (document.hidden ? disconnect() : connect()));
// An action that has no place of its own for an error.
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.name !== "AbortError") toast(messageOf(event.reason));
  if (event.reason?.code !== undefined) event.preventDefault();
});

await checkSession();
await startRouter((path) => {
  const view = VIEWS.find((view) => view.path === path);
  if (!view || view.isOpen || may(view.role ?? "read")) return view;
  return { path, render: session.signedIn ? forbiddenPage : signInPage };
});

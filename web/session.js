// Signing in and out. The key goes to the service once, and the page keeps nothing.

import { Problem, call, get } from "./core/api.js";
import { fill, h } from "./core/dom.js";
import { messageOf } from "./core/format.js";
import { announce, connect, disconnect, on } from "./core/live.js";
import { viewer } from "./core/role.js";
import { refresh } from "./core/router.js";
import { button, field } from "./core/widgets.js";

export const session = { signedIn: false };
export const signOutButton = button("Sign out", signOut, { class: "bare", hidden: true });

/** Whether it has changed. While the service is away, nothing has. */
export async function checkSession() {
  /** @type {{needs_key: boolean, signed_in: boolean, role: Role | null} | null} */
  const now = await get("/v1/session").catch(() => null);
  const hasChanged = now !== null && now.role !== viewer.role;
  if (now) [session.signedIn, viewer.role] = [now.signed_in, now.role];
  announce("reachable", now !== null);
  if (!now) return false;
  signOutButton.hidden = !(now.needs_key && now.signed_in);
  if (hasChanged) (now.signed_in ? connect : disconnect)();
  return hasChanged;
}

async function signOut() {
  await call("DELETE", "/v1/session");
  location.assign("/");
}

/** @returns {Promise<Page>} */
export async function signInPage() {
  const key = h("input", {
    id: "key",
    type: "password",
    required: true,
    autocomplete: "current-password",
    pattern: "[ -~]+",
  });
  const problem = h("p", { class: "notice error", role: "alert" });
  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    try {
      await call("POST", "/v1/session", { key: key.value.trim() });
      if (!(await checkSession()))
        throw new Error("the key is right, but the browser does not keep this site's cookie");
      await refresh();
    } catch (error) {
      const isWrong = error instanceof Problem && error.code === "unauthorized";
      fill(problem, isWrong ? "That is not this archive's key." : messageOf(error));
    }
  }
  const content = h(
    "form",
    { class: "card sign-in", onsubmit },
    h("h1", {}, "Sign in"),
    h("p", { class: "meta" }, "This archive needs its key. Whoever runs the service has it."),
    field("Key", key),
    problem,
    h("button", { class: "primary" }, "Sign in"),
  );
  return { title: "Sign in", content, shown: () => key.focus() };
}

for (const doubt of /** @type {const} */ (["signedOut", "disconnected"])) {
  on(doubt, async () => (await checkSession()) && refresh());
}

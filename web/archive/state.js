// A broadcast's state in plain words, and what can be done about it.

import { broadcastUrl, call } from "../core/api.js";
import { showForm } from "../core/dialogs.js";
import { h } from "../core/dom.js";
import { airedDay, clock, day, length, sentence } from "../core/format.js";
import { announce } from "../core/live.js";
import { may } from "../core/role.js";
import { button, iconButton, meta } from "../core/widgets.js";

export const STATES = {
  queued: "Waiting",
  processing: "In progress",
  ready: "Ready",
  failed: "Failed",
  cancelled: "Cancelled",
};
/** @type {Record<string, string>} */
const ENDINGS = { cancelled: "was stopped", failed: "failed" };
/** @type {Record<string, string>} */
const STAGES = {
  decode: "Reading the file",
  segment: "Finding the speech",
  recognise: "Recognising words",
  stories: "Cutting stories",
  index: "Indexing",
};

/** @param {Broadcast} broadcast */
export function facts(broadcast) {
  const { channel, identifier, created_at, duration, media_type, programme_span, trashed_at } = broadcast;
  return meta(
    channel && h("b", {}, channel),
    airedDay(broadcast) ?? `Added ${day(created_at)}`,
    identifier,
    trashed_at && `In the trash since ${day(trashed_at)}`,
    duration !== null && length(duration),
    !media_type && "Captions only",
    programme_span && `Programme from ${clock(programme_span.start)} to ${clock(programme_span.end)}`,
  );
}

/** @param {Broadcast} broadcast */
export function progress({ status, stage, progress, seconds_left, revision, live }) {
  if (live) return h("span", { class: "badge ready" }, "On air");
  // The results of the pass before are still there.
  if (revision > 0 && ["cancelled", "failed"].includes(status))
    return [h("span", { class: "badge ready" }, STATES.ready), meta(`A later pass ${ENDINGS[status]}`)];
  if (status !== "processing") return h("span", { class: `badge ${status}` }, STATES[status]);
  const left = seconds_left !== null && `about ${length(Math.ceil(seconds_left / 5) * 5)} left`;
  return [meta(STAGES[stage] ?? STATES.processing, left), h("progress", { value: progress, "aria-label": "Progress" })];
}

/** @param {Broadcast} broadcast */
export function troubles({ error, warnings, status }) {
  return [
    error && h("p", { class: "notice error" }, sentence(error), status === "queued" && " It will be tried again."),
    warnings.length > 0 &&
      h(
        "ul",
        { class: "notice" },
        warnings.map((warning) => h("li", {}, sentence(warning))),
      ),
  ];
}

/** @param {string} id @param {"cancel" | "reprocess" | "restore"} action */
export async function steer(id, action, query = "") {
  announce("broadcast", await call("POST", `${broadcastUrl(id)}/${action}${query}`));
}

/** @param {string} id @param {string} title */
function trashActions(id, title) {
  const Delete = () => call("DELETE", broadcastUrl(id)).then(() => announce("deleted", { id }));
  const warning = h(
    "p",
    {},
    h("b", {}, title),
    " will be gone for good, with its recording, transcript and corrections.",
  );
  const confirm = () => showForm("Delete this broadcast?", warning, { Delete });
  return [
    button("Restore", () => steer(id, "restore"), { id: `restore-${id}`, "aria-label": `Restore ${title}` }),
    may("write") && iconButton("delete", `Delete ${title} for good`, confirm, { id: `delete-${id}` }),
  ];
}

/** @param {Broadcast} broadcast */
export function actions({ id, title, status, live, trashed_at }) {
  if (!may("edit") || live) return null;
  if (trashed_at) return trashActions(id, title);
  const trash = () => call("POST", `${broadcastUrl(id)}/trash`).then(() => announce("deleted", { id }));
  const warning = h(
    "p",
    {},
    h("b", {}, title),
    " leaves all searches and links. It can be restored until the trash is emptied.",
  );
  const confirm = () => showForm("Delete this broadcast?", warning, { "Move to the trash": trash });
  const named = (/** @type {string} */ verb) => ({ id: `steer-${id}`, "aria-label": `${verb} ${title}` });
  return [
    ["queued", "processing"].includes(status) && button("Cancel", () => steer(id, "cancel"), named("Cancel")),
    ["failed", "cancelled"].includes(status) && button("Retry", () => steer(id, "reprocess"), named("Retry")),
    may("write") && iconButton("delete", `Delete ${title}`, confirm, { id: `delete-${id}` }),
  ];
}

/** What changes only now and then, so that buttons are not replaced under the pointer. @param {Broadcast} broadcast */
export function outline(broadcast) {
  return JSON.stringify({
    ...broadcast,
    stage: null,
    progress: null,
    seconds_left: null,
    ...(broadcast.live && { duration: length(broadcast.duration ?? 0) }),
  });
}

// Background work that is behind or failing, and the way to try it again.

import { call, get } from "../core/api.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { counted, momentPath, sentence } from "../core/format.js";
import { may } from "../core/role.js";
import { button } from "../core/widgets.js";

const SHOWN = 5;
/** @type {Record<string, string>} */
const KINDS = {
  index: "Indexing",
  embed: "Embedding",
  respell: "Fixing the spelling of",
  trim: "Trimming",
  segment_stories: "Cutting the stories of",
  identify_speakers: "Naming the voices of",
  alert: "Asking the alerts about",
  alert_mentions: "Looking for mentions in",
  train: "Training",
  describe: "Writing the titles of",
  find_hotword: "Looking for",
  find_voice: "Looking for",
};
/** @type {Record<string, string>} */
const SUBJECTS = { train: "a model", find_hotword: "a new name", find_voice: "a named voice" };

/** @param {Task} task */
function failure({ kind, subject, last_error }) {
  // The other kinds may be about an article or a model, or about something that is deleted.
  const isBroadcast = ["respell", "trim", "segment_stories", "describe", "identify_speakers"].includes(kind);
  const what = isBroadcast ? h("a", { href: momentPath(subject) }, "a broadcast") : (SUBJECTS[kind] ?? "an item");
  return h("li", {}, `${KINDS[kind] ?? kind} `, what, " failed. ", sentence(last_error ?? ""));
}

/** @param {AbortSignal} signal */
export function backgroundTasks(signal) {
  const backlog = h("p", { class: "meta backlog" });
  const failures = h("div", { class: "notice error failing-tasks" });
  let failuresShown = 0;

  /** @param {Status} status */
  async function show({ index_backlog, failing_tasks }) {
    fill(
      backlog,
      index_backlog > 0 && `Search does not cover ${counted(index_backlog, "item")} yet. New ones go first.`,
    );
    if (failing_tasks === failuresShown) return;
    failuresShown = failing_tasks;
    /** @type {{tasks: Task[], total: number}} */
    const { tasks, total } = await get(`/v1/tasks?failing=true&limit=${SHOWN}`, signal);
    const content = [
      h("p", {}, `${counted(total, "background task")} failed, and will be tried again.`),
      h("ul", {}, tasks.map(failure)),
      may("write") && button("Try again now", () => call("POST", "/v1/tasks/retry"), { id: "retry-tasks" }),
    ];
    keepingFocus(() => fill(failures, total > 0 && content));
  }

  return { show, element: [backlog, failures] };
}

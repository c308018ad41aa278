// A story's thread: the stories on the same event, from all channels, in order of time.

import { get } from "./core/api.js";
import { showDialog } from "./core/dialogs.js";
import { h } from "./core/dom.js";
import { counted, day, length, momentPath } from "./core/format.js";
import { iconButton, meta } from "./core/widgets.js";

const MOST_STORIES = 1000;

/** @param {string} id */
async function showThread(id) {
  /** @type {{stories: Hit[]}} */
  const { stories } = await get(`/v1/stories/${encodeURIComponent(id)}/thread?limit=${MOST_STORIES}`);
  const channels = new Set(stories.map(({ channel }) => channel).filter(Boolean));
  /** @param {Hit} story */
  const item = ({ id: own, broadcast_id, broadcast_title, title, channel, aired_at, start, end }) =>
    h(
      "li",
      { "aria-current": own === id && "true" },
      meta(
        aired_at && day(aired_at),
        channel && h("b", {}, channel),
        broadcast_title,
        length((end ?? 0) - (start ?? 0)),
      ),
      h("a", { href: momentPath(broadcast_id ?? "", start), dir: "auto", onclick: () => dialog.close() }, title),
    );
  const about =
    stories.length > 1
      ? meta(counted(stories.length, "story", "stories"), channels.size > 0 && counted(channels.size, "channel"))
      : meta(stories.length ? "No other story is on this event." : "This story is not searchable yet.");
  const content = [about, h("ol", { class: "thread" }, stories.map(item)), h("button", {}, "Close")];
  const dialog = showDialog("Thread", h("form", { method: "dialog" }, content));
}

/** @param {{id: string, title: string}} story */
export function threadButton({ id, title }) {
  const label = `Thread of ${title}`;
  return iconButton("thread", label, () => showThread(id), { title: "The same event on other channels and days" });
}

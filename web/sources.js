// Feeds, watched folders, streams, and the programmes that are trimmed.

import { call } from "./core/api.js";
import { openForChange } from "./core/changes.js";
import { collection } from "./core/collection.js";
import { showForm } from "./core/dialogs.js";
import { h } from "./core/dom.js";
import { counted, moment, sentence } from "./core/format.js";
import { may } from "./core/role.js";
import { button, field, meta } from "./core/widgets.js";

/** @typedef {import("./core/collection.js").Field} Field */

/** @type {Field[]} */
const COMMON = [
  { name: "name", label: "Name" },
  { name: "channel", label: "Channel" },
  { name: "programme", label: "Programme", hint: "To trim to its tunes" },
  { name: "language", label: "Language", hint: "Detected" },
  { name: "keep_days", label: "Days to keep", hint: "For ever", type: "number" },
  { name: "keep_media_days", label: "Days to keep the media", hint: "As the words", type: "number" },
];
/** @type {Field} */
const ADDRESS = { name: "url", label: "Address", hint: "https://…", isRequired: true, isWide: true };

/** @type {{key: string, title: string, about: string, adding: string, fields: Field[], role?: Role}[]} */
const KINDS = [
  {
    key: "feeds",
    title: "Feeds",
    about: "Podcast episodes become broadcasts. Other items become articles, which teach the recogniser new words.",
    adding: "Add a feed",
    fields: [
      ADDRESS,
      ...COMMON,
      { name: "interval_minutes", label: "Minutes between readings", hint: "Usual", type: "number" },
      { name: "backlog", label: "Older items to take", hint: "Usual", type: "number" },
    ],
  },
  {
    key: "streams",
    title: "Streams",
    about: "Icecast, Shoutcast and HLS, round the clock or on a schedule. They are searchable as they air.",
    adding: "Add a stream",
    fields: [
      ADDRESS,
      { name: "live", label: "Round the clock, without a schedule", type: "flag", isWide: true },
      { name: "picture", label: "Keep the picture of television", type: "flag", isWide: true },
      { name: "start", label: "Starts at", hint: "18:00" },
      { name: "minutes", label: "Minutes", type: "number" },
      { name: "weekdays", label: "Days", hint: "All, or mon-fri" },
      { name: "time_zone", label: "Time zone", initial: Intl.DateTimeFormat().resolvedOptions().timeZone },
      { name: "margin_before_seconds", label: "Seconds before", hint: "60", type: "number" },
      { name: "margin_after_seconds", label: "Seconds after", hint: "60", type: "number" },
      ...COMMON,
    ],
  },
  {
    key: "folders",
    title: "Watched folders",
    about: "Recordings and captions that appear in a folder on the service's machine.",
    adding: "Add a folder",
    role: "admin",
    fields: [{ name: "path", label: "Path", hint: "/srv/recordings", isRequired: true, isWide: true }, ...COMMON],
  },
];

/** @param {Source} source */
function scheduleOf({ kind, live, start, minutes, weekdays, time_zone, interval_minutes }) {
  if (kind === "feed") return interval_minutes !== undefined && `Every ${interval_minutes} min`;
  if (live) return "Round the clock";
  const days = [weekdays ?? []].flat().join(", ") || "daily";
  return kind === "stream" && `${start} ${time_zone ?? "UTC"} for ${minutes} min, ${days}`;
}

/** @param {Source} source @returns {[badge: string, label: string]} */
function stateOf({ enabled, failures, has_failing_items, items, last_success_at }) {
  if (!enabled) return ["", "Paused"];
  if (failures > 0) return ["failed", "Failing"];
  if (has_failing_items) return ["failed", items > 0 ? "Some items fail" : "Its items fail"];
  return last_success_at ? ["ready", "Working"] : ["", "Waiting"];
}

/** @param {Source} source @param {() => Promise<void>} reload */
function sourceRow(source, reload) {
  const { id, kind, enabled, channel, programme, items, last_success_at, last_error, last_error_at, next_at } = source;
  const path = `/v1/${kind}s/${id}`;
  const toggle = async () => (await openForChange(path)).change({ enabled: !enabled }).then(reload);
  const retake = () =>
    showForm(
      "Take the episodes again?",
      h("p", {}, "The feed's episodes that the archive lacks are fetched, also those that were deleted."),
      { "Take them": () => call("POST", `${path}/retake`).then(reload) },
    );
  const [badge, state] = stateOf(source);
  const error = last_error && sentence(`Last error, ${moment(last_error_at ?? "")}: ${last_error}`);
  const read = kind === "stream" ? "recorded" : "read";
  return {
    about: meta(
      channel && h("b", {}, channel),
      programme,
      scheduleOf(source),
      counted(items, "item"),
      last_success_at ? `Last ${read} ${moment(last_success_at)}` : `Not ${read} yet`,
      enabled && next_at && `Next ${moment(next_at)}`,
    ),
    state: h("span", { class: `badge ${badge}` }, state),
    actions: [
      kind === "feed" &&
        enabled && [
          button("Read now", () => call("POST", `${path}/refresh`).then(reload), { id: `read-${id}` }),
          button("Take again", retake, { id: `retake-${id}` }),
        ],
      (kind !== "folder" || may("admin")) && button(enabled ? "Pause" : "Resume", toggle, { id: `pause-${id}` }),
    ],
    notice: error && h("p", { class: badge === "failed" ? "notice error" : "notice" }, error),
  };
}

function importFeeds() {
  const file = h("input", { type: "file", required: true });
  async function send() {
    /** @type {{feeds: Source[], refused: string[]}} */
    const { feeds, refused } = await call("POST", "/v1/feeds/opml", { body: file.files?.[0] });
    if (refused.length > 0) throw new Error(`${counted(feeds.length, "feed")} added. ${refused.join(". ")}`);
  }
  showForm("Import feeds", field("An OPML list", file), { Import: send });
}

/** @param {Place} place @returns {Promise<Page>} */
export async function sourcesPage({ signal }) {
  const nameOf = (/** @type {Source} */ source) => source.name ?? source.url ?? source.path ?? "";
  const loss = "What it has brought stays in the archive.";
  const sources = KINDS.map((kind) =>
    collection({ ...kind, path: `/v1/${kind.key}`, nameOf, row: sourceRow, loss }, signal),
  );
  const programmes = collection(
    {
      title: "Programmes",
      about: "From three episodes on, what lies outside a programme's tunes is kept out of the stories.",
      path: "/v1/programmes",
      key: "programmes",
      nameOf: (/** @type {{id?: string, name: string, episodes: number, trimmed: number}} */ { name }) => name,
      row: ({ episodes, trimmed }) => ({ about: meta(counted(episodes, "episode"), `${trimmed} trimmed`) }),
    },
    signal,
  );
  const parts = (await Promise.all([...sources, programmes])).map(({ element }) => element);
  const lists = h(
    "div",
    { class: "buttons" },
    h("h1", {}, "Sources"),
    button("Import OPML", importFeeds, { class: "push" }),
    h("a", { class: "button", href: "/v1/feeds/opml", download: "feeds.opml" }, "Export OPML"),
  );
  return { title: "Sources", content: h("div", { class: "archive" }, lists, parts) };
}

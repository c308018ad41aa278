// Saved questions, and what each has found.

import { call, get } from "./core/api.js";
import { collection } from "./core/collection.js";
import { copyLink, showForm, toast } from "./core/dialogs.js";
import { h } from "./core/dom.js";
import { TIME_ZONE, counted, moment, sentence } from "./core/format.js";
import { button, emptyState, field, meta } from "./core/widgets.js";
import { hitCard } from "./search/card.js";
import { mentionLine } from "./search/mention_line.js";

const LATEST = 50;
const MOST_CHANNELS = 1000;
/** @type {[string, string][]} */
const DIGESTS = [
  ["", "One for each hit"],
  ["daily", "A daily digest"],
  ["weekly", "A weekly digest"],
];
const MODES = {
  stories: { label: "Stories about it", noun: "hit", arriving: "Strong hits" },
  mentions: { label: "Every mention", noun: "mention", arriving: "Mentions" },
};

/** @param {Alert} alert @param {() => Promise<void>} reload */
function showSecrets({ id, name, feed_url, secret }, reload) {
  const shown = (/** @type {string} */ label, /** @type {string} */ value) =>
    field(label, h("input", { value, readonly: true }));
  const loss = h("p", {}, "Podcast apps will need the new link, and the webhook's receiver the new secret.");
  async function Replace() {
    await call("POST", `/v1/alerts/${id}/rotate`);
    await reload();
    toast("The old link and secret no longer work.");
  }
  showForm(`Subscribe to ${name}`, [shown("Feed for a podcast app", feed_url), shown("The webhook's secret", secret)], {
    "Copy the feed's link": () => copyLink(feed_url),
    "Replace both": async () => showForm("Replace the link and the secret?", loss, { Replace }),
  });
}

/** @param {Alert} alert @param {() => Promise<void>} reload */
function alertRow(alert, reload) {
  const { id, name, q, mode, channel, hits, webhook_url, email, digest, last_error, warning } = alert;
  const found = h("a", { id: `hits-${id}`, href: `/alerts/${id}` }, counted(hits, MODES[mode].noun));
  return {
    about: meta(
      found,
      MODES[mode].label,
      q !== name && q,
      channel,
      webhook_url && `To ${new URL(webhook_url).host}`,
      email && `To ${email}${digest ? `, ${digest}` : ""}`,
    ),
    actions: button("Subscribe", () => showSecrets(alert, reload), { id: `subscribe-${id}` }),
    notice: [
      warning && h("p", { class: "notice" }, warning),
      last_error && h("p", { class: "notice error" }, sentence(`The latest delivery failed: ${last_error}`)),
    ],
  };
}

/** @param {AlertHit} found */
function foundCard({ hit, created_at, delivered_at, next_attempt_at, last_error }) {
  const card = hit.type === "mention" ? mentionLine(hit) : hitCard(hit);
  card.classList.add("card");
  const trouble = last_error && (next_attempt_at ? `Tried again ${moment(next_attempt_at)}` : "Not delivered");
  card.append(meta(`Found ${moment(created_at)}`, delivered_at && "Delivered", trouble, last_error));
  return card;
}

/** @param {Place} place @returns {Promise<Page>} */
async function hitsPage({ id, signal }) {
  const path = `/v1/alerts/${encodeURIComponent(id)}`;
  /** @type {[Alert, {hits: AlertHit[], total: number}]} */
  const [{ name, mode }, { hits, total }] = await Promise.all([
    get(path, signal),
    get(`${path}/hits?limit=${LATEST}`, signal),
  ]);
  const { noun, arriving } = MODES[mode];
  const list =
    total === 0
      ? emptyState("Nothing yet", h("p", {}, `${arriving} appear here as they arrive in the archive.`))
      : [
          h("h2", {}, total > LATEST ? `The latest ${LATEST} of ${counted(total, noun)}` : counted(total, noun)),
          h("ol", { class: "hits" }, hits.map(foundCard)),
        ];
  return { title: name, content: h("div", { class: "archive" }, h("h1", { dir: "auto" }, name), list) };
}

/** @param {Place} place @returns {Promise<Page>} */
export async function alertsPage(place) {
  if (place.id) return hitsPage(place);
  /** @type {{channels: string[]}} */
  const { channels } = await get(`/v1/channels?limit=${MOST_CHANNELS}`, place.signal);
  /** @type {[string, string][]} */
  const choices = ["", ...channels].map((name) => [name, name || "All channels"]);
  const { element, add } = await collection(
    {
      title: "Saved questions",
      about: "Each new strong hit or mention goes once to a webhook or by mail, and into a podcast of its own.",
      path: "/v1/alerts",
      key: "alerts",
      adding: "Add an alert",
      loss: "Its hits and its podcast go with it.",
      fields: [
        { name: "q", label: "Question", isRequired: true, isWide: true },
        { name: "mode", label: "Report", choices: Object.entries(MODES).map(([mode, { label }]) => [mode, label]) },
        { name: "webhook_url", label: "Webhook", hint: "None, or https://…", isWide: true },
        { name: "email", label: "E-mail", hint: "None, or addresses with commas", isWide: true },
        { name: "digest", label: "Mails", choices: DIGESTS },
        { name: "digest_time", label: "Digest at", initial: "07:00" },
        { name: "time_zone", label: "Time zone", initial: TIME_ZONE },
        { name: "name", label: "Name", hint: "The question", follows: "q" },
        { name: "channel", label: "Channel", choices },
      ],
      nameOf: (/** @type {Alert} */ { name }) => name,
      row: alertRow,
    },
    place.signal,
  );
  function shown() {
    if (!place.query.has("q")) return;
    history.replaceState(history.state, "", "/alerts");
    add(Object.fromEntries(place.query));
  }
  return { title: "Alerts", content: h("div", { class: "archive" }, h("h1", {}, "Alerts"), element), shown };
}

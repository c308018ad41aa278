// The vocabulary, the speakers, and the work that they cause in idle time.

import { get } from "./core/api.js";
import { collection } from "./core/collection.js";
import { h } from "./core/dom.js";
import { counted, momentPath } from "./core/format.js";
import { meta } from "./core/widgets.js";

/** @param {AbortSignal} signal */
function vocabulary(signal) {
  return collection(
    {
      title: "Vocabulary",
      about: "The recognisers listen for these names. Wrong spellings are replaced in all transcripts, old and new.",
      path: "/v1/vocabulary",
      key: "entries",
      adding: "Add a name",
      loss: "The spellings that it replaced come back.",
      fields: [
        { name: "text", label: "Right spelling", isRequired: true, isWide: true },
        { name: "replaces", label: "Wrong spellings", hint: "None, or several with commas", isWide: true },
      ],
      nameOf: (/** @type {{id: string, text: string, replaces: string[]}} */ { text }) => text,
      row: ({ replaces }) => ({ about: replaces.length > 0 && meta(`Replaces ${replaces.join(", ")}`) }),
    },
    signal,
  );
}

/** @param {AbortSignal} signal */
function speakers(signal) {
  const stories = (/** @type {string} */ name) => `/?q=${encodeURIComponent(`speaker:"${name.replaceAll('"', " ")}"`)}`;
  return collection(
    {
      title: "Speakers",
      about: "Click a voice in a transcript to name it. It is then proposed wherever else it speaks.",
      path: "/v1/speakers",
      key: "speakers",
      loss: "The name leaves all broadcasts, and the voice is forgotten.",
      fields: [{ name: "name", label: "Name", isRequired: true, isWide: true }],
      nameOf: (/** @type {{id: string, name: string, broadcasts: number, has_sound: boolean}} */ { name }) => name,
      row: ({ id, name, broadcasts, has_sound }) => ({
        about: meta(
          h("a", { id: `stories-${id}`, href: stories(name) }, `In ${counted(broadcasts, "broadcast")}`),
          has_sound &&
            h("a", { id: `voice-${id}`, href: `/v1/speakers/${id}/sample`, target: "_blank" }, "Hear the voice"),
        ),
      }),
    },
    signal,
  );
}

/** @param {AbortSignal} signal */
async function idleWork(signal) {
  /** @type {{enabled: boolean, outdated: number, broadcast_id: string | null}} */
  const { enabled, outdated, broadcast_id } = await get("/v1/idle", signal);
  const about = "While there is nothing else to do, old recordings are heard again with new names and models.";
  const state = meta(
    enabled ? about : "Hearing old recordings again is switched off.",
    enabled && `${counted(outdated, "recording")} to go`,
    broadcast_id && h("a", { href: momentPath(broadcast_id) }, "The one in hand"),
  );
  return { element: h("section", { class: "collection" }, h("div", {}, h("h2", {}, "Idle time"), state)) };
}

/** @param {Place} place @returns {Promise<Page>} */
export async function namesPage({ signal }) {
  const parts = await Promise.all([vocabulary(signal), speakers(signal), idleWork(signal)]);
  const elements = parts.map(({ element }) => element);
  return { title: "Names", content: h("div", { class: "archive" }, h("h1", {}, "Names"), elements) };
}

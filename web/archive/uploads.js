// The queue of uploads. It goes on from view to view, and waits out a restart of the service.

import { problemOf } from "../core/api.js";
import { throttled } from "../core/dom.js";
import { messageOf } from "../core/format.js";
import { announce } from "../core/live.js";

/** @typedef {import("./pairing.js").Recording} Recording */
/** @typedef {Recording & {fields: [string, string][], sent: number, request?: XMLHttpRequest}} Upload */

/** That leaves the browser connections for everything else. */
const AT_ONCE = 2;
const RETRY_MS = 2000;
/** These are about the form, and so would meet every file of its batch. */
const FIELD_ERRORS = ["invalid_field", "unsupported_language"];

export const uploads = {
  /** @type {Upload[]} */ waiting: [],
  /** @type {Set<Upload>} */ active: new Set(),
  /** @type {{name: string, message: string, isRefused: boolean}[]} */ notes: [],
  /** What goes back into the form. @type {{files: File[], fields: [string, string][], problem: Error}[]} */ returned:
    [],
  /** Of all since the queue was last empty. */ count: 0,
  bytes: 0,
  started: 0,
};
const tell = throttled(() => announce("uploads", undefined), 150);

export function uploadsLeft() {
  return uploads.waiting.length + uploads.active.size;
}

/** @param {Recording[]} recordings @param {[string, string][]} fields */
export function addUploads(recordings, fields) {
  if (uploadsLeft() === 0) Object.assign(uploads, { count: 0, bytes: 0, started: performance.now() });
  for (const recording of recordings) {
    uploads.waiting.push({ ...recording, fields, sent: 0 });
    uploads.count += 1;
    uploads.bytes += recording.size;
  }
  advance();
}

export function cancelUploads() {
  const active = [...uploads.active];
  uploads.waiting = [];
  uploads.active.clear();
  active.forEach((upload) => upload.request?.abort());
  tell();
}

export function clearNotes() {
  uploads.notes = [];
  tell();
}

function advance() {
  for (const upload of uploads.waiting.splice(0, AT_ONCE - uploads.active.size)) {
    uploads.active.add(upload);
    deliver(upload).then(() => uploads.active.delete(upload) && advance());
  }
  tell();
}

/** @param {Upload} refused @param {Error} problem */
function giveBack(refused, problem) {
  const { fields } = refused;
  const batch = [refused, ...uploads.waiting.filter((upload) => upload.fields === fields)];
  uploads.waiting = uploads.waiting.filter((upload) => upload.fields !== fields);
  const files = batch.flatMap(({ file, captions, passedOver }) => [file ?? [], captions ?? [], passedOver].flat());
  uploads.returned.push({ files, fields, problem });
}

/** Sending the same bytes twice is harmless. @param {Upload} upload */
async function deliver(upload) {
  const note = (/** @type {string} */ message, isRefused = true) =>
    void uploads.notes.push({ name: upload.name, message, isRefused });
  for (let attempt = 0; uploads.active.has(upload); attempt++) {
    const { status, responseText } = await send(upload);
    if (status === 200 || status === 202) {
      /** @type {Broadcast} */
      const { effects = [] } = JSON.parse(responseText);
      const unused = upload.passedOver.map(({ name }) => `${name} was passed over for its language or format.`);
      const isKnown = status === 200 && attempt === 0;
      const messages = [...(isKnown ? ["It is in the archive already."] : []), ...effects, ...unused];
      return messages.length > 0 ? note(messages.join(" "), isKnown && effects.length === 0) : undefined;
    }
    const problem = problemOf(status, responseText);
    if (FIELD_ERRORS.includes(problem.code)) return giveBack(upload, problem);
    if (!["unreachable", "unauthorized"].includes(problem.code)) return note(messageOf(problem));
    // The browser reports a file that it cannot read as a failure of the network.
    const read = [upload.file, upload.captions].map((file) => file?.slice(0, 1).arrayBuffer());
    if (
      await Promise.all(read).then(
        () => false,
        () => true,
      )
    )
      return note("It cannot be read. Has it been moved or changed?");
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** fetch cannot tell how much has been sent. @param {Upload} upload @returns {Promise<XMLHttpRequest>} */
function send(upload) {
  const [request, body] = [(upload.request = new XMLHttpRequest()), new FormData()];
  upload.fields.forEach(([name, value]) => body.append(name, value));
  body.append("file_name", upload.name);
  if (upload.captions) body.append(upload.file ? "sidecar" : "captions", upload.captions);
  if (upload.file) body.append("file", upload.file);
  request.upload.onprogress = ({ loaded }) => {
    upload.sent = Math.min(loaded, upload.size);
    tell();
  };
  request.open("POST", "/v1/broadcasts");
  request.send(body);
  return new Promise((resolve) => (request.onloadend = () => resolve(request)));
}

addEventListener("beforeunload", (event) => uploadsLeft() > 0 && event.preventDefault());

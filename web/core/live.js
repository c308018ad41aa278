// What happens in the service and in the page, for whichever part cares.

/**
 * @typedef {object} Happenings
 * @property {Status} status
 * @property {Broadcast} broadcast
 * @property {{id: string}} deleted
 * @property {undefined} disconnected
 * @property {boolean} reachable Whether the service answered when it was last asked who the viewer is.
 * @property {undefined} reconnected Anything may have changed meanwhile.
 * @property {undefined} navigated
 * @property {undefined} signedOut
 * @property {undefined} uploads
 */

const RETRY_MS = 1500;
const bus = new EventTarget();
/** @type {EventSource | undefined} */
let source;
let retry = 0;
let hasMissed = false;

/** @template {keyof Happenings} Name @param {Name} name @param {Happenings[Name]} detail */
export function announce(name, detail) {
  bus.dispatchEvent(new CustomEvent(name, { detail }));
}

/** @template {keyof Happenings} Name @param {Name} name @param {(detail: Happenings[Name]) => unknown} listener @param {AbortSignal} [signal] */
export function on(name, listener, signal) {
  bus.addEventListener(name, (event) => listener(/** @type {CustomEvent} */ (event).detail), { signal });
}

export function disconnect() {
  clearTimeout(retry);
  hasMissed ||= Boolean(source);
  source?.close();
  source = undefined;
}

export function connect() {
  disconnect();
  source = new EventSource("/v1/events");
  for (const name of /** @type {const} */ (["status", "broadcast", "deleted"])) {
    source.addEventListener(name, (event) => announce(name, JSON.parse(event.data)));
  }
  source.onopen = () => {
    if (hasMissed) announce("reconnected", undefined);
    hasMissed = false;
  };
  // The browser would give up for good at a proxy's error page.
  source.onerror = () => {
    disconnect();
    retry = setTimeout(connect, RETRY_MS);
    announce("disconnected", undefined);
  };
}

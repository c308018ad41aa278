// One media element, and what every player does with it.

import { broadcastUrl } from "../core/api.js";
import { toast } from "../core/dialogs.js";
import { fill, h } from "../core/dom.js";
import { on } from "../core/live.js";
import { addShortcuts, yieldSpace } from "../core/shortcuts.js";
import { icon, iconButton, select } from "../core/widgets.js";

const SKIP = 10;
const SPEEDS = [0.75, 1, 1.25, 1.5, 2];
/** A browser that is further off about the length is guessing, and would seek to the wrong place too. */
const LENGTH_TOLERANCE = 0.5;

/** A browser plays the first or the default track of the original, whichever was transcribed. @param {Broadcast} broadcast */
export function playsRightTrack({ audio_track, audio_tracks }) {
  return (audio_track ?? 1) === 1 && !audio_tracks.slice(1).some((track) => track.is_default);
}

export class Playback {
  #sound = "";
  #duration = Infinity;
  #time = 0;
  #wantsToPlay = false;
  /** @type {(() => void)[]} */
  #watchers = [];

  /** @param {"audio" | "video"} tag @param {AbortSignal} signal @param {() => unknown} onFailure */
  constructor(tag, signal, onFailure = () => toast("The recording cannot be played just now.")) {
    const media = (this.media = h(tag, { preload: "metadata", playsinline: true }));
    let frame = 0;
    const tick = () => {
      cancelAnimationFrame(frame);
      if (signal.aborted) return;
      if (media.readyState > 0) this.#time = media.currentTime;
      this.#watchers.forEach((watch) => watch());
      if (!media.paused) frame = requestAnimationFrame(tick);
    };
    for (const name of ["play", "pause", "timeupdate", "seeking"]) media.addEventListener(name, tick, { signal });
    // A video is as long as its picture, which may well end before or after its sound.
    const isGuessing = () =>
      tag === "video" ? !Number.isFinite(media.duration) : Math.abs(media.duration - this.#duration) > LENGTH_TOLERANCE;
    media.addEventListener("loadedmetadata", () => isGuessing() && this.#useSound());
    media.addEventListener("timeupdate", () => this.#isMute() && this.#useSound());
    media.addEventListener("error", () => signal.aborted || this.#useSound() || onFailure());
    on("reconnected", () => media.error && this.#load(media.src), signal);
    signal.addEventListener("abort", () => {
      media.removeAttribute("src");
      media.load();
    });
  }

  /** @param {string} id @param {number} time @param {{duration: number} | null} original With it, the uploaded file is tried first. */
  open(id, time, original = null) {
    [this.#sound, this.#time, this.#duration] = [`${broadcastUrl(id)}/sound`, time, original?.duration ?? Infinity];
    this.#load(original ? `${broadcastUrl(id)}/media` : this.#sound);
  }

  /** @param {string} url */
  #load(url) {
    this.media.src = url;
    this.media.currentTime = this.#time;
    if (this.#wantsToPlay) this.play();
  }

  /** Whether there was that left to try. */
  #useSound() {
    const isLeft = this.media.getAttribute("src") !== this.#sound;
    if (isLeft) this.#load(this.#sound);
    return isLeft;
  }

  /** A browser plays a video whose sound it cannot decode without any error. */
  #isMute() {
    const media = /** @type {HTMLMediaElement & {webkitAudioDecodedByteCount?: number, mozHasAudio?: boolean}} */ (
      this.media
    );
    return (
      !media.paused && media.readyState > 2 && (media.webkitAudioDecodedByteCount === 0 || media.mozHasAudio === false)
    );
  }

  get time() {
    return this.#time;
  }

  /** @param {number} time */
  seek(time) {
    yieldSpace();
    this.media.currentTime = this.#time = Math.min(Math.max(time, 0), this.#duration);
    this.#watchers.forEach((watch) => watch());
  }

  play() {
    if (!this.#sound) return;
    yieldSpace();
    this.#wantsToPlay = true;
    // A failure also fires "error", and a browser that forbids playing leaves the button to the user.
    this.media.play().catch(() => {});
  }

  pause() {
    this.#wantsToPlay = false;
    this.media.pause();
  }

  toggle() {
    return this.media.paused ? this.play() : this.pause();
  }

  /** @param {() => void} watcher Called for every frame while it plays. */
  watch(watcher) {
    this.#watchers.push(watcher);
  }
}

/** The buttons, and their keys. @param {Playback} playback @param {(by: number) => void} step To another story. @param {AbortSignal} signal */
export function transport(playback, step, signal) {
  const skip = (/** @type {number} */ by) => () => playback.seek(playback.time + by);
  const toggle = iconButton("play", "Play", () => playback.toggle(), { class: "play-button" });
  playback.watch(() => {
    const label = playback.media.paused ? "Play" : "Pause";
    if (toggle.title === label) return;
    toggle.title = toggle.ariaLabel = label;
    fill(toggle, icon(playback.media.paused ? "play" : "pause"));
  });
  addShortcuts(
    [
      { keys: ["Space", "k"], does: "Play or pause", act: () => playback.toggle() },
      { keys: ["j"], does: `Back ${SKIP} seconds`, act: skip(-SKIP) },
      { keys: ["l"], does: `Forward ${SKIP} seconds`, act: skip(SKIP) },
      { keys: ["p"], does: "Previous story", act: () => step(-1) },
      { keys: ["n"], does: "Next story", act: () => step(1) },
    ],
    signal,
  );
  return h(
    "div",
    { class: "transport" },
    iconButton("previous", "Previous story", () => step(-1)),
    iconButton("back", `Back ${SKIP} seconds`, skip(-SKIP), { class: "bare wide-only" }),
    toggle,
    iconButton("forward", `Forward ${SKIP} seconds`, skip(SKIP), { class: "bare wide-only" }),
    iconButton("next", "Next story", () => step(1)),
  );
}

/** @param {Playback} playback */
export function speedChoice({ media }) {
  const onchange = () => (media.playbackRate = media.defaultPlaybackRate = Number(choice.value));
  const choice = select(
    SPEEDS.map((speed) => [String(speed), `${speed}×`]),
    "1",
    { "aria-label": "Speed", onchange },
  );
  return choice;
}

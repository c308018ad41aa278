// The recording from end to end: its stories, its waveform, and who or what is heard.

import { fill, h, styled, svg } from "../core/dom.js";
import { clock } from "../core/format.js";
import { may } from "../core/role.js";
import { storyEditor } from "./editors.js";
import { speakerName } from "./paragraphs.js";

const VOICE_COLOURS = 6;
const BARS = 250;
/** @type {Record<string, number>} */
const KEY_STEPS = {
  ArrowLeft: -5,
  ArrowRight: 5,
  ArrowDown: -5,
  ArrowUp: 5,
  PageDown: -60,
  PageUp: 60,
  Home: -Infinity,
  End: Infinity,
};

/** @param {number[]} levels @param {string} kind */
function waveform(levels, kind) {
  const each = levels.length / BARS;
  const bar = (/** @type {unknown} */ _, /** @type {number} */ at) => {
    const own = levels.slice(at * each, (at + 1) * each);
    const height = 2 + 98 * (own.reduce((sum, level) => sum + level, 0) / own.length / 255) ** 0.7;
    return `M${at + 0.5} ${(50 - height / 2).toFixed(1)}v${height.toFixed(1)}`;
  };
  return svg(
    "svg",
    { class: kind, viewBox: `0 0 ${BARS} 100`, preserveAspectRatio: "none" },
    svg("path", { d: Array.from({ length: BARS }, bar).join("") }),
  );
}

/** @param {import("./editors.js").Desk} desk */
export function timeline(desk) {
  const { playback } = desk;
  const [stories, wave, sounds] = ["story-lane", "wave", "sound-lane"].map((name) => h("div", { class: name }));
  const [legend, playhead] = [h("ul", { class: "legend meta" }), h("div", { class: "playhead" })];
  const marked = h("div", { class: "marked", hidden: true });
  /** The times at which the pointer was pressed, and at which it was last. */
  let dragged = [0, 0];
  const selection = () => (marked.hidden ? undefined : { start: Math.min(...dragged), end: Math.max(...dragged) });
  const slider = h(
    "div",
    { class: "timeline", role: "slider", tabindex: 0, "aria-label": "Position", "aria-valuemin": 0 },
    stories,
    wave,
    sounds,
    marked,
    playhead,
  );
  let [duration, storiesShown, isDragging] = [1, "", false];
  const timeAt = (/** @type {PointerEvent} */ { clientX }) => {
    const { left, width } = slider.getBoundingClientRect();
    return duration * Math.min(1, Math.max(0, (clientX - left) / width));
  };

  /** Dragging an edge moves the boundary. @param {Story} story */
  function storyBlock(story) {
    const block = styled(h("div", { title: story.title }, h("span", {}, story.title)), {
      start: story.start / duration,
      end: story.end / duration,
    });
    for (const side of may("edit") && !desk.programme.broadcast.live ? /** @type {const} */ (["start", "end"]) : []) {
      const edge = block.appendChild(h("i", { class: side, title: `Drag to move the story's ${side}` }));
      let [pressedAt, seen] = [0, desk.programme];
      edge.onpointerdown = (event) => {
        event.stopPropagation();
        edge.setPointerCapture(event.pointerId);
        [pressedAt, seen, isDragging] = [event.clientX, desk.programme, true];
      };
      edge.onpointermove = (event) =>
        edge.hasPointerCapture(event.pointerId) && styled(block, { [side]: timeAt(event) / duration });
      edge.onpointercancel = endDrag;
      edge.onpointerup = (event) => {
        if (Math.abs(event.clientX - pressedAt) <= 3) return endDrag();
        // An edit that came meanwhile is a conflict only if it moved this very boundary.
        const isUnmoved = desk.programme.stories.some((now) => now.id === story.id && now[side] === story[side]);
        const save = storyEditor(isUnmoved ? desk : { ...desk, programme: seen }, story.id);
        return save("PATCH", `/v1/stories/${story.id}`, { [side]: timeAt(event) }).finally(endDrag);
      };
    }
    return block;
  }

  function endDrag() {
    isDragging = false;
    showStories();
  }

  /** Drawing them anew would end a drag. */
  function showStories() {
    if (!isDragging) fill(stories, desk.programme.stories.map(storyBlock));
  }

  function show() {
    const { broadcast, segments, words } = desk.programme;
    duration = Math.max(broadcast.duration ?? 0, words.at(-1)?.end ?? 0) || 1;
    slider.ariaValueMax = String(Math.ceil(duration));
    const voices = [...new Set(segments.flatMap(({ speaker }) => speaker ?? []))];
    const heard = segments
      .filter(({ kind }) => kind !== "silence")
      .map(({ start, end, kind, speaker }) => {
        const name = speaker ? speakerName(speaker, desk.programme.voices) : kind[0].toUpperCase() + kind.slice(1);
        return { start, end, name, colour: speaker ? `voice-${voices.indexOf(speaker) % VOICE_COLOURS}` : kind };
      });
    const stretches = heard.map(({ start, end, name, colour }) =>
      svg("rect", { x: start, width: end - start, height: 1, class: colour }, svg("title", {}, name)),
    );
    fill(sounds, svg("svg", { viewBox: `0 0 ${duration} 1`, preserveAspectRatio: "none" }, stretches));
    if (storiesShown !== (storiesShown = JSON.stringify([duration, desk.programme.stories]))) showStories();
    const named = heard.filter(({ colour }, at) => heard.findIndex((other) => other.colour === colour) === at);
    fill(
      legend,
      named.map(({ name, colour }) => h("li", { class: colour }, name)),
      voices.length > VOICE_COLOURS && h("li", {}, `${voices.length} voices in all`),
    );
    track();
  }

  function track() {
    const played = Math.min(1, playback.time / duration);
    [playhead, wave].forEach((part) => styled(part, { played }));
    if (slider.ariaValueText === clock(playback.time)) return;
    [slider.ariaValueNow, slider.ariaValueText] = [String(Math.floor(playback.time)), clock(playback.time)];
  }

  playback.watch(track);
  slider.onpointerdown = (event) => {
    slider.setPointerCapture(event.pointerId);
    playback.seek(timeAt(event));
    [dragged, marked.hidden] = [[timeAt(event), timeAt(event)], true];
  };
  slider.onpointermove = (event) => {
    if (!slider.hasPointerCapture(event.pointerId)) return;
    playback.seek((dragged[1] = timeAt(event)));
    marked.hidden = Math.abs(dragged[1] - dragged[0]) < duration / BARS;
    styled(marked, { start: Math.min(...dragged) / duration, end: Math.max(...dragged) / duration });
  };
  slider.onkeydown = (event) => {
    if (!(event.key in KEY_STEPS)) return;
    event.preventDefault();
    playback.seek(Math.min(duration, playback.time + KEY_STEPS[event.key]));
  };
  const showLevels = (/** @type {number[]} */ levels) =>
    fill(wave, waveform(levels, "whole"), waveform(levels, "played"));
  return { slider, legend, show, showLevels, selection };
}

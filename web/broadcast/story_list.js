// A broadcast's stories, to play, download and edit.

import { showClip } from "../clip.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { clock, length } from "../core/format.js";
import { may } from "../core/role.js";
import { badge, button, icon, iconButton, meta, still, writtenBy } from "../core/widgets.js";
import { threadButton } from "../thread.js";
import { editStory, startStoryHere } from "./editors.js";
import { during } from "./programme.js";

/** @param {import("./editors.js").Desk} desk @param {(time: number) => void} playFrom */
export function storyList(desk, playFrom) {
  const list = h("ol");
  const split = button([icon("split"), "New story here"], () => startStoryHere(desk), {
    class: "push",
    title: "Start a story where the player is",
  });
  /** @type {Story | undefined} */
  let current;

  /** @param {Story} story */
  const item = (story) =>
    h(
      "li",
      {},
      h(
        "div",
        {},
        still(story.frame_url),
        button(story.title, () => playFrom(story.start), { id: `play-${story.id}`, class: "title", dir: "auto" }),
        meta(
          clock(story.start),
          length(story.end - story.start),
          story.provisional && badge("Provisional", "neutral", "It may still grow or be cut"),
          writtenBy(story.written_by),
        ),
        story.summary && h("p", { class: "summary", dir: "auto" }, story.summary),
      ),
      threadButton(story),
      iconButton("clip", `Clip ${story.title}`, () => showClip(desk.programme, { start: story.start, end: story.end })),
      story.clip_url &&
        h(
          "a",
          {
            class: "button bare",
            href: story.clip_url,
            download: true,
            title: "Download the clip",
            "aria-label": `Download ${story.title}`,
          },
          icon("download"),
        ),
      may("edit") &&
        !desk.programme.broadcast.live &&
        iconButton("edit", `Edit ${story.title}`, () => editStory(desk, story), { id: `edit-${story.id}` }),
    );

  function track() {
    const { stories } = desk.programme;
    if (current === during(stories, desk.playback.time)) return;
    current = during(stories, desk.playback.time);
    stories.forEach((story, at) => list.children[at]?.classList.toggle("current", story === current));
  }

  function show() {
    const { stories, broadcast, words } = desk.programme;
    split.hidden = !may("edit") || broadcast.revision === 0 || words.length === 0;
    keepingFocus(() =>
      fill(
        list,
        stories.length > 0
          ? stories.map(item)
          : h(
              "li",
              { class: "meta" },
              broadcast.revision ? "There are none." : "They are cut once all words are known.",
            ),
      ),
    );
    track();
  }

  desk.playback.watch(track);
  return {
    element: h(
      "section",
      { class: "card stories" },
      h("div", { class: "buttons" }, h("h2", {}, "Stories"), split),
      list,
    ),
    show,
  };
}

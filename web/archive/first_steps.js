// What an empty archive shows.

import { h } from "../core/dom.js";
import { may } from "../core/role.js";
import { go } from "../core/router.js";
import { button, emptyState } from "../core/widgets.js";
import { addUploads } from "./uploads.js";

async function addSample() {
  const sample = await (await fetch("/assets/sample.mp3")).blob();
  await go("/archive");
  const file = new File([sample], "sample.mp3");
  addUploads([{ file, passedOver: [], name: file.name, size: file.size }], [["channel", "Sample"]]);
}

/** @param {boolean} linksToUpload */
export function firstSteps(linksToUpload) {
  if (!may("edit")) return emptyState("The archive is empty");
  return emptyState(
    "The archive is empty",
    h(
      "p",
      {},
      "Upload a news broadcast. aircheck recognises its words and cuts it into stories, which you can then search and play.",
    ),
    h(
      "div",
      { class: "buttons" },
      linksToUpload && h("a", { class: "button primary", href: "/archive" }, "Upload a broadcast"),
      button("Try the sample", addSample),
    ),
    h(
      "p",
      { class: "meta" },
      "The sample is a minute of invented news. When it is ready, ask what happened to interest rates.",
    ),
  );
}

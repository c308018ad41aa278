// One mention in its context.

import { clipButton } from "../clip.js";
import { h } from "../core/dom.js";
import { clock, moment, momentPath } from "../core/format.js";
import { badge, iconButton, meta } from "../core/widgets.js";
import { playHits } from "../player/bar.js";

/** The seconds that are played before a mention and after it. */
const LEAD_IN = 2;
const RUN_ON = 6;

/** @param {Mention} mention */
export function mentionLine(mention) {
  const { broadcast_id, broadcast_title, start, end, said_at, channel, speaker, programme, frame_url } = mention;
  const id = `${broadcast_id}-${start}`;
  const from = Math.max(0, start - LEAD_IN);
  const excerpt = { id, broadcast_id, title: broadcast_title, channel, aired_at: said_at, frame_url };
  const play = () => playHits([{ ...excerpt, start: from, seek: from, end: end + RUN_ON }], "start");
  const place = `${clock(start)} in ${broadcast_title}`;
  const about = meta(
    channel && h("b", {}, channel),
    said_at && h("time", { datetime: said_at }, moment(said_at)),
    speaker && h("bdi", {}, speaker),
    programme !== broadcast_title && programme,
    h("a", { href: momentPath(broadcast_id, start), title: "Open the transcript here" }, place),
    mention.sound_alike && badge("Likely mishearing", "caution"),
  );
  return h(
    "li",
    { class: mention.sound_alike ? "mention sound-alike" : "mention", id: `hit-${id}` },
    about,
    h("p", { class: "context", dir: "auto" }, mention.before, h("mark", {}, mention.text), mention.after),
    h(
      "div",
      { class: "buttons" },
      clipButton(broadcast_id, start),
      mention.clip_url && iconButton("play", `Play ${place}`, play, { class: "soft" }),
    ),
  );
}

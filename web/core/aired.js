// The fields for when a broadcast aired, by the viewer's own calendar and clock.

import { h } from "./dom.js";
import { field } from "./widgets.js";

const twoDigits = (/** @type {number[]} */ ...numbers) => numbers.map((number) => String(number).padStart(2, "0"));

/** @param {string | null} instant */
export function airedFields(instant) {
  const known = instant ? new Date(instant) : null;
  const day = known && twoDigits(known.getFullYear(), known.getMonth() + 1, known.getDate()).join("-");
  const clock = known && twoDigits(known.getHours(), known.getMinutes(), known.getSeconds()).join(":");
  const date = h("input", { type: "date", value: day, min: "1850-01-01", max: "2200-12-31" });
  const time = h("input", { type: "time", value: clock?.replace(/:00$/, ""), step: known?.getSeconds() ? 1 : 60 });
  time.oninput = date.oninput = () => (date.required = time.value !== "");
  return {
    fields: [field("Aired on", date), field("At, in your time zone", time)],
    isChanged: () => [date, time].some((input) => input.value !== input.defaultValue),
    /** An instant, or "". The service would take a date alone for midnight in UTC, which is the day before in America. */
    value: () => date.value && new Date(`${date.value}T${time.value || "00:00"}`).toISOString(),
  };
}

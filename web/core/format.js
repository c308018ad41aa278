// Times, dates, counts and errors in words.

const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
/** The viewer's zone by its IANA name, or UTC if the browser knows no such name. */
export const TIME_ZONE = /^[A-Z]/.test(timeZone ?? "") && timeZone !== "Etc/Unknown" ? timeZone : "UTC";
const CALENDAR_DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
const CALENDAR_MONTH = new Intl.DateTimeFormat("en-GB", { month: "short", year: "numeric", timeZone: "UTC" });
const LOCAL_DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: TIME_ZONE });
const LOCAL_MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: TIME_ZONE });

/** As in 4:05 or 1:04:05. @param {number} seconds */
export function clock(seconds) {
  const whole = Math.floor(seconds);
  const [hours, minutes, rest] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (/** @type {number} */ value) => String(value).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

/** @param {number} seconds */
export function exactClock(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${clock(tenths / 10)}.${tenths % 10}`;
}

/** @param {string} text */
export function parseClock(text) {
  if (!/^\s*(\d+:){0,2}\d+([.,]\d*)?\s*$/.test(text)) throw new Error(`“${text}” is not a time such as 4:05.`);
  return text
    .replace(",", ".")
    .split(":")
    .reduce((seconds, part) => 60 * seconds + Number(part), 0);
}

/** @param {number} seconds */
export function length(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The viewer's day of an instant. A date alone is that day in every zone, and what is no date stays as it is. @param {string} text */
export function day(text) {
  if (Number.isNaN(Date.parse(text))) return text;
  return (/^\d{4}-\d\d-\d\d$/.test(text) ? CALENDAR_DAY : LOCAL_DAY).format(new Date(text));
}

/** A year or a month as EDTF spells it, such as `1999-03~` or `199X`, or a day. @param {string} edtf */
export function roughDay(edtf) {
  const date = edtf.replace(/[~?%]$/, "");
  const isMonth = /^\d{4}-\d\d$/.test(date);
  const words = isMonth ? CALENDAR_MONTH.format(new Date(date)) : date.length > 4 ? day(date) : date;
  return (date === edtf ? "" : "c. ") + words.replace(/X+$/, (unknown) => `${"0".repeat(unknown.length)}s`);
}

/** @typedef {{aired_at: string | null, aired_date?: string | null}} Dated */

/** Its date in EDTF if that is less than an exact day. @param {Dated} dated */
export function roughDateOf({ aired_date }) {
  return aired_date && !/^\d{4}-\d\d-\d\d$/.test(aired_date) ? aired_date : null;
}

/** As precisely as it is known. A date without a time is that day in every zone. @param {Dated} dated */
export function airedDay({ aired_at, aired_date }) {
  return aired_date ? roughDay(aired_date) : aired_at && day(aired_at);
}

/** @param {string} text */
export function tagsOf(text) {
  return text.split(/[,;，、]/).flatMap((tag) => tag.trim() || []);
}

/** @param {number} count @param {string} one @param {string} many */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** The API's messages are clauses. @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?”]$/.test(text) ? "" : ".");
}

/**
 * The API's messages are for programs too, and so name ids and fields.
 * @param {unknown} error @param {(field: string) => string | undefined} [labelOf]
 */
export function messageOf(error, labelOf) {
  const text = (error instanceof Error ? error.message : String(error))
    .replace(/^there is no (.+?) with the id .*/s, "this $1 is not in the archive, and may have been deleted")
    .replace(/, with the id \w+$/, "")
    .replace(/^(?:entry 1: )?([a-z_]+):/, (_, name) => `${labelOf?.(name) ?? name.replaceAll("_", " ")}:`);
  return sentence(text);
}

/** @param {string} id @param {number | null} seconds */
export function momentPath(id, seconds = null) {
  return `/broadcasts/${encodeURIComponent(id)}${seconds === null ? "" : `?t=${Number(seconds.toFixed(2))}`}`;
}

/** In the viewer's own time zone. @param {string} instant */
export function moment(instant) {
  return LOCAL_MOMENT.format(new Date(instant));
}

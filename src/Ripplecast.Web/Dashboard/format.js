// Numbers with their units, and times in the site's zone rather than the browser's.

export const site = { zone: "UTC" };
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/** @param {string | number} time @param {Intl.DateTimeFormatOptions} parts */
export function local(time, parts) {
  const options = { timeZone: site.zone, hourCycle: /** @type {const} */ ("h23"), ...parts };
  const key = JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.DateTimeFormat("en-GB", options);
  formats.set(key, format);
  return format.format(new Date(time));
}

/** @param {string | number | null} time */
export const when = (time) =>
  time === null
    ? "–"
    : local(time, { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

/** @param {string | number} time */
export const clock = (time) => local(time, { hour: "2-digit", minute: "2-digit", second: "2-digit" });

/** @param {string | number} time */
export const day = (time) => local(time, { weekday: "short", day: "numeric" });

/**
 * The local date as 2026-03-10.
 * @param {number} time
 */
export const isoDay = (time) =>
  local(time, { year: "numeric", month: "2-digit", day: "2-digit" }).split("/").reverse().join("-");

/** @param {string | number} time Hours since local midnight. */
export function hourOfDay(time) {
  const [hours, minutes] = clock(time).split(":").map(Number);
  return hours + minutes / 60;
}

/**
 * @param {number | null | undefined} value
 * @param {string} unit
 * @param {number} [decimals] By default three digits in all.
 */
export function amount(value, unit, decimals) {
  if (value === null || value === undefined) {
    return "–";
  }

  const size = Math.abs(value);
  return `${value.toFixed(decimals ?? (size >= 100 ? 0 : size >= 10 ? 1 : 2))}\u00a0${unit}`.trim();
}

/**
 * Converts a fixed offset such as UTC+01, which browsers do not accept as a zone.
 * @param {string} zone
 */
export function useZone(zone) {
  site.zone = zone.replace(/^UTC([+-]\d\d)(:\d\d)?$/, (_, hours, minutes) => hours + (minutes ?? ":00"));
}

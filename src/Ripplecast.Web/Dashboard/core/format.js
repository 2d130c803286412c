// Numbers and times in the browser's language. Times are in the site's zone rather than the browser's.
import { locale, t } from "./text.js";

export const site = { zone: "UTC" };
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const DAY_S = DAY_MS / 1000;

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();
/** @type {Map<number, Intl.NumberFormat>} */
const numberFormats = new Map();

/** Times that the code takes apart again are written in this locale, whose form is known. */
const FIXED_LOCALE = "en-GB";

/** @param {string | number} time @param {Intl.DateTimeFormatOptions} parts @param {string} [inLocale] */
export function local(time, parts, inLocale = locale) {
  const options = { timeZone: site.zone, hourCycle: /** @type {const} */ ("h23"), ...parts };
  const key = inLocale + JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.DateTimeFormat(inLocale, options);
  formats.set(key, format);
  return format.format(new Date(time));
}

/** @type {Intl.DateTimeFormatOptions} */
const DATE = { weekday: "short", day: "numeric", month: "short", year: "numeric" };

/** @type {Intl.DateTimeFormatOptions} */
const TIME = { hour: "2-digit", minute: "2-digit" };

/** @param {string | number | null} time */
export const when = (time) => (time === null ? "–" : local(time, { ...DATE, ...TIME }));

/** @param {string} time */
export const exactly = (time) => local(time, { ...DATE, ...TIME, second: "2-digit" });

/**
 * The second date is left out if it is the same.
 * @param {string} from
 * @param {string} to
 */
export const timeRange = (from, to) =>
  range(when(from), local(from, DATE) === local(to, DATE) ? local(to, TIME) : when(to));

/** @param {string | number} time */
export const clock = (time) => local(time, { hour: "2-digit", minute: "2-digit", second: "2-digit" });

/** @param {string | number} time */
export const day = (time) => local(time, { weekday: "short", day: "numeric" });

/**
 * The local date as 2026-03-10.
 * @param {number} time
 */
export const isoDay = (time) =>
  local(time, { year: "numeric", month: "2-digit", day: "2-digit" }, FIXED_LOCALE).split("/").reverse().join("-");

/** @param {string | number} time Hours since local midnight. */
export function hourOfDay(time) {
  const [hours, minutes] = local(time, { hour: "2-digit", minute: "2-digit" }, FIXED_LOCALE).split(":").map(Number);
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
  const digits = decimals ?? (size >= 100 ? 0 : size >= 10 ? 1 : 2);
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const format = numberFormats.get(digits) ?? new Intl.NumberFormat(locale, options);
  numberFormats.set(digits, format);
  return `${format.format(value)}\u00a0${unit}`.trim();
}

/** @param {number} value @param {string} currency @param {number} [mostDecimals] */
export const money = (value, currency, mostDecimals = 2) =>
  value.toLocaleString(locale, { style: "currency", currency, maximumFractionDigits: mostDecimals });

/** @param {number} value @param {string} currency */
export const pricePerKwh = (value, currency) => `${money(value, currency, 4)}/kWh`;

/** @param {string} from @param {string} to */
export const range = (from, to) => t("word.range", { from, to });

/** @param {string} date A local date as 2026-03-10. */
export const calendarDay = (date) => local(date, { timeZone: "UTC", ...DATE });

/** @param {string} date A local date as 2026-03-10. */
export const dayAfter = (date) => new Date(Date.parse(date) + DAY_MS).toISOString().slice(0, 10);

/** @param {string} first A local date as 2026-03-10. @param {string} last It is included. */
export function datesBetween(first, last) {
  const dates = [];
  for (let date = first; date <= last; date = dayAfter(date)) {
    dates.push(date);
  }
  return dates;
}

/** @type {[unit: string, seconds: number, leastCount: number][]} A unit is used from this count on. */
const TIME_UNITS = [
  ["year", 365.25 * DAY_S, 2],
  ["day", DAY_S, 1.5],
  ["hour", 3600, 1],
  ["minute", 60, 1],
  ["second", 1, 0],
];

/**
 * A length of time in the unit that people would use for it.
 * @param {number} seconds
 */
export function duration(seconds) {
  const [unit, unitS] = TIME_UNITS.find(([, lengthS, leastCount]) => seconds >= leastCount * lengthS) ?? ["second", 1];
  return (seconds / unitS).toLocaleString(locale, {
    style: "unit",
    unit,
    unitDisplay: "long",
    maximumFractionDigits: 1,
  });
}

/** @param {boolean} isOn */
export const onOrOff = (isOn) => t(isOn ? "word.on" : "word.off");

/**
 * Converts a fixed offset such as UTC+01, which browsers do not accept as a zone.
 * @param {string} zone
 */
export function setZone(zone) {
  site.zone = zone.replace(/^UTC([+-]\d\d)(:\d\d)?$/, (_, hours, minutes) => hours + (minutes ?? ":00"));
}

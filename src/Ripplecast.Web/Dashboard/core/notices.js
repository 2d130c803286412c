// Puts the service's notices into the page's language. A text names a value as {name} or {name:format},
// and a field or a page as {@key}, by the key of its title.

import { duration, onOrOff, when } from "./format.js";
import { labelOf } from "./labels.js";
import { locale, t, textOfCode } from "./text.js";

const SIGNIFICANT_DIGITS = 4;

/**
 * Any other format names a family of codes. For example, {reason:skip} takes the text of "skip.empty".
 * @type {Record<string, (value: any) => string>}
 */
const FORMATS = {
  time: when,
  duration: (/** @type {number} */ ms) => duration(ms / 1000),
  meter: (/** @type {string} */ name) => quoted(labelOf("meters", name)),
  relay: (/** @type {string} */ name) => quoted(labelOf("relays", name)),
  receiver: (/** @type {string} */ name) => quoted(labelOf("receivers", name)),
  entry: (/** @type {EntryKey} */ { section, name }) =>
    quoted(section === "tariff" ? t("prices.title") : labelOf(section, name)),
  topic: (/** @type {{ topic: string }} */ { topic }) => quoted(topic),
  list: (/** @type {Notice} */ part) => wordsOf(part),
  switch: onOrOff,
  option: (/** @type {string} */ key) => quoted(t(/** @type {import("./text.js").TextKey} */ (`option.${key}`))),
};

/**
 * Some notices end with sentences that depend on their values.
 * @type {Record<string, (values: any) => string[]>}
 */
const ENDINGS = {
  entry_invalid: (/** @type {{ entry: EntryKey, keys: string[] }} */ { entry, keys }) =>
    keys.map((key) => textOfCode(`rule.${entry.section}.${key}`) ?? filled("rule.other", { key })),
  messages_unmapped: (/** @type {{ fitting: object[] }} */ { fitting }) =>
    fitting.length === 0 ? [filled("fit.none", {})] : fitting.slice(0, 1).map((fit) => filled("fit.preset", fit)),
};

/** @param {string} text */
export const quoted = (text) => t("word.quoted", { text });

/**
 * A code that the page does not know comes from a newer node of a cluster, and keeps its English text.
 * @param {Notice} notice
 * @param {Record<string, (value: any) => string>} [formats] Formats that differ from the usual ones on this page.
 * @returns {string}
 */
export function wordsOf({ code, values, text }, formats = {}) {
  if (textOfCode(code) === undefined) {
    return text;
  }
  return [filled(code, values, formats), ...(ENDINGS[code]?.(values) ?? [])].join(" ").trim();
}

/**
 * The words of the system or of a library that lie behind a notice. They cannot be translated.
 * @param {Notice} notice
 * @returns {string[]}
 */
export function causesOf({ values }) {
  const inner = Object.values(values).flat().filter(isNotice).flatMap(causesOf);
  return typeof values.cause === "string" ? [values.cause, ...inner] : inner;
}

/** @param {string | undefined} format @param {object} formats */
const isFamily = (format, formats) => format !== undefined && !(format in formats) && !(format in FORMATS);

/** @param {any} value @returns {value is Notice} */
const isNotice = (value) => typeof value?.code === "string";

/**
 * @param {string} code
 * @param {Record<string, any>} values
 * @param {Record<string, (value: any) => string>} [formats]
 * @returns {string}
 */
function filled(code, values, formats = {}) {
  const text = (textOfCode(code) ?? "").replace(/\{@([\w.]+)\}/g, (_, key) => quoted(t(key)));
  return text.replace(/\{(\w+)(?::(\w+))?\}/g, (_, name, format) => {
    const items = [values[name] ?? []].flat();
    const words = items.map((item) =>
      isFamily(format, formats)
        ? filled(`${format}.${item}`, values)
        : describeValue(item, format, Array.isArray(values[name]), formats),
    );
    return words.join(items.some(isNotice) && format !== "list" ? " " : ", ");
  });
}

/**
 * @param {unknown} value
 * @param {string | undefined} format
 * @param {boolean} isListed
 * @param {Record<string, (value: any) => string>} formats
 */
function describeValue(value, format, isListed, formats) {
  if (format !== undefined) {
    return (formats[format] ?? FORMATS[format])(value);
  }
  if (isNotice(value)) {
    return wordsOf(value, formats);
  }
  if (typeof value === "number") {
    const digits = Math.max(SIGNIFICANT_DIGITS, String(Math.round(Math.abs(value))).length);
    return value.toLocaleString(locale, { maximumSignificantDigits: digits, useGrouping: false });
  }
  return isListed ? quoted(String(value)) : String(value);
}

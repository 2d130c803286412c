// The dashboard's texts, in the first of the browser's languages that it has.

/** @typedef {keyof typeof import("./languages/en.json")} TextKey */

const LANGUAGES = ["en", "de", "fr", "cs"];

/** A region after the language is kept, so that Swiss German gets Swiss numbers. */
export const locale =
  navigator.languages
    .map((tag) => /^[a-z]{2}(-[A-Z]{2})?\b/.exec(tag)?.[0] ?? "")
    .find((tag) => LANGUAGES.includes(tag.slice(0, 2))) ?? "en-GB";
export const language = locale.slice(0, 2);

/** @type {Record<TextKey, string>} */
const texts = await (await fetch(new URL(`languages/${language}.json`, import.meta.url))).json();

/**
 * Returns a text, with each {placeholder} replaced by its value.
 * @param {TextKey} key
 * @param {Record<string, string | number>} [values]
 */
export const t = (key, values = {}) => texts[key].replace(/\{(\w+)\}/g, (_, name) => String(values[name]));

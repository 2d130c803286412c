// The dashboard's texts, in the first of the browser's languages that it has.

/** @typedef {keyof typeof import("../languages/en.json")} TextKey */

const LANGUAGES = ["en", "de", "fr", "cs"];

/** A region after the language is kept, so that Swiss German gets Swiss numbers. */
export const locale =
  navigator.languages
    .map((tag) => /^[a-z]{2}(-[A-Z]{2})?\b/.exec(tag)?.[0] ?? "")
    .find((tag) => LANGUAGES.includes(tag.slice(0, 2))) ?? "en-GB";

export const language = locale.slice(0, 2);

/** @param {string} file @returns {Promise<Record<string, string>>} */
const readTexts = async (file) => (await fetch(new URL(`../languages/${file}.json`, import.meta.url))).json();

const [pageTexts, noticeTexts] = await Promise.all([readTexts(language), readTexts(`notices-${language}`)]);

/**
 * Returns a text of the page, with each {placeholder} replaced by its value.
 * @param {TextKey} key
 * @param {Record<string, string | number>} [values]
 */
export const t = (key, values = {}) => pageTexts[key].replace(/\{(\w+)\}/g, (_, name) => String(values[name]));

/**
 * Returns the text for one of the service's codes.
 * @param {string} code
 * @returns {string | undefined}
 */
export const textOfCode = (code) => (Object.hasOwn(noticeTexts, code) ? noticeTexts[code] : undefined);

// Numbers as people type them. A browser's own number field follows the language of its menus, and drops a comma.
import { locale } from "./text.js";

/**
 * Reads a number whose decimal mark is a comma or a point. Spaces and apostrophes may part its thousands.
 * @param {string} text
 * @returns {number} NaN if the text is no number, or has two marks.
 */
export function parseNumber(text) {
  const plain = text
    .trim()
    .replace(/(?<=\d)[\s'’](?=\d{3}(?!\d))/g, "")
    .replace("−", "-")
    .replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

/**
 * Writes a number with all its digits, so that a form stores it again unchanged.
 * @param {number} value
 */
export const typedNumber = (value) => value.toLocaleString(locale, { useGrouping: false, maximumFractionDigits: 20 });

// Requests that change the stored settings.
import { call } from "../core/api.js";
import { t } from "../core/text.js";
import { textField } from "../widgets/fields.js";

/** A name may have 64 characters, and a number may have to be added to it. */
const LONGEST_NAME = 56;
const LONGEST_LABEL = 100;

/** @param {Section | "tariff"} section @param {string} name */
const routeOf = (section, name) => (section === "tariff" ? "settings/tariff" : `settings/${section}/${name}`);

/** @param {Section | "tariff"} section @param {string} name @param {object | string} keys An object, or its JSON. */
export function putEntry(section, name, keys) {
  const body = typeof keys === "string" ? keys : JSON.stringify(keys);
  return call(routeOf(section, name), {}, { method: "PUT", headers: { "Content-Type": "application/json" }, body });
}

/** @param {Section | "tariff"} section @param {string} name */
export const deleteEntry = (section, name) => call(routeOf(section, name), {}, { method: "DELETE" });

/**
 * Adds an entry under a name that is not in use.
 * @param {Section} section
 * @param {string} label What the user has typed, which may be nothing.
 * @param {string} usualName The name to use if the label gives none.
 * @param {object} keys
 */
export async function addEntry(section, label, usualName, keys) {
  /** @type {Settings} */
  const { entries } = await call("settings");
  const taken = entries.filter((entry) => entry.section === section).map((entry) => entry.name);

  // A relay of telegrams is named after its rule, because its switches stay with its name.
  const hasRule = section === "relays" && !("contact" in keys || "timetable" in keys);
  const wanted = (hasRule ? "" : nameFrom(label)) || usualName.slice(0, LONGEST_NAME);
  let name = wanted;
  for (let number = 2; taken.includes(name); number++) {
    name = `${wanted}-${number}`;
  }
  await putEntry(section, name, { ...keys, label: label || undefined });
}

/** @param {string} [placeholder] @param {string} [label] */
export const labelField = (placeholder, label = "") =>
  textField(t("word.name"), "label", { placeholder, defaultValue: label, maxLength: LONGEST_LABEL });

/**
 * Makes a name for topics and addresses from a label's Latin letters and digits. "Küche oben" gives "kuche-oben".
 * @param {string} label
 */
function nameFrom(label) {
  const withoutAccents = label
    .toLowerCase()
    .replaceAll("ß", "ss")
    .normalize("NFD")
    .replace(/\p{Mark}/gu, "");
  return (withoutAccents.match(/[a-z0-9]+/g) ?? []).join("-").slice(0, LONGEST_NAME);
}

// The fields of forms. They keep what was typed until their form reads it, however often the page is drawn.
import { parseNumber, typedNumber } from "../core/numbers.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";

/** @typedef {import("preact").InputHTMLAttributes<HTMLInputElement>} InputAttributes */

/** Reads a form's fields by their names. */
export class Fields {
  #form;

  /** @param {HTMLFormElement} form @param {string} [choice] The value of the button that was pressed. */
  constructor(form, choice = "") {
    this.#form = form;
    this.choice = choice;
  }

  /**
   * Spaces around a text are dropped, because nobody means them and they cannot be seen.
   * @param {string} name
   */
  text(name) {
    return this.#control(name)?.value.trim() ?? "";
  }

  /** @param {string} name */
  isChecked(name) {
    return this.#control(name)?.checked ?? false;
  }

  /**
   * @param {string} name
   * @returns {number | undefined} Nothing if the field is empty.
   * @throws {Error} The field holds no number.
   */
  number(name) {
    const text = this.text(name);
    const value = text === "" ? undefined : parseNumber(text);
    if (Number.isNaN(value)) {
      throw new Error(t("form.noNumber", { field: this.#control(name)?.dataset.label ?? name, text }));
    }
    return value;
  }

  /** @throws {Error} A required field is empty. The browser's own message would be in the language of its menus. */
  checkRequired() {
    for (const input of this.#form.querySelectorAll("input")) {
      if (input.required && input.value.trim() === "") {
        throw new Error(t("form.required", { field: input.dataset.label ?? input.name }));
      }
    }
  }

  /** @param {string} name */
  #control(name) {
    return /** @type {HTMLInputElement | null} */ (this.#form.elements.namedItem(name));
  }
}

/** @param {string} label @param {string} name @param {InputAttributes} [attributes] */
export const textField = (label, name, attributes = {}) =>
  h("label", { key: name }, label, h("input", { ...attributes, name, "data-label": label }));

/**
 * It takes a comma or a point as the decimal mark.
 * @param {string} label
 * @param {string} name
 * @param {number | undefined} value
 * @param {InputAttributes} [attributes]
 */
export function numberField(label, name, value, attributes = {}) {
  const defaultValue = value === undefined ? "" : typedNumber(value);
  return textField(label, name, {
    class: "number",
    inputMode: "decimal",
    autocomplete: "off",
    defaultValue,
    ...attributes,
  });
}

/** @param {string} label @param {string} name @param {InputAttributes} [attributes] */
export const checkField = (label, name, attributes = {}) =>
  h("label", { key: name, class: "check" }, h("input", { ...attributes, name, type: "checkbox" }), label);

/**
 * @param {string} label
 * @param {string} name
 * @param {[value: string, text: string][]} choices
 * @param {string} [chosen]
 * @param {(value: string) => void} [choose]
 */
export function choiceField(label, name, choices, chosen, choose) {
  const options = choices.map(([value, text]) => h("option", { key: value, value, selected: value === chosen }, text));
  const onChange = (/** @type {Event} */ event) => choose?.(/** @type {HTMLSelectElement} */ (event.target).value);
  return h("label", { key: name }, label, h("select", { name, onChange, "aria-label": label }, options));
}

/** @param {string} text @param {string} [value] It becomes the form's choice. */
export const submit = (text, value) => h("button", { type: "submit", value }, text);

/** @param {string} text @param {() => void} onClick @param {{ class?: string, disabled?: boolean }} [attributes] */
export const button = (text, onClick, attributes = {}) => h("button", { ...attributes, type: "button", onClick }, text);

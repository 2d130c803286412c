// Builds elements. Text only ever becomes text nodes, so no name can turn into markup.

import { labelOf } from "./labels.js";

/** @typedef {Node | string | null | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {...Child} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => child !== null && child !== false));
}

/** @param {...Child} children */
export const stack = (...children) => el("div", { className: "stack" }, ...children);

/** @param {...Child} children */
export const columns = (...children) => el("div", { className: "columns" }, ...children);

/** @param {...Child} children */
export const row = (...children) => el("div", { className: "row" }, ...children);

/** @param {Child} title @param {...Child} children */
export const card = (title, ...children) => el("section", { className: "card" }, el("h2", {}, title), ...children);

/** @param {string} text */
export const hint = (text) => el("p", { className: "muted" }, text);

/** @param {"good" | "bad" | "info"} tone @param {string} text */
export const notice = (tone, text) => el("p", { className: `notice ${tone}` }, text);

/** @param {string[]} items */
export const list = (items) => el("ul", {}, ...items.map((item) => el("li", {}, item)));

/** @param {"receiver" | "quality" | "meter"} view @param {string} name */
export function link(view, name) {
  const label = labelOf(view === "meter" ? "meters" : "receivers", name);
  return el("a", { href: `#/${view}/${encodeURIComponent(name)}` }, label);
}

/** @param {string} label @param {HTMLElement} control */
export const field = (label, control) => el("label", {}, label, control);

/** @param {string} text @param {() => void} onclick */
export const button = (text, onclick) => el("button", { type: "button", onclick }, text);

/**
 * A form that shows why its action failed. Its buttons are disabled while the action runs.
 * @param {() => Promise<unknown>} action
 * @param {...Child} children
 */
export function actionForm(action, ...children) {
  const complaint = stack();
  const controls = el("fieldset", {}, ...children);
  complaint.role = "alert";
  const form = el("form", {}, controls, complaint);
  form.onsubmit = async (event) => {
    event.preventDefault();
    controls.disabled = true;
    fill(complaint);
    await action().catch((error) => fill(complaint, notice("bad", error.message)));
    controls.disabled = false;
  };
  return form;
}

/** @param {Record<string, string>} values By label. */
export function figures(values) {
  const pairs = Object.entries(values).map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value)));
  return el("dl", { className: "figures" }, ...pairs);
}

/** @param {string[]} headers @param {Child[][]} rows */
export function table(headers, rows) {
  const head = el("thead", {}, el("tr", {}, ...headers.map((header) => el("th", { scope: "col" }, header))));
  const body = el("tbody", {}, ...rows.map((cells) => el("tr", {}, ...cells.map((cell) => el("td", {}, cell)))));
  return el("div", { className: "scroll" }, el("table", {}, head, body));
}

/** A part of the page that is built anew only when its key changes, so that focus and selection survive the updates. */
export class Region {
  element = stack();
  /** @type {string | undefined} */
  #key;

  /** @param {unknown} key @param {() => Child[] | Promise<Child[]>} build */
  async show(key, build) {
    const wanted = JSON.stringify(key);
    if (wanted === this.#key) {
      return;
    }

    this.#key = wanted;
    try {
      const children = await build();
      if (this.#key === wanted) {
        const focused = this.element.contains(document.activeElement) ? document.activeElement?.textContent : null;
        fill(this.element, ...children);
        /** @type {HTMLElement[]} */ ([...this.element.querySelectorAll("a, button")])
          .find((control) => control.textContent === focused)
          ?.focus();
      }
    } catch (error) {
      // The next update tries again.
      this.#key = undefined;
      fill(this.element, notice("bad", error instanceof Error ? error.message : String(error)));
    }
  }
}

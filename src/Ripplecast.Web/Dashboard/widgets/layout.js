// The blocks that pages are built from. Text only ever becomes text nodes, so no name can turn into markup.
import { labelOf } from "../core/labels.js";
import { Fragment, h } from "../core/preact.js";

/** @param {...Child} children */
export const stack = (...children) => h("div", { class: "stack" }, ...children);

/** @param {...Child} children */
export const columns = (...children) => h("div", { class: "columns" }, ...children);

/** @param {...Child} children */
export const row = (...children) => h("div", { class: "row" }, ...children);

/** @param {Child} title @param {...Child} children */
export const card = (title, ...children) => h("section", { class: "card" }, h("h2", null, title), ...children);

/** @param {string} text */
export const heading = (text) => h("h1", null, text);

/** @param {string} text */
export const hint = (text) => h("p", { class: "muted" }, text);

/** @param {string} text */
export const code = (text) => h("code", null, text);

/** @param {string[]} items */
export const list = (items) =>
  h(
    "ul",
    null,
    items.map((item) => h("li", null, item)),
  );

/**
 * Gives an item of a list its identity, so that its state and focus follow it when the list changes.
 * @param {string | number} key
 * @param {Child} child
 */
export const keyed = (key, child) => h(Fragment, { key }, child);

/** @param {"receiver" | "quality" | "meter"} page @param {string} name */
export function pageLink(page, name) {
  const label = labelOf(page === "meter" ? "meters" : "receivers", name);
  return h("a", { key: name, href: `#/${page}/${encodeURIComponent(name)}` }, label);
}

/** @param {[label: string, value: string, basis?: string | false][]} values A basis says what its value rests on. */
export function figures(values) {
  const items = values.map(([label, value, basis]) =>
    h("div", { key: label }, h("dt", null, label), h("dd", null, value), basis && h("dd", { class: "basis" }, basis)),
  );
  return h("dl", { class: "figures" }, items);
}

/**
 * On a narrow screen each row becomes a block, and each cell shows its column's header.
 * @template T
 * @param {string[]} headers
 * @param {T[]} items
 * @param {(item: T, index: number) => string | number} keyOf
 * @param {(item: T) => Child[]} cellsOf
 */
export function table(headers, items, keyOf, cellsOf) {
  /** @param {Child} content @param {number} column */
  const cell = (content, column) =>
    h("td", { "data-label": headers[column] }, content !== "" && h("div", null, content));
  return h(
    "table",
    { class: "data" },
    h(
      "thead",
      null,
      h(
        "tr",
        null,
        headers.map((header) => h("th", { scope: "col" }, header)),
      ),
    ),
    h(
      "tbody",
      null,
      items.map((item, index) => h("tr", { key: keyOf(item, index) }, cellsOf(item).map(cell))),
    ),
  );
}

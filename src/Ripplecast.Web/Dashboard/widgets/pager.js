// Turns the pages of a list whose route gives each page's successor.
import { useState } from "../core/preact.js";
import { t } from "../core/text.js";
import { button } from "./fields.js";
import { row } from "./layout.js";

/**
 * @template Cursor
 * @param {unknown} subject What is listed. Another subject begins at its first page.
 */
export function usePager(subject) {
  const subjectKey = JSON.stringify(subject);
  const [turned, setTurned] = useState({ subjectKey, cursors: /** @type {Cursor[]} */ ([]) });
  const cursors = turned.subjectKey === subjectKey ? turned.cursors : [];
  const turnTo = (/** @type {Cursor[]} */ visited) => setTurned({ subjectKey, cursors: visited });
  return {
    cursor: cursors.at(-1),
    number: cursors.length + 1,

    /** @param {Cursor | null} next @param {[string, string]} [texts] @param {Child} [position] */
    controls: (next, [back, forth] = [t("meter.previous"), t("meter.next")], position) =>
      row(
        button(back, () => turnTo(cursors.slice(0, -1)), { disabled: cursors.length === 0 }),
        button(forth, () => next !== null && turnTo([...cursors, next]), {
          disabled: next === null || next === cursors.at(-1),
        }),
        position,
      ),
  };
}

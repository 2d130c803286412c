// A timetable as a row for each kind of day, on which spans can be drawn.
import { DAY_MS, local } from "../core/format.js";
import { h, useState } from "../core/preact.js";
import { t } from "../core/text.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const DAY_KINDS = [...WEEKDAYS, "holiday"];

const DAY_MINUTES = 1440;

/** A drawn span begins and ends on a quarter hour. Other times can be typed. */
const STEP_MINUTES = 15;
const A_MONDAY = Date.UTC(2024, 0, 1);

/** @typedef {{ from: string, to: string, days: string[] }} Span */

/** @param {string} kind */
export const dayName = (kind) =>
  kind === "holiday"
    ? t("timetable.holiday")
    : local(A_MONDAY + WEEKDAYS.indexOf(kind) * DAY_MS, { timeZone: "UTC", weekday: "short" });

/** @param {string} time As 21:15. */
export function minutesOf(time) {
  const [hours, minutes] = time.split(":").map(Number);
  return 60 * hours + minutes;
}

/** @param {number} minutes */
export const timeOf = (minutes) => new Date(minutes * 60_000).toISOString().slice(11, 16);

/**
 * The stretches of a day in minutes, with those that have begun on the day before.
 * @param {Span[]} spans
 * @param {string} kind
 */
function stretchesOn(spans, kind) {
  // A holiday may follow any day, so its row shows the nights that every day has.
  const eves = kind === "holiday" ? WEEKDAYS : [WEEKDAYS.at(WEEKDAYS.indexOf(kind) - 1) ?? ""];
  return spans.flatMap(({ from, to, days }) => {
    const [start, end] = [minutesOf(from), minutesOf(to)];
    const isOwn = days.includes(kind) || WEEKDAYS.every((one) => days.includes(one));
    const own = isOwn ? [[start, end > start ? end : DAY_MINUTES]] : [];
    return end <= start && eves.every((eve) => days.includes(eve)) ? [...own, [0, end]] : own;
  });
}

/** @param {{ spans: Span[], add: (span: Span) => void }} props */
export function TimetablePicture({ spans, add }) {
  const [drag, setDrag] = useState(/** @type {{ rows: number[], steps: number[] } | null} */ (null));

  /** @param {PointerEvent} event The pointer stays with the row on which it went down. @param {number} firstRow */
  function placeAt(event, firstRow) {
    const box = /** @type {HTMLElement} */ (event.currentTarget).getBoundingClientRect();
    const steps = DAY_MINUTES / STEP_MINUTES;
    const within = (/** @type {number} */ place, /** @type {number} */ count) =>
      Math.min(count - 1, Math.max(0, Math.floor(place)));
    return {
      place: within(firstRow + (event.clientY - box.top) / box.height, DAY_KINDS.length),
      step: within((steps * (event.clientX - box.left)) / box.width, steps),
    };
  }

  /** @type {Span | null} */
  const drawn = drag && {
    from: timeOf(STEP_MINUTES * Math.min(...drag.steps)),
    to: timeOf(STEP_MINUTES * (Math.max(...drag.steps) + 1)),
    days: DAY_KINDS.slice(Math.min(...drag.rows), Math.max(...drag.rows) + 1),
  };

  /** @param {string} kind @param {number} index */
  function dayRow(kind, index) {
    /** @param {PointerEvent} event */
    function onPointerDown(event) {
      /** @type {HTMLElement} */ (event.currentTarget).setPointerCapture(event.pointerId);
      const { step } = placeAt(event, index);
      setDrag({ rows: [index, index], steps: [step, step] });
    }

    /** @param {PointerEvent} event */
    function onPointerMove(event) {
      const { place, step } = placeAt(event, index);
      setDrag((before) => before && { rows: [before.rows[0], place], steps: [before.steps[0], step] });
    }

    function onPointerUp() {
      if (drawn !== null) {
        add(drawn);
      }

      setDrag(null);
    }

    const percent = (/** @type {number} */ minutes) => `${(100 * minutes) / DAY_MINUTES}%`;
    const bars = stretchesOn(drawn ? [...spans, drawn] : spans, kind).map(([start, end]) =>
      h("span", { style: { left: percent(start), width: percent(end - start) } }),
    );
    return [
      dayName(kind),
      h("div", { class: "day", onPointerDown, onPointerMove, onPointerUp, onPointerCancel: () => setDrag(null) }, bars),
    ];
  }

  const hours = [0, 6, 12, 18, 24].map((hour) => h("span", null, hour));
  return h(
    "div",
    { class: "timetable muted", "aria-hidden": true },
    DAY_KINDS.map(dayRow),
    h("div", { class: "hours" }, hours),
  );
}

// The form in which a timetable is typed or drawn.
import { h, useState } from "../core/preact.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, checkField, submit, textField } from "../widgets/fields.js";
import { hint, row } from "../widgets/layout.js";
import { labelField } from "./entries.js";
import { DAY_KINDS, dayName, minutesOf, timeOf, TimetablePicture, WEEKDAYS } from "./timetable-picture.js";

/** @typedef {import("./timetable-picture.js").Span} Span */

/** @type {Span} */
const USUAL_SPAN = { from: "22:00", to: "06:00", days: WEEKDAYS };

/**
 * @param {object} props
 * @param {TimetableSpan[] | null} props.saved Null for a new relay.
 * @param {(keys: object, label: string) => Promise<void>} props.save
 * @param {() => void} props.cancel
 */
export function TimetableForm({ saved, save, cancel }) {
  const [spans, setSpans] = useState(() => (saved ?? []).map(spanOf));

  /** @param {Fields} fields */
  function action(fields) {
    const timetable = spans.map(({ from, to, days }) => ({
      from,
      to,
      days: WEEKDAYS.every((one) => days.includes(one)) ? undefined : days,
    }));
    return save({ timetable }, fields.text("label"));
  }

  /** @param {Span} span @param {number} index */
  function spanFields(span, index) {
    const change = (/** @type {Partial<Span>} */ changed) => setSpans(spans.with(index, { ...span, ...changed }));

    /** @param {string} label @param {"from" | "to"} edge */
    const time = (label, edge) =>
      textField(label, `${edge}:${index}`, {
        type: "time",
        required: true,
        value: span[edge],
        onInput: (event) => change({ [edge]: event.currentTarget.value }),
      });

    /** @param {string} kind */
    function dayField(kind) {
      const toggled = DAY_KINDS.filter((one) => span.days.includes(one) !== (one === kind));
      return checkField(dayName(kind), `${kind}:${index}`, {
        checked: span.days.includes(kind),
        onChange: () => change({ days: toggled }),
      });
    }

    return h(
      "div",
      { class: "entry" },
      row(
        row(time(t("upload.from"), "from"), time(t("upload.until"), "to")),
        button(t("word.remove"), () => setSpans(spans.toSpliced(index, 1))),
      ),
      row(DAY_KINDS.map(dayField)),
    );
  }

  return h(
    ActionForm,
    { action },
    saved === null && row(labelField()),
    hint(t("timetable.hint")),
    h(TimetablePicture, { spans, add: (span) => setSpans([...spans, span]) }),
    h("div", null, spans.map(spanFields)),
    hint(t("timetable.holidayHint")),
    row(
      button(t("timetable.addSpan"), () => setSpans([...spans, USUAL_SPAN])),
      submit(t(saved === null ? "settings.add" : "settings.save")),
      button(t("settings.cancel"), cancel),
    ),
  );
}

/** @param {TimetableSpan} saved @returns {Span} */
const spanOf = ({ from, to, days }) => ({
  from: timeOf(minutesOf(from)),
  to: timeOf(minutesOf(to)),
  days: [days ?? WEEKDAYS].flat().map((kind) => kind.toLowerCase()),
});

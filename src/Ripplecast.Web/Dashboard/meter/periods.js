// Days away and days to exclude: picked on the chart or by date, listed, and removed.
import { call, meterRoute } from "../core/api.js";
import { calendarDay, isoDay, range, timeRange } from "../core/format.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { submit, textField } from "../widgets/fields.js";
import { card, hint, row, table } from "../widgets/layout.js";

const SITE_AWAY = "away";

/** @param {string} name The meter. @returns {{ kind: PeriodKind, label: string, route: string }[]} */
const listsOf = (name) => [
  { kind: "away", label: t("periods.awaySite"), route: SITE_AWAY },
  { kind: "away", label: t("periods.away"), route: `${meterRoute(name)}/away` },
  { kind: "exclude", label: t("periods.excluded"), route: `${meterRoute(name)}/exclude` },
];

/** @param {string} name The meter. @returns {Promise<Period[]>} */
export async function readPeriods(name) {
  const lists = await Promise.all(
    listsOf(name).map(async (list) => {
      /** @type {{ periods: string[], configured: string[] }} */
      const { periods, configured } = await call(list.route);
      return [...new Set([...periods, ...configured])].map((text) => ({
        ...list,
        text,
        isConfigured: !periods.includes(text),
      }));
    }),
  );
  return lists.flat();
}

/**
 * Days away are local dates, and excluded periods are instants.
 * @param {Period} period
 * @param {number} time
 */
export function covers({ kind, text }, time) {
  const [from, to] = text.split("/");
  return kind === "away"
    ? isoDay(time) >= from && isoDay(time) <= to
    : time >= Date.parse(from) && time < Date.parse(to);
}

/** @param {Period[]} periods @param {number} time */
export const isExcluded = (periods, time) =>
  periods.some((period) => period.kind === "exclude" && covers(period, time));

/** @param {{ meter: string, periods: Period[], picked: { from: number, to: number } | null }} props */
export function PeriodCard({ meter, periods, picked }) {
  /** @param {Fields} fields */
  const add = (fields) =>
    call(fields.choice, {}, { method: "POST", body: `${fields.text("first")}/${fields.text("last")}` });

  /** @param {string} label @param {string} name @param {number} [time] */
  const dateField = (label, name, time) =>
    textField(label, name, { type: "date", required: true, defaultValue: time === undefined ? "" : isoDay(time) });

  // Each stretch that is picked on the chart gives a new form, which replaces what was typed.
  const form = h(
    ActionForm,
    { key: JSON.stringify(picked), action: add, takesFocus: picked !== null },
    row(
      dateField(t("periods.first"), "first", picked?.from),
      dateField(t("periods.last"), "last", picked?.to),
      submit(t("periods.markAway"), `${meterRoute(meter)}/away`),
      submit(t("periods.markAwaySite"), SITE_AWAY),
      submit(t("periods.exclude"), `${meterRoute(meter)}/exclude`),
    ),
  );
  return card(
    t("periods.title"),
    hint(t("periods.hint")),
    form,
    periods.length > 0 &&
      table([t("word.kind"), t("periods.when"), ""], periods, ({ route, text }) => `${route} ${text}`, cellsOf),
  );
}

/** @param {Period} period */
function cellsOf({ kind, label, route, text, isConfigured }) {
  const [from, to] = text.split("/");
  const span = kind === "away" ? range(calendarDay(from), calendarDay(to)) : timeRange(from, to);
  const removal = {
    text: t("word.remove"),
    question: t("periods.confirm", { kind: label, span }),
    action: () => call(route, { period: text }, { method: "DELETE" }),
  };
  return [label, span, isConfigured ? t("periods.inFile") : h(RemoveButton, removal)];
}

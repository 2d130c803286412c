// A meter's declared days beside what was measured.

import { call, meterRoute } from "./api.js";
import { card, el, hint, table } from "./dom.js";
import { amount, calendarDay } from "./format.js";
import { t } from "./text.js";

/** @param {string} meter */
export async function declarationCard(meter) {
  /** @type {{ days: DeclaredDay[] }} */
  const { days } = await call(`${meterRoute(meter)}/declarations`);
  const known = (/** @type {number | null} */ value, unit = "") => (value === null ? "" : amount(value, unit));

  /** @param {DeclaredDay} day */
  function describeState({ frozen, made, deadline, measured_steps, steps, provisional }) {
    if (!frozen) {
      return t("declare.draft");
    }
    if (measured_steps > 0 && measured_steps < steps) {
      return t("declare.partly");
    }
    if (provisional) {
      return t("declare.provisional");
    }
    return t(Date.parse(made) > Date.parse(deadline) ? "declare.late" : "declare.frozen");
  }

  /** @param {DeclaredDay} day */
  function describe(day) {
    const href = `api/v1/${meterRoute(meter)}/declaration.csv?day=${day.day}`;
    return [
      el("a", { href, download: "" }, calendarDay(day.day)),
      amount(day.declared_kwh, "kWh"),
      known(day.measured_kwh, "kWh"),
      known(day.cost),
      known(day.last_week_cost),
      describeState(day),
    ];
  }

  const headers = [
    t("word.day"),
    t("declare.declared"),
    t("declare.measured"),
    t("prices.cost"),
    t("declare.lastWeek"),
  ];
  return (
    days.length > 0 && card(t("declare.title"), table([...headers, ""], days.map(describe)), hint(t("declare.hint")))
  );
}

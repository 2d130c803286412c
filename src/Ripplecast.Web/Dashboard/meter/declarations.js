// A meter's declared days beside what was measured.
import { address, call, meterRoute } from "../core/api.js";
import { amount, calendarDay } from "../core/format.js";
import { h } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { card, hint, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { basisOf } from "./load.js";

/** @param {{ meter: string, revision: unknown }} props */
export function DeclarationCard({ meter, revision }) {
  /** @type {Loaded<{ days: DeclaredDay[] }>} */
  const loaded = useFresh(meter, () => call(`${meterRoute(meter)}/declarations`), { revision });

  /** @param {DeclaredDay} declared */
  const cellsOf = (declared) => [
    h(
      "a",
      { href: address(`${meterRoute(meter)}/declaration.csv`, { day: declared.day }), download: "" },
      calendarDay(declared.day),
    ),
    amount(declared.declared_kwh, "kWh"),
    amount(declared.measured_kwh, "kWh"),
    amount(declared.cost, ""),
    amount(declared.last_week_cost, ""),
    describeState(declared),
  ];

  const headers = [
    t("word.day"),
    t("declare.declared"),
    t("declare.measured"),
    t("prices.cost"),
    t("declare.lastWeek"),
    t("word.state"),
  ];
  return shown(
    loaded,
    ({ days }) =>
      days.length > 0 &&
      card(
        t("declare.title"),
        table(headers, days, (declared) => declared.day, cellsOf),
        hint(t("declare.hint")),
      ),
  );
}

/** @param {DeclaredDay} declared */
function describeState({ frozen, late, measured_steps, steps, provisional }) {
  return basisOf(
    t(frozen ? "declare.frozen" : "declare.draft"),
    late && t("declare.late"),
    measured_steps > 0 && measured_steps < steps && t("declare.partly"),
    provisional && t("declare.provisional"),
  );
}

// A meter's cost for each day, with what each figure rests on.
import { call, meterRoute } from "../core/api.js";
import { amount, calendarDay, datesBetween, money } from "../core/format.js";
import { h } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { card, columns, hint, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { basisOf } from "./load.js";

/** @param {{ meter: string, revision: unknown }} props */
export function CostCard({ meter, revision }) {
  /** @type {Loaded<{ currency: string, days: DayCost[] }>} */
  const loaded = useFresh(meter, () => call(`${meterRoute(meter)}/cost`), { revision });
  return shown(loaded, ({ currency, days }) => days.length > 0 && costTables(meter, currency, days));
}

/** @param {string} meter @param {string} currency @param {DayCost[]} days */
function costTables(meter, currency, days) {
  const byDate = new Map(days.map((cost) => [cost.date, cost]));

  /** @param {string} date */
  function cellsOf(date) {
    const cost = byDate.get(date);
    if (cost === undefined) {
      return [calendarDay(date), "–", "–", t("basis.nothing")];
    }
    return [
      calendarDay(date),
      amount(cost.measured_kwh + cost.forecast_kwh, "kWh"),
      money(cost.measured_cost + cost.forecast_cost, currency),
      describeBasis(cost),
    ];
  }

  const dates = datesBetween(days[0].date, days[days.length - 1].date);
  const isAhead = (/** @type {string} */ date) => (byDate.get(date)?.forecast_hours ?? 0) > 0;
  const halves = [dates.filter((date) => !isAhead(date)), dates.filter(isAhead)].filter((half) => half.length > 0);
  const headers = [t("word.day"), t("upload.import"), t("prices.cost"), t("upload.basis")];
  return card(
    t("prices.costs"),
    columns(...halves.map((half) => table(headers, half, (date) => date, cellsOf))),
    hint(t("prices.costHint")),
    h("a", { href: `#/bill/${encodeURIComponent(meter)}` }, t("bill.open")),
  );
}

/** @param {DayCost} cost */
function describeBasis(cost) {
  const flaws = basisOf(
    cost.missing_hours > 0 && t("basis.missing", { hours: cost.missing_hours }),
    cost.partial_hours > 0 && t("basis.partial", { hours: cost.partial_hours }),
    cost.estimated_hours > 0 && t("basis.estimated", { hours: cost.estimated_hours }),
    cost.excluded_hours > 0 && t("basis.excluded", { hours: cost.excluded_hours }),
    cost.price_estimated && t("bill.priceEstimated"),
    cost.provisional && t("declare.provisional"),
  );
  if (cost.forecast_hours === 0) {
    return flaws || t("limits.measured");
  }
  return basisOf(t(cost.measured_hours > 0 ? "prices.mixed" : "prices.forecast"), flaws);
}

// The price now, the next cheap period, and a meter's cost for each day.

import { call, meterRoute } from "./api.js";
import { card, columns, figures, hint, table } from "./dom.js";
import { amount, calendarDay, money, pricePerKwh, range, when } from "./format.js";
import { t } from "./text.js";

/** @param {TariffStatus} tariff @param {number} now */
export function priceCard({ currency, price, next_cheap }, now) {
  const values = { [t("prices.now")]: pricePerKwh(price, currency) };
  if (next_cheap !== null && Date.parse(next_cheap.start) <= now) {
    values[t("prices.cheapUntil")] = when(next_cheap.end);
  } else if (next_cheap !== null) {
    values[t("prices.nextCheap")] = range(when(next_cheap.start), when(next_cheap.end));
    values[t("prices.cheapPrice")] = pricePerKwh(next_cheap.value, currency);
  }

  const shown = figures(values);
  shown.classList.add("wide");
  return card(t("prices.title"), shown, next_cheap === null && hint(t("prices.flat")));
}

/** @param {string} meter */
export async function costCard(meter) {
  /** @type {{ currency: string, days: DayCost[] }} */
  const { currency, days } = await call(`${meterRoute(meter)}/cost`);

  /** @param {DayCost} day */
  function describe({ date, measured_kwh, measured_cost, forecast_kwh, forecast_cost }) {
    const kind = forecast_kwh === 0 ? "limits.measured" : measured_kwh === 0 ? "prices.forecast" : "prices.mixed";
    const cost = money(measured_cost + forecast_cost, currency);
    return [calendarDay(date), amount(measured_kwh + forecast_kwh, "kWh"), cost, t(kind)];
  }

  const headers = [t("word.day"), t("upload.import"), t("prices.cost"), ""];
  const halves = [days.filter((day) => day.forecast_kwh === 0), days.filter((day) => day.forecast_kwh !== 0)];
  const tables = halves.filter((half) => half.length > 0).map((half) => table(headers, half.map(describe)));
  return days.length > 0 && card(t("prices.costs"), columns(...tables), hint(t("prices.costHint")));
}

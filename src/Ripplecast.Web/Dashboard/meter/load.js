// A meter's main figures, each with what it rests on.
import { call, meterRoute } from "../core/api.js";
import { amount, calendarDay, range } from "../core/format.js";
import { t } from "../core/text.js";
import { figures, hint, table } from "../widgets/layout.js";

/** With more meters than this, the revision rises all the time. */
const FEW_METERS = 25;

/**
 * The revision by which forecasts are loaded again. In a large fleet they go by the clock alone.
 * @param {SiteStatus} status
 */
export const forecastRevision = (status) => (status.meters > FEW_METERS ? 0 : status.forecast_revision);

/** @param {MeterView} meter @param {number} from */
export async function readLoad({ name, summary }, from) {
  /** @type {{ hours: PastHour[] }} */
  const { hours } = await call(`${meterRoute(name)}/hours`, { from: new Date(from).toISOString() });

  /** @type {Forecast | null} */
  const forecast = summary && (await call(`${meterRoute(name)}/forecast`));
  return { hours, forecast };
}

/**
 * What to do while there is no meter.
 * @param {SiteStatus} status
 */
export function withoutMeters(status) {
  if (status.has_home_assistant) {
    return t("overview.waitsForHome");
  }
  return t(status.feeds.length > 0 ? "overview.waitsForMessage" : "overview.noMeter");
}

/**
 * What a meter without a forecast is waiting for.
 * @param {MeterView} meter
 */
export const withoutForecast = ({ topic }) =>
  topic ? t("overview.waitsForValues", { topic }) : t("overview.waitsForParts");

/** @param {...(string | false | undefined)} parts */
export const basisOf = (...parts) => parts.filter(Boolean).join("; ");

/** @param {MeterView} meter */
export function loadFigures({ power_kw, summary }) {
  const net = summary?.net && t("load.net");
  const estimatedHours = summary?.today.estimated_hours ?? 0;
  return figures([
    power_kw === null
      ? [t("load.lastHour"), amount(summary?.last_hour_kw, "kW"), summary?.last_hour_partial && t("load.partial")]
      : [t("load.now"), amount(power_kw, "kW")],
    [t("load.nextHour"), amount(summary?.next_hour_kw, "kW"), net],
    [
      t("load.today"),
      amount(summary?.today.kwh, "kWh"),
      basisOf(net, estimatedHours > 0 && t("basis.estimated", { hours: estimatedHours })),
    ],
    [t("load.tomorrow"), amount(summary?.tomorrow.kwh, "kWh"), net],
  ]);
}

/** @param {Forecast} forecast @param {boolean} isNet */
export function dailyTotals({ days }, isNet) {
  const totals = table(
    [t("word.day"), t("meter.expected"), t("meter.band")],
    days,
    (total) => total.date,
    (total) => [
      total.hours < 23
        ? t("meter.partDay", { day: calendarDay(total.date), hours: total.hours })
        : calendarDay(total.date),
      amount(total.mean_kwh, "kWh"),
      range(amount(total.p10_kwh, ""), amount(total.p90_kwh, "kWh")),
    ],
  );
  return [totals, isNet && hint(t("meter.netHint"))];
}

// The energy and the peak of the coming week, the meter's limit, and its unusual load.

import { call, meterRoute } from "../core/api.js";
import { amount, range, timeRange, when } from "../core/format.js";
import { h } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { locale, t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { submit } from "../widgets/fields.js";
import { card, figures, hint, table } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";
import { basisOf } from "./load.js";

const SHOWN_EPISODES = 10;

/**
 * A chance rests on under two hundred paths, so it is never shown as impossible or as certain.
 * @param {number} chance
 */
export function percent(chance) {
  const text = (/** @type {number} */ share) => share.toLocaleString(locale, { style: "percent" });
  if (chance > 0.99) {
    return `> ${text(0.99)}`;
  }
  return chance < 0.01 ? `< ${text(0.01)}` : text(chance);
}

/** @param {number} minutes */
export const peakTitle = (minutes) => t(minutes === 60 ? "outlook.peakHour" : "outlook.peakQuarter");

/** @param {PeriodOutlook} period @returns {[string, string, string][]} */
export function periodFigures(period) {
  /** @param {number} low @param {number} high @param {string} unit */
  const band = (low, high, unit) => t("outlook.band", { range: range(amount(low, ""), amount(high, unit)) });
  return [
    [t("outlook.energy"), amount(period.p50_kwh, "kWh"), band(period.p10_kwh, period.p90_kwh, "kWh")],
    [
      peakTitle(period.peak_step_minutes),
      amount(period.peak_p50_kw, "kW"),
      band(period.peak_p10_kw, period.peak_p90_kw, "kW"),
    ],
  ];
}

/** @param {{ meter: string, revision: unknown }} props */
export function WeekCard({ meter, revision }) {
  /** @type {Loaded<PeriodOutlook>} */
  const { data } = useFresh(meter, () => call(`${meterRoute(meter)}/period`), { revision });

  // A meter that has learnt no hour has no answer, and its page says why.
  return data && card(t("outlook.week"), figures(periodFigures(data)));
}

/** @param {MeterView} meter */
export function limitCard({ summary, quarter_kw }) {
  if (!summary?.limit) {
    return null;
  }

  const { limit_kw, month_peak, month_missing_hours, chance_today, chance_week, step_minutes } = summary.limit;
  const basis = basisOf(t("limit.chanceBasis"), step_minutes === 60 && t("limit.byHour"));
  return card(
    t("limit.title", { limit: amount(limit_kw, "kW") }),
    quarter_kw !== null && quarter_kw > limit_kw && message("bad", t("limit.heading")),
    figures([
      [
        t("limit.quarter"),
        amount(quarter_kw, "kW"),
        t(quarter_kw === null ? "limit.noReadings" : "limit.quarterBasis"),
      ],
      [
        t("limit.monthPeak"),
        amount(month_peak?.kw, "kW"),
        basisOf(
          month_peak ? when(month_peak.time) : false,
          month_peak?.minutes === 60 && t("limit.byHour"),
          month_missing_hours > 0 && t("outlook.missing", { hours: month_missing_hours }),
        ),
      ],
      [t("limit.today"), percent(chance_today), basis],
      [t("limit.week"), percent(chance_week), basis],
    ]),
  );
}

/** @param {Episode[]} episodes @param {(episode: Episode) => Child} [controlOf] */
export function episodeTable(episodes, controlOf) {
  const headers = [t("periods.when"), t("word.kind"), t("episodes.measured"), t("meter.expected")];

  /** @param {Episode} one */
  const cellsOf = (one) => [
    timeRange(one.start, one.end),
    t(`episodes.${one.kind}`),
    amount(one.measured_kwh, "kWh"),
    amount(one.expected_kwh, "kWh"),
  ];
  return controlOf
    ? table(
        [...headers, ""],
        episodes,
        (one) => one.start,
        (one) => [...cellsOf(one), controlOf(one)],
      )
    : table(headers, episodes, (one) => one.start, cellsOf);
}

/** @param {{ meter: string, revision: unknown }} props */
export function EpisodeCard({ meter, revision }) {
  /** @type {Loaded<{ episodes: Episode[] }>} */
  const loaded = useFresh(meter, () => call(`${meterRoute(meter)}/episodes`), { revision });

  /** @param {Episode} episode */
  function exclusion({ start, end }) {
    const action = () => call(`${meterRoute(meter)}/exclude`, {}, { method: "POST", body: `${start}/${end}` });
    return h(ActionForm, { action }, submit(t("episodes.exclude")));
  }

  return shown(
    loaded,
    ({ episodes }) =>
      episodes.length > 0 &&
      card(
        t("episodes.title"),
        episodeTable(episodes.slice(-SHOWN_EPISODES).reverse(), exclusion),
        hint(t("episodes.hint")),
      ),
  );
}

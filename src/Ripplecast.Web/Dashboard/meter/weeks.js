// The cards on a meter's last two weeks and its next one.
import { amount, DAY_MS, HOUR_MS } from "../core/format.js";
import { t, textOfCode } from "../core/text.js";
import { daysPicture } from "../widgets/canvas.js";
import { card, columns, figures, hint } from "../widgets/layout.js";
import { dailyTotals } from "./load.js";
import { isExcluded } from "./periods.js";

const SHOWN_DAYS = 14;
export const WEEKS_MS = SHOWN_DAYS * DAY_MS;

/** The lowest load is drawn this strongly, so that it differs from a missing hour. */
const FAINTEST = 0.12;

/** @param {MeterView} meter @param {MeterHistory} history */
export function describeWeeks(meter, history) {
  if (history.forecast === null) {
    return gapCard(meter, history);
  }
  return [
    columns(card(t("meter.dailyTotals"), dailyTotals(history.forecast, meter.summary?.net ?? false)), heatMap(history)),
    columns(accuracyCard(meter), gapCard(meter, history)),
  ];
}

/** @param {MeterHistory} history */
function heatMap({ hours, periods, now }) {
  const whole = hours.filter((hour) => hour.quality !== "partial");
  if (whole.length === 0) {
    return card(t("meter.twoWeeks"), hint(t("meter.nothingMeasured")));
  }

  // A wrong hour that was excluded must not set the scale for all others.
  const counted = whole.filter((hour) => !isExcluded(periods, Date.parse(hour.time)));
  const loads = (counted.length > 0 ? counted : whole).map((hour) => hour.load);
  const low = Math.min(...loads);
  const high = Math.max(...loads);

  /** @param {PastHour} hour */
  function barOf(hour) {
    const start = Date.parse(hour.time);
    if (isExcluded(periods, start)) {
      return { start, hours: 1, strength: 0.5, color: "orange" };
    }
    return {
      start,
      hours: 1,
      strength: FAINTEST + ((1 - FAINTEST) * (hour.load - low)) / (high - low || 1),
      color: "blue",
    };
  }

  return card(
    t("meter.twoWeeks"),
    daysPicture({ title: t("meter.heatMap"), now, dayCount: SHOWN_DAYS, subject: now }, () => whole.map(barOf)),
    hint(t("meter.heatScale", { low: amount(low, "kW"), high: amount(high, "kW") })),
    counted.length < whole.length && hint(t("meter.heatExcluded")),
  );
}

/** @param {MeterView} meter */
function accuracyCard({ summary }) {
  const accuracy = summary?.accuracy;
  if (!accuracy) {
    return card(t("meter.accuracy"), hint(t("meter.noScores")));
  }
  return card(
    t("meter.accuracy"),
    figures([
      [t("meter.meanError"), amount(accuracy.mae_kw, "kW")],
      [t("meter.naive"), amount(accuracy.naive_mae_kw, "kW")],
      [t("meter.insideBand"), amount(100 * accuracy.coverage, "%", 0)],
    ]),
    hint(t("meter.accuracyHint", { hours: accuracy.hours })),
    hint(t("meter.replayHint")),
  );
}

/** @param {MeterView} meter @param {MeterHistory} history */
function gapCard(meter, { hours, periods, firstHour, now }) {
  const ended = hours.filter((hour) => Date.parse(hour.time) + HOUR_MS <= now);
  const count = (/** @type {(hour: PastHour) => boolean} */ matches) => String(ended.filter(matches).length);

  // The time before a young meter's first hour is no gap. The two weeks begin within an hour, which does not count.
  const isYoung = firstHour !== undefined && Date.parse(firstHour) > now - WEEKS_MS;
  const expected = isYoung ? Math.floor((now - Date.parse(firstHour)) / HOUR_MS) : WEEKS_MS / HOUR_MS - 1;
  const skips = Object.entries(meter.skipped).map(
    ([reason, times]) => `${textOfCode(`skip.${reason}`) ?? reason} (${times})`,
  );
  return card(
    t("meter.gaps"),
    figures([
      [t("meter.missing"), String(Math.max(0, expected - ended.length)), t("meter.ofHours", { hours: expected })],
      [t("meter.estimated"), count((hour) => hour.quality !== "measured")],
      [t("periods.excluded"), count((hour) => isExcluded(periods, Date.parse(hour.time)))],
      [t("meter.unusual"), count((hour) => hour.unusual)],
    ]),
    hint(t("meter.skipped", { list: skips.join(", ") || t("word.none") })),
  );
}

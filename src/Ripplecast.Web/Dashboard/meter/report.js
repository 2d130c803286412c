// A meter's report for one month, as a page that prints.

import { call, meterRoute } from "../core/api.js";
import { amount, range, timeRange, when } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { locale, t } from "../core/text.js";
import { button, choiceField } from "../widgets/fields.js";
import { card, figures, heading, hint, pageLink, stack } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { monthName, monthsUntil, totalCard } from "./bill.js";
import { basisOf, forecastRevision } from "./load.js";
import { episodeTable, peakTitle, percent, periodFigures } from "./outlook.js";

/** @param {{ name: string }} props */
export function ReportPage({ name }) {
  const { status } = useSite();
  const months = monthsUntil(Date.parse(status.time));
  const [month, setMonth] = useState(months[0][0]);

  /** @type {Loaded<[MonthReport, Bill | null]>} */
  const loaded = useFresh(
    [name, month],
    () =>
      Promise.all([
        call(`${meterRoute(name)}/report`, { month }),
        status.tariff ? call(`${meterRoute(name)}/bill`, { month }) : null,
      ]),
    { revision: forecastRevision(status) },
  );
  return stack(
    heading(t("report.title", { name: labelOf("meters", name) })),
    h(
      "div",
      { class: "row unprinted" },
      choiceField(t("bill.month"), "month", months, month, setMonth),
      button(t("bill.print"), () => print()),
      pageLink("meter", name),
    ),
    shown(loaded, ([report, bill]) => [
      energyCard(report),
      report.expected && expectedCard(report.expected),
      card(
        t("episodes.title"),
        report.episodes.length > 0 ? episodeTable(report.episodes) : hint(t("report.noEpisode")),
      ),
      accuracyCard(report.accuracy),
      bill && totalCard(bill, month === months[0][0], t("report.bill")),
    ]),
  );
}

/** @param {EnergyTotal} total */
const basisOfTotal = ({ estimated_hours, missing_hours }) =>
  basisOf(
    estimated_hours > 0 && t("basis.estimated", { hours: estimated_hours }),
    missing_hours > 0 && t("outlook.missing", { hours: missing_hours }),
  );

/** @param {MonthReport} report */
function energyCard({ month, energy, before, peak, limit_kw, base_load_kw }) {
  /** @type {[string, string, string | false][]} */
  const values = [
    [t("upload.import"), amount(energy.import_kwh, "kWh"), basisOfTotal(energy)],
    [
      t("report.before"),
      amount(before.import_kwh, "kWh"),
      basisOf(timeRange(before.from, before.until), basisOfTotal(before)),
    ],
  ];

  // A gap in either month would pass for a change.
  if (energy.import_kwh !== null && before.import_kwh && energy.missing_hours + before.missing_hours === 0) {
    const change = energy.import_kwh / before.import_kwh - 1;
    values.push([
      t("report.change"),
      change.toLocaleString(locale, { style: "percent", signDisplay: "exceptZero" }),
      false,
    ]);
  }
  if (energy.export_kwh) {
    values.push([t("upload.export"), amount(energy.export_kwh, "kWh"), basisOfTotal(energy)]);
  }

  const limit = limit_kw !== null && t("limit.title", { limit: amount(limit_kw, "kW") });
  values.push(
    [peakTitle(peak?.minutes ?? 15), amount(peak?.kw, "kW"), basisOf(peak ? when(peak.time) : false, limit)],
    [t("report.base"), amount(base_load_kw, "kW"), t("report.baseBasis")],
  );
  return card(monthName(month), hint(range(when(energy.from), when(energy.until))), figures(values));
}

/** @param {PeriodOutlook} period */
function expectedCard(period) {
  const values = periodFigures(period);
  if (period.chance_over_limit !== undefined) {
    values.push([t("report.chance"), percent(period.chance_over_limit), ""]);
  }
  return card(
    t("report.expected"),
    figures(values),
    period.missing_hours > 0 && hint(t("basis.estimated", { hours: period.missing_hours })),
  );
}

/** @param {MonthReport["accuracy"]} accuracy */
const accuracyCard = (accuracy) =>
  card(
    t("report.accuracy"),
    accuracy === null
      ? hint(t("report.noAccuracy"))
      : figures([
          [t("report.error"), amount(accuracy.mae_kw, "kW"), t("report.scoredHours", { hours: accuracy.hours })],
          [t("report.naiveError"), amount(accuracy.naive_mae_kw, "kW")],
          [t("report.coverage"), percent(accuracy.coverage)],
        ]),
  );

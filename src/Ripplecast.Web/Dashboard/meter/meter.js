import { address, call, meterRoute } from "../core/api.js";
import { amount, DAY_MS, when } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { card, heading, hint, keyed, row, stack } from "../widgets/layout.js";
import { loadChart, wholeHours } from "../widgets/load-chart.js";
import { message, noticeBox, shown } from "../widgets/messages.js";
import { CostCard } from "./costs.js";
import { DeclarationCard } from "./declarations.js";
import { ImportCard } from "./import.js";
import { AllMeters } from "./list.js";
import { forecastRevision, loadFigures, readLoad, withoutForecast } from "./load.js";
import { offerButtons } from "./offers.js";
import { EpisodeCard, limitCard, WeekCard } from "./outlook.js";
import { covers, PeriodCard, readPeriods } from "./periods.js";
import { describeWeeks, WEEKS_MS } from "./weeks.js";

const NOW_EVERY_S = 3;
const CHART_DAYS = 5;

/**
 * One meter; without a name the list, unless there is only one.
 * @param {{ name: string }} props
 */
export function MeterPage({ name }) {
  const { status } = useSite();
  return name || status.meters === 1 ? h(OneMeter, { name }) : h(AllMeters, null);
}

/** @param {string} name Empty for the only meter. @returns {Promise<MeterView>} */
async function readMeter(name) {
  return call(meterRoute(name || /** @type {MeterList} */ (await call("meters", { limit: 1 })).meters[0].name));
}

/** @param {{ name: string }} props */
function OneMeter({ name }) {
  const { status } = useSite();
  const loaded = useFresh(name, () => readMeter(name), { everyS: NOW_EVERY_S, revision: forecastRevision(status) });
  return stack(
    shown(loaded, (meter) =>
      keyed(meter.name, [
        describeNow(meter),
        limitCard(meter),
        h(History, { meter }),

        // A sum has no history of its own.
        meter.source !== "sum" && h(ImportCard, { meter: meter.name }),
      ]),
    ),
  );
}

/** @param {MeterView} meter */
function describeNow(meter) {
  /** @param {string} file @param {string} text */
  const download = (file, text) => h("a", { href: address(`${meterRoute(meter.name)}/${file}`) }, text);
  return [
    row(
      heading(t("meter.title", { name: meter.label })),
      download("hours.csv", t("meter.hoursCsv")),
      meter.summary !== null && download("forecast.csv", t("meter.forecastCsv")),
      h("a", { href: address(`${meterRoute(meter.name)}/hours.csv`, { step: 15 }) }, t("meter.quartersCsv")),
      h("a", { href: `#/report/${encodeURIComponent(meter.name)}` }, t("report.link")),
    ),
    meter.notices.map((notice) => noticeBox("info", notice)),
    meter.offers.map((offer) => keyed(offer, offerButtons(meter.name, offer))),
    card(
      t("word.load"),
      loadFigures(meter),
      hint(meter.last_reading ? t("meter.lastReadingAt", { time: when(meter.last_reading) }) : t("meter.noReading")),
    ),
  ];
}

/** @param {MeterView} meter @param {number} now */
async function readHistory(meter, now) {
  /** @type {Promise<{ hours: PastHour[] }>} */
  const oldest = call(`${meterRoute(meter.name)}/hours`, { limit: 1 });
  const [load, periods, { hours }] = await Promise.all([
    readLoad(meter, now - WEEKS_MS),
    readPeriods(meter.name),
    oldest,
  ]);
  return { ...load, periods, firstHour: hours[0]?.time, now };
}

/** @param {{ meter: MeterView }} props */
function History({ meter }) {
  const { status } = useSite();
  const now = Date.parse(status.time);
  const revision = [forecastRevision(status), meter.summary?.made];
  const loaded = useFresh(meter.name, () => readHistory(meter, now), { revision });
  const [picked, setPicked] = useState(/** @type {{ from: number, to: number } | null} */ (null));

  /** @param {MeterHistory} history @param {Forecast} forecast */
  function describeChart({ hours, periods, now: loadedAt }, forecast) {
    const recent = hours.filter((hour) => Date.parse(hour.time) >= loadedAt - CHART_DAYS * DAY_MS);
    const relays = Object.entries(forecast.relay_kw).map(([relay, kw]) =>
      t("meter.behind", {
        relay: labelOf("relays", relay),
        load: kw === 0 ? t("meter.nothingBehind") : amount(kw, "kW"),
      }),
    );
    const isNew = (/** @type {Notice} */ notice) => !meter.notices.some((known) => known.text === notice.text);
    return [
      forecast.notices.filter(isNew).map((notice) => noticeBox("info", notice)),
      card(
        t("meter.actualAndForecast"),
        loadChart(wholeHours(recent), forecast.hours, {
          now,
          isMarked: (time) => periods.some((period) => covers(period, time)),
          picked: (from, to) => setPicked({ from, to }),
        }),
        relays.length > 0 && hint(relays.join(" ")),
      ),
    ];
  }

  return shown(loaded, (history) => [
    history.forecast ? describeChart(history, history.forecast) : message("info", withoutForecast(meter)),
    history.forecast && h(WeekCard, { meter: meter.name, revision }),
    h(EpisodeCard, { meter: meter.name, revision }),
    h(PeriodCard, { meter: meter.name, periods: history.periods, picked }),
    h(DeclarationCard, { meter: meter.name, revision }),
    status.tariff && h(CostCard, { meter: meter.name, revision }),
    describeWeeks(meter, history),
  ]);
}

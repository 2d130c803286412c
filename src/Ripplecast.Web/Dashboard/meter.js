import { address, call, meterRoute } from "./api.js";
import { weekPicture } from "./canvas.js";
import { loadChart, wholeHours } from "./charts.js";
import { costCard } from "./costs.js";
import { declarationCard } from "./declarations.js";
import { card, columns, el, figures, hint, link, notice, Region, row, stack, table } from "./dom.js";
import { describeFleets } from "./fleet.js";
import { amount, calendarDay, day, DAY_MS, HOUR_MS, hourOfDay, range, when } from "./format.js";
import { labelOf } from "./labels.js";
import { offerForm } from "./offers.js";
import { loadFigures, withoutForecast, withoutMeters } from "./overview.js";
import { covers, periodCard, readPeriods } from "./periods.js";
import { t } from "./text.js";
import { importCard } from "./upload.js";

const PAGE_SIZE = 25;

/**
 * One meter; without a name the list, unless there is only one.
 * @param {SiteStatus} first
 * @param {string} name
 * @returns {View}
 */
export function meter(first, name) {
  if (!name && first.meters !== 1) {
    return meterList(first);
  }

  const [top, chart, costs, rest, upload] = Array.from({ length: 5 }, () => new Region());
  const marking = stack();
  /** @type {ReturnType<typeof periodCard> | undefined} */
  let periods;
  let edits = 0;

  /** @returns {Promise<MeterView>} */
  async function read() {
    name ||= /** @type {MeterPage} */ (await call("meters", { limit: 1 })).meters[0].name;
    if (!periods) {
      periods = periodCard(name, () => edits++);
      marking.append(periods.element);
    }
    return call(meterRoute(name));
  }

  return {
    element: stack(top.element, chart.element, marking, costs.element, rest.element, upload.element),
    update(status) {
      const now = Date.parse(status.time);
      top.show(Math.floor(now / 5000), async () => describeNow(await read()));
      // In a fleet the revision rises with every meter, so there the charts go by the minute.
      const revision = status.meters > PAGE_SIZE ? Math.floor(now / 60_000) : status.forecast_revision;
      chart.show([revision, edits], async () =>
        describeChart(await read(), now, /** @type {NonNullable<typeof periods>} */ (periods)),
      );
      costs.show([revision, status.settings_revision], async () => [
        await declarationCard((await read()).name),
        status.tariff && (await costCard((await read()).name)),
      ]);
      rest.show(revision, async () => describeWeeks(await read(), now));
      // A sum has no history of its own.
      upload.show(true, async () => ((await read()).source === "sum" ? [] : [importCard(name, status.timezone)]));
    },
  };
}

/** @param {SiteStatus} first @returns {View} */
function meterList(first) {
  const [fleets, results] = [new Region(), new Region()];
  /** @type {(string | null)[]} */
  let pages = [null];
  let round = 0;
  const search = el("input", { type: "search" });
  search.oninput = () => turnTo([null]);

  /** @param {(string | null)[]} visited */
  function turnTo(visited) {
    pages = visited;
    results.show([search.value, pages, round], async () => {
      /** @type {MeterPage} */
      const page = await call("meters", { search: search.value, after: pages.at(-1), limit: PAGE_SIZE });
      if (page.total === 0) {
        return [hint(search.value ? t("meter.noMatch") : withoutMeters(first))];
      }

      const rows = page.meters.map((one) => [
        link("meter", one.name),
        when(one.last_reading),
        amount(one.summary?.next_hour_kw, "kW"),
        amount(one.summary?.tomorrow.kwh, "kWh"),
      ]);
      return [
        table([t("word.meter"), t("meter.lastReading"), t("load.nextHour"), t("load.tomorrow")], rows),
        row(
          el(
            "button",
            { disabled: pages.length === 1, onclick: () => turnTo(pages.slice(0, -1)) },
            t("meter.previous"),
          ),
          el("button", { disabled: page.next === null, onclick: () => turnTo([...pages, page.next]) }, t("meter.next")),
          hint(t("meter.page", { page: pages.length, pages: Math.ceil(page.total / PAGE_SIZE), count: page.total })),
        ),
      ];
    });
  }

  return {
    element: stack(
      el("h1", {}, t("word.meters")),
      fleets.element,
      card(el("label", {}, t("meter.search"), search), results.element),
    ),
    update(status) {
      round = Math.floor(Date.parse(status.time) / 10_000);
      fleets.show(round, describeFleets);
      turnTo(pages);
    },
  };
}

/** @param {MeterView} view */
function describeNow(view) {
  const download = (/** @type {string} */ file, /** @type {string} */ text) =>
    el("a", { href: address(`${meterRoute(view.name)}/${file}`) }, text);
  return [
    row(
      el("h1", {}, t("meter.title", { name: view.label })),
      download("hours.csv", t("meter.hoursCsv")),
      view.summary !== null && download("forecast.csv", t("meter.forecastCsv")),
    ),
    ...view.notes.map((note) => notice("info", note)),
    ...view.offers.map((offer) => offerForm(view.name, offer)),
    card(
      t("word.load"),
      loadFigures(view),
      hint(view.last_reading ? t("meter.lastReadingAt", { time: when(view.last_reading) }) : t("meter.noReading")),
    ),
  ];
}

/**
 * @param {MeterView} view
 * @param {number} now
 * @param {number} days
 * @returns {Promise<[PastHour[], Forecast | null]>}
 */
async function readWeeks({ name, summary }, now, days) {
  /** @type {{ hours: PastHour[] }} */
  const { hours } = await call(`${meterRoute(name)}/hours`, { from: new Date(now - days * DAY_MS).toISOString() });
  return [hours, summary && (await call(`${meterRoute(name)}/forecast`))];
}

/** @param {MeterView} view @param {number} now @param {ReturnType<typeof periodCard>} marking */
async function describeChart(view, now, marking) {
  const [[hours, forecast], periods] = await Promise.all([readWeeks(view, now, 5), readPeriods(view.name)]);
  marking.show(periods);
  if (!forecast) {
    return [notice("info", withoutForecast(view))];
  }
  const relays = Object.entries(forecast.relay_kw).map(([relay, kw]) =>
    t("meter.behind", {
      relay: labelOf("relays", relay),
      load: kw === 0 ? t("meter.nothingBehind") : amount(kw, "kW"),
    }),
  );
  const isMarked = (/** @type {number} */ time) => periods.some((period) => covers(period, time));
  return [
    ...forecast.notes.map((note) => notice("info", note)),
    card(
      t("meter.actualAndForecast"),
      loadChart(wholeHours(hours), forecast.hours, { now, isMarked, picked: marking.pick }),
      relays.length > 0 && hint(relays.join(" ")),
    ),
  ];
}

/** @param {MeterView} view @param {number} now */
async function describeWeeks(view, now) {
  const [hours, forecast] = await readWeeks(view, now, 14);
  return forecast
    ? [
        columns(
          card(t("meter.dailyTotals"), dailyTotals(forecast)),
          heatMap(
            hours.filter((hour) => hour.quality !== "partial"),
            now,
          ),
        ),
        columns(describeAccuracy(view), describeGaps(view, hours, now)),
      ]
    : [describeGaps(view, hours, now)];
}

/** @param {Forecast} forecast */
export function dailyTotals({ days }) {
  return table(
    [t("word.day"), t("meter.expected"), t("meter.band")],
    days.map((total) => [
      calendarDay(total.date) + (total.hours < 23 ? ` (${total.hours} h)` : ""),
      amount(total.mean_kwh, "kWh"),
      range(amount(total.p10_kwh, ""), amount(total.p90_kwh, "kWh")),
    ]),
  );
}

/** @param {PastHour[]} hours @param {number} now */
function heatMap(hours, now) {
  if (hours.length === 0) {
    return card(t("meter.twoWeeks"), hint(t("meter.nothingMeasured")));
  }

  const [low, high] = [Math.min(...hours.map((hour) => hour.load)), Math.max(...hours.map((hour) => hour.load))];
  const days = [...new Set(Array.from({ length: 28 }, (_, i) => day(now - ((27 - i) * DAY_MS) / 2)))].slice(-14);
  const bars = hours.map(({ time, load }) => ({
    day: day(time),
    from: hourOfDay(time),
    to: hourOfDay(time) + 1,
    strength: (load - low) / (high - low || 1),
  }));
  return card(
    t("meter.twoWeeks"),
    weekPicture(t("meter.heatMap"), days, bars),
    hint(t("meter.heatScale", { low: amount(low, "kW"), high: amount(high, "kW") })),
  );
}

/** @param {MeterView} view */
function describeAccuracy({ summary }) {
  const accuracy = summary?.accuracy;
  return card(
    t("meter.accuracy"),
    ...(accuracy
      ? [
          figures({
            [t("meter.meanError")]: amount(accuracy.mae_kw, "kW"),
            [t("meter.naive")]: amount(accuracy.naive_mae_kw, "kW"),
            [t("meter.insideBand")]: amount(100 * accuracy.coverage, "%", 0),
          }),
          hint(t("meter.accuracyHint", { hours: accuracy.hours })),
          hint(t("meter.replayHint")),
        ]
      : [hint(t("meter.noScores"))]),
  );
}

/** @param {MeterView} view @param {PastHour[]} hours @param {number} now */
function describeGaps(view, hours, now) {
  const count = (/** @type {(hour: PastHour) => boolean} */ matches) => String(hours.filter(matches).length);
  const missing =
    hours.length === 0 ? 0 : Math.max(0, Math.floor((now - Date.parse(hours[0].time)) / HOUR_MS) - hours.length);
  const skips = Object.entries(view.skipped).map(([reason, times]) => `${times} ${reason.replaceAll("_", " ")}`);
  return card(
    t("meter.gaps"),
    figures({
      [t("meter.missing")]: String(missing),
      [t("meter.estimated")]: count((hour) => hour.quality !== "measured"),
      [t("meter.unusual")]: count((hour) => hour.unusual),
    }),
    hint(t("meter.skipped", { list: skips.join(", ") || t("word.none") })),
  );
}

import { address, call, meterRoute } from "./api.js";
import { weekPicture } from "./canvas.js";
import { loadChart, wholeHours } from "./charts.js";
import { card, columns, el, figures, hint, link, notice, Region, row, stack, table } from "./dom.js";
import { amount, day, DAY_MS, HOUR_MS, hourOfDay, local, when } from "./format.js";
import { describeFleets } from "./fleet.js";
import { loadFigures, withoutForecast, withoutMeters } from "./overview.js";
import { covers, periodCard, readPeriods } from "./periods.js";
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

  const [top, chart, rest, upload] = [new Region(), new Region(), new Region(), new Region()];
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
    element: stack(top.element, chart.element, marking, rest.element, upload.element),
    update(status) {
      const now = Date.parse(status.time);
      top.show(Math.floor(now / 5000), async () => describeNow(await read()));
      // In a fleet the revision rises with every meter, so there the charts go by the minute.
      const revision = status.meters > PAGE_SIZE ? Math.floor(now / 60_000) : status.forecast_revision;
      chart.show([revision, edits], async () =>
        describeChart(await read(), now, /** @type {NonNullable<typeof periods>} */ (periods)),
      );
      rest.show(revision, async () => describeWeeks(await read(), now));
      // A sum has no topic, and no history of its own.
      upload.show(true, async () => ((await read()).topic ? [importCard(name, status.timezone)] : []));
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
        return [hint(search.value ? "No meter has that in its name." : withoutMeters(first))];
      }

      const rows = page.meters.map((one) => [
        link("meter", one.name),
        when(one.last_reading),
        amount(one.summary?.next_hour_kw, "kW"),
        amount(one.summary?.tomorrow.kwh, "kWh"),
      ]);
      return [
        table(["Meter", "Last reading", "Next hour", "Tomorrow"], rows),
        row(
          el("button", { disabled: pages.length === 1, onclick: () => turnTo(pages.slice(0, -1)) }, "Previous"),
          el("button", { disabled: page.next === null, onclick: () => turnTo([...pages, page.next]) }, "Next"),
          hint(`Page ${pages.length} of ${Math.ceil(page.total / PAGE_SIZE)}, ${page.total} meters`),
        ),
      ];
    });
  }

  return {
    element: stack(el("h1", {}, "Meters"), fleets.element, card(el("label", {}, "Search", search), results.element)),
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
      el("h1", {}, `Meter ${view.name}`),
      download("hours.csv", "Hours as CSV"),
      view.summary !== null && download("forecast.csv", "Forecast as CSV"),
    ),
    ...view.notes.map((note) => notice("info", note)),
    card(
      "Load",
      loadFigures(view),
      hint(view.last_reading ? `Last reading: ${when(view.last_reading)}` : "No reading yet."),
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
  const relays = Object.entries(forecast.relay_kw).map(
    ([relay, kw]) => `Behind ${relay}: ${kw === 0 ? "no load has been detected yet" : amount(kw, "kW")}.`,
  );
  const isMarked = (/** @type {number} */ time) => periods.some((period) => covers(period, time));
  return [
    ...forecast.notes.map((note) => notice("info", note)),
    card(
      "Actual and forecast",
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
          card("Daily totals", dailyTotals(forecast)),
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
    ["Day", "Expected", "p10 to p90"],
    days.map((total) => [
      local(total.date, { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" }) +
        (total.hours < 23 ? ` (${total.hours} h)` : ""),
      amount(total.mean_kwh, "kWh"),
      `${amount(total.p10_kwh, "")} to ${amount(total.p90_kwh, "kWh")}`,
    ]),
  );
}

/** @param {PastHour[]} hours @param {number} now */
function heatMap(hours, now) {
  if (hours.length === 0) {
    return card("The last two weeks", hint("No hour was measured in them."));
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
    "The last two weeks",
    weekPicture("Load by day and hour", days, bars),
    hint(`From ${amount(low, "kW")}, faint, to ${amount(high, "kW")}, solid.`),
  );
}

/** @param {MeterView} view */
function describeAccuracy({ summary }) {
  const accuracy = summary?.accuracy;
  return card(
    "Accuracy a day ahead",
    ...(accuracy
      ? [
          figures({
            "Mean error": amount(accuracy.mae_kw, "kW"),
            "Seasonal naive": amount(accuracy.naive_mae_kw, "kW"),
            "Inside the band": amount(100 * accuracy.coverage, "%", 0),
          }),
          hint(`Over ${accuracy.hours} hours. Seasonal naive repeats last week; the band aims at 80%.`),
        ]
      : [hint("Scores begin after a week of history.")]),
  );
}

/** @param {MeterView} view @param {PastHour[]} hours @param {number} now */
function describeGaps(view, hours, now) {
  const count = (/** @type {(hour: PastHour) => boolean} */ matches) => String(hours.filter(matches).length);
  const missing =
    hours.length === 0 ? 0 : Math.max(0, Math.floor((now - Date.parse(hours[0].time)) / HOUR_MS) - hours.length);
  const skips = Object.entries(view.skipped).map(([reason, times]) => `${times} ${reason.replaceAll("_", " ")}`);
  return card(
    "Gaps in the last two weeks",
    figures({
      "Missing hours": String(missing),
      "Estimated or partial": count((hour) => hour.quality !== "measured"),
      "Far outside the band": count((hour) => hour.unusual),
    }),
    hint(`Readings skipped since the service started: ${skips.join(", ") || "none"}.`),
  );
}

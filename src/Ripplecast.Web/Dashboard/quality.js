// A week of one receiver's power quality against EN 50160. The page prints as a report.

import { call } from "./api.js";
import { lineChart } from "./charts.js";
import { card, columns, el, hint, link, notice, Region, row, stack, table } from "./dom.js";
import { amount, clock, local } from "./format.js";
import { limitCards } from "./limits.js";
import { scaleCard } from "./scale.js";

const INTERVAL_S = 600;
const CHART_HEIGHT = 190;
const SHOWN_EVENTS = 50;

/** Grids seldom have several times the flicker limit. Recorders with automatic gain gave 10 to 30. */
const MOST_LIKELY_PST = 5;
const WITHOUT_QUALITY = "No receiver measures power quality. Give one 'quality: true' in the configuration.";
const LIMITS_OF_METHOD =
  "This is one phase, measured through an AC adapter and a sound card or ADC. They colour the harmonics. " +
  "Ripplecast follows the methods of IEC 61000-4-30, and is not a certified instrument.";

/** @param {SiteStatus} first @param {string} name @returns {View} */
export function quality(first, name) {
  const names = first.receivers.filter((one) => one.measures_quality).map((one) => one.name);
  name ||= names[0];
  if (!names.includes(name)) {
    const advice = names.length > 0 ? `The receiver '${name}' does not measure power quality.` : WITHOUT_QUALITY;
    return { element: stack(el("h1", {}, "Power quality"), notice("info", advice)) };
  }

  const route = `receivers/${encodeURIComponent(name)}/quality`;
  const report = new Region();
  const waveform = new Region();
  const lastDay = el("input", { type: "date", onchange: () => show() });
  let revision = first.quality_revision;

  /** @param {VoltageEvent} event */
  async function open(event) {
    await waveform.show(event.id, async () => [
      describeWaveform(event, await call(`${route}/events/${event.id}/waveform`)),
    ]);
    waveform.element.scrollIntoView({ block: "nearest" });
  }

  function show() {
    const to = lastDay.value && `${lastDay.value}T23:59:59`;
    return report.show([revision, to], async () => describeWeek(await call(route, { to }), open));
  }

  const controls = row(
    ...names.filter((other) => other !== name).map((other) => link("quality", other)),
    el("label", {}, "Last day of the week", lastDay),
    el("button", { onclick: () => print() }, "Print"),
  );
  const scale = scaleCard(`${route}/scale`);
  [controls, scale].forEach((part) => part.classList.add("unprinted"));
  return {
    element: stack(
      row(el("h1", {}, `Power quality at ${name}`), controls),
      report.element,
      waveform.element,
      scale,
      hint(LIMITS_OF_METHOD),
    ),
    update(status) {
      revision = status.quality_revision;
      show();
    },
  };
}

/** @param {string} time */
const dateAndTime = (time) => local(time, { dateStyle: "medium", timeStyle: "short" });

/** @param {QualityWeek} week @param {(event: VoltageEvent) => void} open */
function describeWeek(week, open) {
  const span = `${dateAndTime(week.from)} to ${dateAndTime(week.to)}`;
  if (week.intervals.length === 0) {
    const advice = `No interval was measured from ${span}. An interval ends at each full ten minutes of the clock.`;
    return [notice("info", advice), week.events.length > 0 && describeEvents(week.events, open)];
  }

  const flagged = week.intervals.filter((interval) => interval.flagged).length;
  const clipped = week.intervals.filter((interval) => interval.clipped).length;
  return [
    hint(
      `${span}. ${amount(week.measured_percent, "%", 0)} of this week was measured. Intervals left out because of an event: ${flagged}.`,
    ),
    clipped > 0 &&
      notice(
        "bad",
        `The input clipped in ${clipped} of the intervals. Those moments give no harmonics. Lower the gain.`,
      ),
    week.intervals.some((interval) => !interval.flagged && (interval.pst ?? 0) > MOST_LIKELY_PST) &&
      notice("info", "The flicker is far above what grids have. Check that the input's automatic gain is off."),
    ...limitCards(week),
    columns(...describeCourse(week.intervals)),
    describeEvents(week.events, open),
  ];
}

/** @param {QualityInterval[]} intervals */
function describeCourse(intervals) {
  // A point without values breaks the lines where intervals are missing.
  /** @type {{ timeS: number, interval?: QualityInterval }[]} */
  const points = intervals.flatMap((interval, i) => {
    const timeS = Date.parse(interval.time) / 1000;
    const isBeforeGap = i + 1 < intervals.length && Date.parse(intervals[i + 1].time) / 1000 > timeS + 1.5 * INTERVAL_S;
    return isBeforeGap ? [{ timeS, interval }, { timeS: timeS + INTERVAL_S }] : [{ timeS, interval }];
  });

  /** @param {string} title @param {string} unit @param {[string, QualityValue][]} series @param {boolean} [isZoomed] */
  function chart(title, unit, series, isZoomed) {
    const lines = series.map(([label], i) => ({ label, color: i === 0 ? "blue" : "orange" }));
    const values = series.map(([, key]) => points.map(({ interval }) => interval?.[key] ?? null));
    const look = { title, y: series[0][0], unit, lines, height: CHART_HEIGHT, isZoomed };
    return card(title, lineChart(look, [points.map(({ timeS }) => timeS), ...values]).element);
  }

  const hasVolts = intervals.some((interval) => interval.voltage_v !== null);
  const hasSignalling = intervals.some((interval) => interval.signalling_percent !== null);
  return [
    hasVolts
      ? chart("Voltage", "V", [["Voltage", "voltage_v"]], true)
      : chart("Voltage, in percent of the usual level", "%", [["Voltage", "voltage_percent"]], true),
    chart("Frequency", "Hz", [["Frequency", "frequency_hz"]], true),
    chart("Harmonic distortion", "%", [["THD", "thd_percent"]]),
    chart("Flicker", "", [
      ["Pst", "pst"],
      ["Plt", "plt"],
    ]),
    hasSignalling && chart("Signalling voltage, highest three seconds", "%", [["Level", "signalling_percent"]]),
  ];
}

/** @param {VoltageEvent[]} events @param {(event: VoltageEvent) => void} open */
function describeEvents(events, open) {
  const title = "Dips, swells and interruptions";
  if (events.length === 0) {
    return card(title, hint("There was none in this week."));
  }

  /** @param {VoltageEvent} event */
  function describe(event) {
    const opener = el(
      "button",
      { className: "link", onclick: () => open(event) },
      `${local(event.time, { dateStyle: "medium" })} ${clock(event.time)}`,
    );
    return [opener, event.kind, amount(event.duration_s, "s"), amount(event.extreme_percent, "%", 1)];
  }

  return card(
    title,
    table(["Time", "Kind", "Duration", "Voltage"], events.slice(-SHOWN_EVENTS).reverse().map(describe)),
    events.length > SHOWN_EVENTS && hint(`These are the latest ${SHOWN_EVENTS} of ${events.length}.`),
  );
}

/** @param {VoltageEvent} event @param {Waveform} waveform */
function describeWaveform(event, { start_s, step_s, values_percent }) {
  const title = `Waveform of the ${event.kind} of ${dateAndTime(event.time)}`;
  const milliseconds = values_percent.map((_, i) => 1000 * (start_s + i * step_s));
  const look = {
    title,
    x: "Time from the start (ms)",
    y: "Voltage",
    unit: "%",
    lines: [{ label: "Voltage", color: "blue" }],
  };
  return card(title, lineChart(look, [milliseconds, values_percent]).element);
}

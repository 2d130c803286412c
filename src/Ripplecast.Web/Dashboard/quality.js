// A week of one receiver's power quality against EN 50160. The page prints as a report.

import { call } from "./api.js";
import { lineChart } from "./charts.js";
import { card, columns, el, hint, link, notice, Region, row, stack, table } from "./dom.js";
import { amount, clock, local, range } from "./format.js";
import { labelOf } from "./labels.js";
import { limitCards } from "./limits.js";
import { scaleCard } from "./scale.js";
import { t } from "./text.js";

const INTERVAL_S = 600;
const CHART_HEIGHT = 190;
const SHOWN_EVENTS = 50;

/** Grids seldom have several times the flicker limit. Recorders with automatic gain gave 10 to 30. */
const MOST_LIKELY_PST = 5;

/** @param {SiteStatus} first @param {string} name @returns {View} */
export function quality(first, name) {
  const names = first.receivers.filter((one) => one.measures_quality).map((one) => one.name);
  name ||= names[0];
  if (!names.includes(name)) {
    const advice = names.length > 0 ? t("quality.notThis", { name }) : t("quality.none");
    return { element: stack(el("h1", {}, t("quality.title")), notice("info", advice)) };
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
    el("label", {}, t("quality.lastDay"), lastDay),
    el("button", { onclick: () => print() }, t("quality.print")),
  );
  const scale = scaleCard(`${route}/scale`);
  [controls, scale].forEach((part) => part.classList.add("unprinted"));
  return {
    element: stack(
      row(el("h1", {}, t("quality.titleAt", { name: labelOf("receivers", name) })), controls),
      report.element,
      waveform.element,
      scale,
      hint(t("quality.method")),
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
  const span = range(dateAndTime(week.from), dateAndTime(week.to));
  if (week.intervals.length === 0) {
    const advice = t("quality.noInterval", { span });
    return [notice("info", advice), week.events.length > 0 && describeEvents(week.events, open)];
  }

  const flagged = week.intervals.filter((interval) => interval.flagged).length;
  const clipped = week.intervals.filter((interval) => interval.clipped).length;
  return [
    hint(t("quality.coverage", { span, share: amount(week.measured_percent, "%", 0), flagged })),
    clipped > 0 && notice("bad", t("quality.clipped", { count: clipped })),
    week.intervals.some((interval) => !interval.flagged && (interval.pst ?? 0) > MOST_LIKELY_PST) &&
      notice("info", t("quality.automaticGain")),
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
      ? chart(t("word.voltage"), "V", [[t("word.voltage"), "voltage_v"]], true)
      : chart(t("quality.relativeVoltage"), "%", [[t("word.voltage"), "voltage_percent"]], true),
    chart(t("word.frequency"), "Hz", [[t("word.frequency"), "frequency_hz"]], true),
    chart(t("quality.distortion"), "%", [["THD", "thd_percent"]]),
    chart(t("quality.flicker"), "", [
      ["Pst", "pst"],
      ["Plt", "plt"],
    ]),
    hasSignalling && chart(t("quality.signalling"), "%", [[t("word.level"), "signalling_percent"]]),
  ];
}

/** @param {VoltageEvent[]} events @param {(event: VoltageEvent) => void} open */
function describeEvents(events, open) {
  const title = t("quality.events");
  if (events.length === 0) {
    return card(title, hint(t("quality.noEvent")));
  }

  /** @param {VoltageEvent} event */
  function describe(event) {
    const opener = el(
      "button",
      { className: "link", onclick: () => open(event) },
      `${local(event.time, { dateStyle: "medium" })} ${clock(event.time)}`,
    );
    return [opener, t(`quality.${event.kind}`), amount(event.duration_s, "s"), amount(event.extreme_percent, "%", 1)];
  }

  return card(
    title,
    table(
      [t("word.time"), t("word.kind"), t("quality.duration"), t("word.voltage")],
      events.slice(-SHOWN_EVENTS).reverse().map(describe),
    ),
    events.length > SHOWN_EVENTS && hint(t("quality.latest", { shown: SHOWN_EVENTS, count: events.length })),
  );
}

/** @param {VoltageEvent} event @param {Waveform} waveform */
function describeWaveform(event, { start_s, step_s, values_percent }) {
  const title = t("quality.waveform", { kind: t(`quality.${event.kind}`), time: dateAndTime(event.time) });
  const milliseconds = values_percent.map((_, i) => 1000 * (start_s + i * step_s));
  const look = {
    title,
    x: t("quality.waveformTime"),
    y: t("word.voltage"),
    unit: "%",
    lines: [{ label: t("word.voltage"), color: "blue" }],
  };
  return card(title, lineChart(look, [milliseconds, values_percent]).element);
}

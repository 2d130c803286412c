// A week of one receiver's power quality against EN 50160. The page prints as a report.
import { call, receiverRoute } from "../core/api.js";
import { amount, duration, timeRange } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { receiverWarnings } from "../receiver/state.js";
import { lineChart } from "../widgets/charts.js";
import { button, textField } from "../widgets/fields.js";
import { card, columns, heading, hint, pageLink, row, stack } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";
import { VoltageEvents } from "./events.js";
import { limitCards } from "./limits.js";
import { ScaleCard } from "./scale.js";

const INTERVAL_S = 600;
const CHART_HEIGHT = 190;

/** Grids seldom have several times the flicker limit. Recorders with automatic gain gave 10 to 30. */
const MOST_LIKELY_PST = 5;

/** @param {{ name: string }} props */
export function QualityPage({ name }) {
  const { status } = useSite();
  const measuring = status.receivers.filter((one) => one.measures_quality);
  const own = measuring.find((one) => one.name === name || name === "");
  if (own === undefined) {
    const advice =
      measuring.length > 0 ? t("quality.notThis", { name: labelOf("receivers", name) }) : t("quality.none");
    return stack(heading(t("quality.title")), message("info", advice));
  }
  return h(Report, { key: own.name, receiver: own, others: measuring.filter((other) => other !== own) });
}

/** @param {{ receiver: ReceiverStatus, others: ReceiverStatus[] }} props */
function Report({ receiver, others }) {
  const { status } = useSite();
  const [lastDay, setLastDay] = useState("");
  const route = `${receiverRoute(receiver.name)}/quality`;

  /** @type {Loaded<QualityWeek>} */
  const loaded = useFresh(lastDay, () => call(route, { to: lastDay && `${lastDay}T23:59:59` }), {
    everyS: INTERVAL_S,
    revision: status.quality_revision,
  });
  const controls = h(
    "div",
    { class: "row unprinted" },
    others.map((other) => pageLink("quality", other.name)),
    textField(t("quality.lastDay"), "last", {
      type: "date",
      onChange: (event) => setLastDay(event.currentTarget.value),
    }),
    button(t("quality.print"), () => print()),
  );
  return stack(
    row(heading(t("quality.titleAt", { name: receiver.label })), controls),
    receiverWarnings(receiver),
    shown(loaded, (week) => [
      describeWeek(week),
      (week.intervals.length > 0 || week.events.length > 0 || week.event_under_way !== null) &&
        h(VoltageEvents, { route, week }),
    ]),
    h("div", { class: "unprinted" }, h(ScaleCard, { route: `${route}/scale` })),
    hint(t("quality.method")),
  );
}

/** @param {QualityWeek} week */
function describeWeek(week) {
  const span = timeRange(week.from, week.to);
  if (week.intervals.length === 0) {
    return message("info", t("quality.noInterval", { span }));
  }

  const clipped = week.intervals.filter((interval) => interval.clipped).length;
  return [
    hint(t("quality.coverage", { span, share: amount(week.measured_percent, "%", 0) })),
    week.left_out_s > 0 && hint(t("quality.leftOut", { time: duration(week.left_out_s) })),
    clipped > 0 && message("bad", t("quality.clipped", { count: clipped })),
    week.intervals.some((interval) => !interval.flagged && (interval.pst ?? 0) > MOST_LIKELY_PST) &&
      message("info", t("quality.automaticGain")),
    limitCards(week),
    columns(describeCourse(week.intervals)),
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
    return card(title, lineChart(look, [points.map(({ timeS }) => timeS), ...values]));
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

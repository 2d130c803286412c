// The chart of a meter's past load and its forecast.
import { HOUR_MS } from "../core/format.js";
import { t } from "../core/text.js";
import { color, lineChart } from "./charts.js";

const MINUTE_MS = 60_000;

/**
 * Shades the hours that are marked, and draws a line at the present.
 * @param {import("uplot")} plot
 * @param {number[]} marked Each hour's start.
 * @param {number} [now]
 */
function markTimes(plot, marked, now) {
  const { ctx, bbox } = plot;
  const x = (/** @type {number} */ time) => Math.round(plot.valToPos(time / 1000, "x", true));
  ctx.save();
  ctx.fillStyle = `${color("muted")}30`;
  for (const time of marked) {
    ctx.fillRect(x(time), bbox.top, x(time + HOUR_MS) - x(time), bbox.height);
  }
  if (now !== undefined) {
    ctx.fillStyle = color("orange");
    ctx.font = `${11 * devicePixelRatio}px system-ui`;
    ctx.textAlign = "left";
    ctx.textBaseline = "top";
    ctx.fillRect(x(now), bbox.top, devicePixelRatio, bbox.height);
    ctx.fillText(` ${t("word.now")}`, x(now), bbox.top);
  }
  ctx.restore();
}

/**
 * Past load beside what was forecast for it, and the forecast with its band and the part behind relays. Hourly means
 * are steps.
 * @param {{ time: string, kw: number | null, forecast?: number | null }[]} past
 * @param {Forecast["hours"]} ahead
 * @param {{ now?: number, isMarked?: (time: number) => boolean, picked?: (from: number, to: number) => void }} [extras]
 */
export function loadChart(past, ahead, { now, isMarked, picked } = {}) {
  const loads = new Map(past.map((hour) => [Date.parse(hour.time), hour]));
  const forecasts = new Map(ahead.map((hour) => [Date.parse(hour.time), hour]));
  const known = [...loads.keys(), ...forecasts.keys()];
  const first = Math.min(...known);
  const times = Array.from({ length: (Math.max(...known) - first) / HOUR_MS + 2 }, (_, hour) => first + hour * HOUR_MS);

  // A step ends at the next point, so the last hour before a gap needs one there.
  /** @param {(time: number) => number | null | undefined} value */
  const steps = (value) => times.map((time) => value(time) ?? value(time - HOUR_MS) ?? null);
  const column = (/** @type {"mean" | "p10" | "p90" | "controlled" | "base"} */ name) =>
    steps((time) => forecasts.get(time)?.[name]);

  /** @type {[import("./charts.js").Line, (number | null)[]][]} */
  const lines = [
    [{ label: t("chart.actual"), color: "text" }, steps((time) => loads.get(time)?.kw)],
    [{ label: t("chart.forecast"), color: "blue" }, column("mean")],
    [{ label: "p10", color: "blue", edge: true }, column("p10")],
    [{ label: "p90", color: "blue", edge: true }, column("p90")],
  ];
  if (past.some((hour) => typeof hour.forecast === "number")) {
    lines.push([
      { label: t("chart.dayBefore"), color: "blue", dash: [3, 3] },
      steps((time) => loads.get(time)?.forecast),
    ]);
  }
  if (ahead.some((hour) => hour.controlled !== 0)) {
    lines.push(
      [{ label: t("chart.controlled"), color: "orange", fill: true }, column("controlled")],
      [{ label: t("chart.base"), color: "good", dash: [4, 3] }, column("base")],
    );
  }

  const marked = isMarked ? times.slice(0, -1).filter(isMarked) : [];
  return lineChart(
    {
      title: t("chart.load"),
      y: t("word.load"),
      unit: "kW",
      lines: lines.map(([line]) => line),
      height: 280,
      isStepped: true,
    },
    [times.map((time) => time / 1000), ...lines.map(([, values]) => values)],
    {
      backdrop: {
        subject: [marked, now && Math.floor(now / MINUTE_MS)],
        paint: (plot) => markTimes(plot, marked, now),
      },
      picked: picked && ((from, to) => picked(1000 * from, 1000 * to)),
    },
  );
}

/**
 * The hours that are whole, as a chart takes them.
 * @param {PastHour[]} hours
 */
export const wholeHours = (hours) =>
  hours.filter((hour) => hour.quality !== "partial").map(({ time, load, forecast }) => ({ time, kw: load, forecast }));

// Line charts, on uPlot. Each follows its box's width and the colour scheme.

import { el } from "./dom.js";
import { amount, clock, day, HOUR_MS, hourOfDay, local, site, when } from "./format.js";
import { t } from "./text.js";

/**
 * @typedef {{ label: string, color: string, dash?: number[], fill?: boolean, edge?: boolean }} Line An edge only bounds
 *   the band.
 */
/** @typedef {[number[], ...(number | null)[][]]} Data */

/** @param {string} name A colour of style.css. */
export const color = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * Calls back with a box's width whenever that changes, and once more when the box has left the page.
 * @param {HTMLElement} box
 * @param {(width: number) => void} resize
 * @param {() => void} [leave]
 */
export function followWidth(box, resize, leave) {
  let wasShown = false;
  const observer = new ResizeObserver(() => {
    if (box.clientWidth > 0) {
      wasShown = true;
      resize(box.clientWidth);
    } else if (wasShown && !box.isConnected) {
      observer.disconnect();
      leave?.();
    }
  });
  observer.observe(box);
}

/** @param {number[]} seconds @param {number} stepS */
function timeTicks(seconds, stepS) {
  const hoursAndMinutes = /** @type {const} */ ({ hour: "2-digit", minute: "2-digit" });
  return seconds.map((s) =>
    stepS < 60
      ? clock(1000 * s)
      : stepS >= 86_400 || hourOfDay(1000 * s) === 0
        ? day(1000 * s)
        : local(1000 * s, hoursAndMinutes),
  );
}

/**
 * @param {{ title: string, y: string, unit: string, x?: string, lines: Line[], height?: number, under?: (plot:
 *   import("uplot")) => void, isStepped?: boolean, isZoomed?: boolean, picked?: (from: number, to: number) => void }}
 *   look Without `x` the axis is time, in seconds. With `picked`, dragging picks a stretch where it would zoom. With
 *   `isZoomed` the value axis need not reach 0.
 * @param {Data} data
 */
export function lineChart({ title, y, unit, x, lines, height = 240, under, isStepped, isZoomed, picked }, data) {
  const element = el("div", { className: "chart", role: "img", ariaLabel: title });
  const axis = {
    stroke: () => color("muted"),
    grid: { stroke: () => color("line"), width: 1 },
    ticks: { show: false },
    labelFont: "12px system-ui",
    labelSize: 18,
  };
  const edges = lines.flatMap((line, i) => (line.edge ? [i + 1] : []));
  const plot = new uPlot(
    {
      width: 300,
      height,
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), site.zone),
      scales: {
        x: { time: !x },
        y: { range: (_, low, high) => uPlot.rangeNum(isZoomed ? low : Math.min(0, low), high, 0.1, true) },
      },
      axes: [
        {
          ...axis,
          size: 30,
          space: 62,
          label: x ?? t("chart.time", { zone: site.zone }),
          ...(x ? {} : { values: (_, splits, __, ___, stepS) => timeTicks(splits, stepS) }),
        },
        { ...axis, size: 48, label: unit ? `${y} (${unit})` : y },
      ],
      series: [
        {
          label: x ?? t("word.time"),
          value: (_, value) => (value === null ? "–" : x ? amount(value, "") : when(1000 * value)),
        },
        ...lines.map((line) => ({
          label: line.label,
          class: line.edge ? "unlisted" : undefined,
          stroke: () => color(line.color),
          fill: line.fill ? () => `${color(line.color)}40` : undefined,
          width: line.edge ? 0 : 1.6,
          dash: line.dash,
          points: { show: false },
          paths: isStepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
          value: (/** @type {unknown} */ _, /** @type {number | null} */ value) => amount(value, unit),
        })),
      ],
      bands: edges.length === 2 ? [{ series: [edges[1], edges[0]], fill: () => `${color("blue")}33` }] : [],
      cursor: picked ? { drag: { setScale: false } } : {},
      hooks: {
        drawClear: under ? [under] : [],
        setSelect: [
          ({ select, posToVal }) =>
            select.width > 0 && picked?.(posToVal(select.left, "x"), posToVal(select.left + select.width, "x")),
        ],
      },
    },
    data,
    element,
  );
  followWidth(
    element,
    (width) => plot.setSize({ width, height }),
    () => plot.destroy(),
  );
  return { element, plot };
}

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
  marked.forEach((time) => ctx.fillRect(x(time), bbox.top, x(time + HOUR_MS) - x(time), bbox.height));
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
  /** @type {[Line, (number | null)[]][]} */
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
      under: (plot) => markTimes(plot, marked, now),
      picked: picked && ((from, to) => picked(1000 * from, 1000 * to)),
    },
    [times.map((time) => time / 1000), ...lines.map(([, values]) => values)],
  ).element;
}

/**
 * The hours that are whole, as a chart takes them.
 * @param {PastHour[]} hours
 */
export const wholeHours = (hours) =>
  hours.filter((hour) => hour.quality !== "partial").map(({ time, load, forecast }) => ({ time, kw: load, forecast }));

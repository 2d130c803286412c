// Line charts, on uPlot. Each follows its box's width and the colour scheme.

import { el } from "./dom.js";
import { amount, clock, day, HOUR_MS, local, site, when } from "./format.js";

/** @typedef {{ label: string, color: string, dash?: number[], fill?: boolean, edge?: boolean }} Line An edge only bounds the band. */
/** @typedef {[number[], ...(number | null)[][]]} Data */

/** @param {string} name A colour of style.css. */
export const color = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Calls back with a box's width whenever that changes, and once more when the box has left the page.
 * @param {HTMLElement} box @param {(width: number) => void} resize @param {() => void} [leave] */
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
  return seconds.map((s) => (stepS < 60 ? clock(1000 * s) : stepS >= 86_400 || clock(1000 * s) === "00:00:00" ? day(1000 * s) : local(1000 * s, hoursAndMinutes)));
}

/**
 * @param {{ title: string, y: string, unit: string, x?: string, lines: Line[], height?: number, under?: (plot: import("uplot")) => void }} look
 *   Without `x` the axis is time, in seconds.
 * @param {Data} data
 */
export function lineChart({ title, y, unit, x, lines, height = 240, under }, data) {
  const element = el("div", { className: "chart", role: "img", ariaLabel: title });
  const axis = { stroke: () => color("muted"), grid: { stroke: () => color("line"), width: 1 }, ticks: { show: false }, labelFont: "12px system-ui", labelSize: 18 };
  const edges = lines.flatMap((line, i) => (line.edge ? [i + 1] : []));
  const plot = new uPlot(
    {
      width: 300,
      height,
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), site.zone),
      scales: { x: { time: !x }, y: { range: (_, low, high) => uPlot.rangeNum(Math.min(0, low), high, 0.1, true) } },
      axes: [
        { ...axis, size: 30, space: 62, label: x ?? `Time (${site.zone})`, ...(x ? {} : { values: (_, splits, __, ___, stepS) => timeTicks(splits, stepS) }) },
        { ...axis, size: 48, label: `${y} (${unit})` },
      ],
      series: [
        { label: x ?? "Time", value: (_, value) => (value === null ? "–" : x ? amount(value, "") : when(1000 * value)) },
        ...lines.map((line) => ({
          label: line.label,
          class: line.edge ? "unlisted" : undefined,
          stroke: () => color(line.color),
          fill: line.fill ? () => `${color(line.color)}40` : undefined,
          width: line.edge ? 0 : 1.6,
          dash: line.dash,
          points: { show: false },
          value: (/** @type {unknown} */ _, /** @type {number | null} */ value) => amount(value, unit),
        })),
      ],
      bands: edges.length === 2 ? [{ series: [edges[1], edges[0]], fill: () => `${color("blue")}33` }] : [],
      hooks: under ? { drawClear: [under] } : {},
    },
    data,
    element,
  );
  followWidth(element, (width) => plot.setSize({ width, height }), () => plot.destroy());
  return { element, plot };
}

/** Past load, and the forecast with its band and the part behind relays.
 * @param {{ time: string, kw: number | null }[]} past @param {Forecast["hours"]} ahead */
export function loadChart(past, ahead) {
  const loads = new Map(past.map((hour) => [Date.parse(hour.time), hour.kw]));
  const forecasts = new Map(ahead.map((hour) => [Date.parse(hour.time), hour]));
  const known = [...loads.keys(), ...forecasts.keys()];
  const first = Math.min(...known);
  const times = Array.from({ length: (Math.max(...known) - first) / HOUR_MS + 1 }, (_, hour) => first + hour * HOUR_MS);
  const column = (/** @type {"mean" | "p10" | "p90" | "controlled" | "base"} */ name) => times.map((time) => forecasts.get(time)?.[name] ?? null);
  const hasRelays = ahead.some((hour) => hour.controlled !== 0);
  /** @type {Line[]} */
  const lines = [
    { label: "Actual", color: "text" },
    { label: "Forecast (band: p10 to p90)", color: "blue" },
    { label: "p10", color: "blue", edge: true },
    { label: "p90", color: "blue", edge: true },
    ...(hasRelays ? [{ label: "Controlled", color: "orange", fill: true }, { label: "Base", color: "good", dash: [4, 3] }] : []),
  ];
  const actual = times.map((time) => loads.get(time) ?? null);
  const parts = hasRelays ? [column("controlled"), column("base")] : [];
  return lineChart(
    { title: "Actual load and forecast", y: "Load", unit: "kW", lines, height: 280 },
    [times.map((time) => time / 1000), actual, column("mean"), column("p10"), column("p90"), ...parts],
  ).element;
}

// Line charts, on uPlot. Each follows its box's width and the colour scheme.

import { amount, clock, day, DAY_S, hourOfDay, local, site, when } from "../core/format.js";
import { h, useLayoutEffect, useRef } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { locale, t } from "../core/text.js";

/**
 * @typedef {{ label: string, color: string, dash?: number[], fill?: boolean, edge?: boolean, dots?: boolean }} Line
 * An edge only bounds the band.
 */
/** @typedef {[number[], ...(number | null)[][]]} Data */

/**
 * @typedef {object} Look
 * @property {string} title
 * @property {string} y
 * @property {string} unit
 * @property {Line[]} lines
 * @property {string} [x] Without it the axis is time, in seconds.
 * @property {number} [height]
 * @property {boolean} [isStepped]
 * @property {boolean} [isZoomed] True if the value axis need not reach 0.
 */

/**
 * @typedef {object} Chart
 * @property {Look} look
 * @property {Data} data
 * @property {{ subject: unknown, paint: (plot: import("uplot")) => void }} [backdrop] It is painted again when its subject differs.
 * @property {(from: number, to: number) => void} [picked] With it, dragging picks a stretch where it would zoom.
 */

const USUAL_HEIGHT = 240;

/** @param {string} name A colour of style.css. */
export const color = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** @param {Look} look @param {Data} data @param {Pick<Chart, "backdrop" | "picked">} [extras] */
export const lineChart = (look, data, extras) => h(LineChart, { look, data, ...extras });

/**
 * It is built again only if its look differs, and drawn again only if its data does. So a zoom or a drag goes on.
 * @param {Chart} chart
 */
function LineChart(chart) {
  const { isDark } = useSite();
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  const plot = useRef(/** @type {import("uplot") | null} */ (null));
  const latest = useRef(chart);
  latest.current = chart;

  useLayoutEffect(() => {
    const element = /** @type {HTMLDivElement} */ (box.current);
    const built = new uPlot(
      optionsOf(() => latest.current, element.clientWidth),
      chart.data,
      element,
    );
    const observer = new ResizeObserver(() => built.setSize({ width: element.clientWidth, height: built.height }));
    observer.observe(element);
    plot.current = built;
    return () => {
      observer.disconnect();
      built.destroy();
    };
  }, [JSON.stringify(chart.look), isDark]);
  useLayoutEffect(() => plot.current?.setData(chart.data), [JSON.stringify(chart.data)]);
  useLayoutEffect(() => plot.current?.redraw(false), [JSON.stringify(chart.backdrop?.subject)]);

  return h("div", { ref: box, class: "chart", role: "img", "aria-label": chart.look.title });
}

/** @param {number} timeS @param {number} stepS */
function timeTick(timeS, stepS) {
  const time = 1000 * timeS;
  if (stepS < 60) {
    return clock(time);
  }
  if (stepS >= 28 * DAY_S) {
    return local(time, { month: "short", year: "2-digit" });
  }
  if (stepS >= 5 * DAY_S) {
    return local(time, { day: "numeric", month: "short" });
  }
  return stepS >= DAY_S || hourOfDay(time) === 0 ? day(time) : local(time, { hour: "2-digit", minute: "2-digit" });
}

/** @param {unknown} _ @param {number[]} ticks */
const numberTicks = (_, ticks) => ticks.map((tick) => tick.toLocaleString(locale, { maximumFractionDigits: 4 }));

/** @param {() => Chart} latest @param {number} width @returns {import("uplot").Options} */
function optionsOf(latest, width) {
  const { y, unit, x, lines, height = USUAL_HEIGHT, isStepped, isZoomed } = latest().look;
  const axis = {
    stroke: color("muted"),
    grid: { stroke: color("line"), width: 1 },
    ticks: { show: false },
    labelFont: "12px system-ui",
    labelSize: 18,
  };
  const edges = lines.flatMap((line, i) => (line.edge ? [i + 1] : []));
  return {
    width,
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
        space: 72,
        label: x ?? t("chart.time", { zone: site.zone }),
        values: x ? numberTicks : (_, ticks, __, ___, stepS) => ticks.map((tick) => timeTick(tick, stepS)),
      },
      { ...axis, size: 48, label: unit ? `${y} (${unit})` : y, values: numberTicks },
    ],
    series: [
      {
        label: x ?? t("word.time"),
        value: (_, value) => (x ? amount(value, "") : when(value === null ? null : 1000 * value)),
      },
      ...lines.map((line) => seriesOf(line, unit, isStepped)),
    ],
    bands: edges.length === 2 ? [{ series: [edges[1], edges[0]], fill: `${color("blue")}33` }] : [],
    cursor: latest().picked ? { drag: { setScale: false } } : {},
    hooks: {
      drawClear: [(plot) => latest().backdrop?.paint(plot)],
      setSelect: [
        ({ select, posToVal }) => {
          if (select.width > 0) {
            latest().picked?.(posToVal(select.left, "x"), posToVal(select.left + select.width, "x"));
          }
        },
      ],
    },
  };
}

/** @param {Line} line @param {string} unit @param {boolean} [isStepped] @returns {import("uplot").Series} */
function seriesOf(line, unit, isStepped) {
  return {
    label: line.label,
    class: line.edge ? "unlisted" : undefined,
    stroke: color(line.color),
    fill: line.fill ? `${color(line.color)}40` : undefined,
    width: line.edge || line.dots ? 0 : 1.6,
    dash: line.dash,
    points: { show: Boolean(line.dots), size: 5, space: 0, fill: color(line.color) },
    paths: isStepped ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
    value: (_, value) => amount(value, unit),
  };
}

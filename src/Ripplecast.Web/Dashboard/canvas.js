// Pictures other than line charts: a week by the hour, and the waterfall.

import { color, followWidth } from "./charts.js";
import { el } from "./dom.js";
import { day, DAY_MS, hourOfDay, site } from "./format.js";
import { t } from "./text.js";

const LEFT = 54;
const BOTTOM = 38;

/**
 * Local times are slow to work out, and the relays of one page share them.
 * @type {{ now: number, count: number, all: { at: number, day: string, from: number }[] }}
 */
let cells = { now: 0, count: 0, all: [] };

/**
 * @param {string} title
 * @param {number} height
 * @param {(pen: CanvasRenderingContext2D, width: number) => void} paint
 */
function picture(title, height, paint) {
  const canvas = el("canvas", { role: "img", ariaLabel: title });
  const element = el("div", { className: "chart" }, canvas);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const repaint = () => {
    [canvas.width, canvas.height] = [element.clientWidth * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    [pen.font, pen.textBaseline] = ["12px system-ui", "middle"];
    paint(pen, element.clientWidth);
  };
  followWidth(element, repaint);
  return { element, repaint };
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} align
 */
function write(pen, text, x, y, align) {
  [pen.fillStyle, pen.textAlign] = [color("muted"), align];
  pen.fillText(text, x, y);
}

/**
 * A row a day, with a bar for each stretch. A strength from 0 to 1 shades it.
 * @param {string} title
 * @param {string[]} days
 * @param {{ day: string, from: number, to: number, strength: number }[]} bars
 */
export function weekPicture(title, days, bars) {
  const rowHeight = 20;
  const bottom = days.length * rowHeight;
  return picture(title, bottom + BOTTOM, (pen, width) => {
    const x = (/** @type {number} */ hour) => Math.round(LEFT + ((width - LEFT - 8) * hour) / 24);
    days.forEach((name, i) => write(pen, name, LEFT - 6, (i + 0.5) * rowHeight, "right"));
    [0, 6, 12, 18, 24].forEach((hour) => write(pen, String(hour), x(hour), bottom + 10, "center"));
    write(pen, t("chart.hourOfDay", { zone: site.zone }), x(12), bottom + 28, "center");
    pen.fillStyle = color("blue");
    for (const bar of bars.filter((one) => days.includes(one.day))) {
      pen.globalAlpha = 0.08 + 0.92 * bar.strength;
      pen.fillRect(x(bar.from), days.indexOf(bar.day) * rowHeight, Math.max(1, x(bar.to) - x(bar.from)), rowHeight - 2);
    }
  }).element;
}

/**
 * When a relay was on and off in the last days.
 * @param {string} title
 * @param {Switch[]} switches
 * @param {number} now
 * @param {number} count
 */
export function relayPicture(title, switches, now, count) {
  const stepMs = 300_000;
  const from = now - count * DAY_MS;
  const changes = switches.map((change) => ({ at: Date.parse(change.time), on: change.on }));
  if (cells.now !== now || cells.count !== count) {
    const times = Array.from({ length: (count * DAY_MS) / stepMs + 1 }, (_, i) => from + i * stepMs);
    cells = { now, count, all: times.map((at) => ({ at, day: day(at), from: Math.floor(12 * hourOfDay(at)) / 12 })) };
  }

  const bars = cells.all.flatMap((cell) => {
    const state = changes.findLast((change) => change.at <= cell.at);
    return state ? [{ day: cell.day, from: cell.from, to: cell.from + 1 / 12, strength: state.on ? 1 : 0 }] : [];
  });
  return weekPicture(title, [...new Set(cells.all.map((cell) => cell.day))].slice(-count), bars);
}

/** The last minute of the spectrum, newest at the top. */
export function waterfall() {
  const [rows, height, lowestHz, seconds] = [300, 240, 90, 60];
  const history = el("canvas", { width: 1, height: rows });
  const brush = /** @type {CanvasRenderingContext2D} */ (history.getContext("2d"));
  let binHz = 1;
  /** @type {number | undefined} */
  let lastS;
  let highestHz = 1000;

  const { element, repaint } = picture(t("chart.waterfall"), height, (pen, width) => {
    const [plotWidth, plotHeight] = [width - LEFT - 8, height - BOTTOM];
    const topHz = Math.min(highestHz, history.width > 1 ? history.width * binHz : highestHz);
    pen.fillStyle = "#0b1020";
    pen.fillRect(LEFT, 0, plotWidth, plotHeight);
    pen.drawImage(history, lowestHz / binHz + 0.5, 0, (topHz - lowestHz) / binHz, rows, LEFT, 0, plotWidth, plotHeight);
    const stepHz = [100, 200, 500].find((step) => (plotWidth * step) / (topHz - lowestHz) > 44) ?? 500;
    for (let hz = stepHz; hz < topHz - stepHz / 4; hz += stepHz) {
      write(pen, String(hz), LEFT + (plotWidth * (hz - lowestHz)) / (topHz - lowestHz), plotHeight + 10, "center");
    }

    write(pen, t("chart.frequency"), LEFT + plotWidth / 2, plotHeight + 28, "center");
    [0, 20, 40].forEach((ago) =>
      write(pen, ago ? `−${ago} s` : t("word.now"), LEFT - 6, 7 + (plotHeight * ago) / seconds, "right"),
    );
  });

  /**
   * @param {number} timeS
   * @param {NonNullable<SignalEvent["spectrum"]>} spectrum
   * @param {number} toneHz The highest tone; 0 if none is known.
   */
  function add(timeS, spectrum, toneHz) {
    const levels = Uint8Array.from(atob(spectrum.levels), (letter) => letter.charCodeAt(0));
    [binHz, highestHz] = [spectrum.bin_hz, toneHz > 0 ? Math.max(600, 1.5 * toneHz) : Infinity];
    if (history.width !== levels.length) {
      history.width = levels.length;
    }

    // From -80 dB, dark blue, to -30 dB, pale yellow.
    const line = brush.createImageData(levels.length, 1);
    levels.forEach((level, bin) => {
      const heat = Math.min(1, Math.max(0, (level - 40) / 100));
      line.data.set([11 + 244 * heat ** 2, 16 + 230 * heat, 32 + 330 * heat * (1.35 - heat), 255], 4 * bin);
    });
    // The minute before the page was opened comes once a second, and each of its lines fills several rows.
    const count = Math.min(rows, Math.max(1, Math.round(((timeS - (lastS ?? timeS)) * rows) / seconds)));
    lastS = timeS;
    brush.drawImage(history, 0, count);
    for (let row = 0; row < count; row++) {
      brush.putImageData(line, 0, row);
    }
    repaint();
  }

  return { element, add };
}

// Pictures other than line charts.
import { day, DAY_MS, hourOfDay, site } from "../core/format.js";
import { h, useLayoutEffect, useRef, useState } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { color } from "./charts.js";

/** The room for the labels beside and below a picture. */
export const MARGIN = { left: 54, right: 8, bottom: 38 };

const ROW_HEIGHT = 20;

/**
 * It is painted again when its subject, its width or the colour scheme differs.
 * @param {{ title: string, height: number, subject: unknown, paint: (pen: CanvasRenderingContext2D, width: number) => void }} props
 */
export function Picture({ title, height, subject, paint }) {
  const { isDark } = useSite();
  const canvas = useRef(/** @type {HTMLCanvasElement | null} */ (null));
  const [width, setWidth] = useState(0);

  useLayoutEffect(() => {
    const element = /** @type {HTMLCanvasElement} */ (canvas.current);
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    const element = /** @type {HTMLCanvasElement} */ (canvas.current);
    const pen = /** @type {CanvasRenderingContext2D} */ (element.getContext("2d"));
    const shownWidth = element.clientWidth;
    element.width = shownWidth * devicePixelRatio;
    element.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui";
    pen.textBaseline = "middle";
    paint(pen, shownWidth);
  }, [JSON.stringify(subject), height, width, isDark]);

  return h("div", { class: "chart" }, h("canvas", { ref: canvas, role: "img", "aria-label": title }));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} align
 */
export function writeLabel(pen, text, x, y, align) {
  pen.fillStyle = color("muted");
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/**
 * A row for each of the last days, with a bar for each stretch. A strength from 0 to 1 shades a bar.
 * @param {{ title: string, now: number, dayCount: number, subject: unknown }} look
 * @param {() => { start: number, hours: number, strength: number, color: string }[]} barsOf
 */
export function daysPicture({ title, now, dayCount, subject }, barsOf) {
  const bottom = dayCount * ROW_HEIGHT;

  /** @param {CanvasRenderingContext2D} pen @param {number} width */
  function paint(pen, width) {
    const x = (/** @type {number} */ hour) =>
      Math.round(MARGIN.left + ((width - MARGIN.left - MARGIN.right) * hour) / 24);

    // Steps of half a day meet every day, also one that a change of the clocks has shortened.
    const halves = Array.from({ length: 2 * dayCount + 2 }, (_, ago) => day(now - (ago * DAY_MS) / 2));
    const days = [...new Set(halves)].slice(0, dayCount).reverse();
    for (const [i, name] of days.entries()) {
      writeLabel(pen, name, MARGIN.left - 6, (i + 0.5) * ROW_HEIGHT, "right");
    }
    for (const hour of [0, 6, 12, 18, 24]) {
      writeLabel(pen, String(hour), x(hour), bottom + 10, "center");
    }
    writeLabel(pen, t("chart.hourOfDay", { zone: site.zone }), x(12), bottom + 28, "center");

    for (const bar of barsOf()) {
      const place = days.indexOf(day(bar.start));
      const from = hourOfDay(bar.start);
      if (place >= 0) {
        pen.fillStyle = color(bar.color);
        pen.globalAlpha = bar.strength;
        pen.fillRect(x(from), place * ROW_HEIGHT, x(Math.min(24, from + bar.hours)) - x(from), ROW_HEIGHT - 2);
      }
    }
  }

  return h(Picture, { title, height: bottom + MARGIN.bottom, subject: [subject, day(now)], paint });
}

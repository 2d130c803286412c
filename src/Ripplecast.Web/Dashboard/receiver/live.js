// The last minute of a receiver's signal: the spectrum, and each tone against its noise.
import { amount } from "../core/format.js";
import { h } from "../core/preact.js";
import { LIVE_S } from "../core/stream.js";
import { t } from "../core/text.js";
import { MARGIN, Picture, writeLabel } from "../widgets/canvas.js";
import { lineChart } from "../widgets/charts.js";
import { hint } from "../widgets/layout.js";

const WATERFALL_HEIGHT = 240;
const LOWEST_HZ = 90;
const TONE_COLORS = ["blue", "good", "bad", "text"];

/** A tone follows the mains, so its frequency strays by less than this share. */
const SAME_TONE_SHARE = 0.01;

/** The history comes once a second, so a longer pause is a gap. */
const LONGEST_ROW_S = 2;

/** @type {WeakMap<Spectrum, HTMLCanvasElement>} */
const rowsBySpectrum = new WeakMap();

/**
 * A spectrum as one row of pixels: from -80 dB, dark blue, to -30 dB, pale yellow.
 * @param {Spectrum} spectrum
 */
function rowOf(spectrum) {
  const known = rowsBySpectrum.get(spectrum);
  if (known) {
    return known;
  }
  const levels = Uint8Array.from(atob(spectrum.levels), (letter) => letter.charCodeAt(0));
  const pixels = new ImageData(levels.length, 1);
  for (const [bin, level] of levels.entries()) {
    const heat = Math.min(1, Math.max(0, (level - 40) / 100));
    pixels.data.set([11 + 244 * heat ** 2, 16 + 230 * heat, 32 + 330 * heat * (1.35 - heat), 255], 4 * bin);
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: levels.length, height: 1 });
  canvas.getContext("2d")?.putImageData(pixels, 0, 0);
  rowsBySpectrum.set(spectrum, canvas);
  return canvas;
}

/**
 * The newest spectrum is at the top.
 * @param {SignalEvent[]} signals
 */
export function waterfall(signals) {
  const newest = signals.at(-1);
  const highestToneHz = Math.max(0, ...(newest?.signal.tones ?? []).map((tone) => tone.frequency_hz));
  const measuredHz = newest?.spectrum ? rowOf(newest.spectrum).width * newest.spectrum.bin_hz : 1000;
  const topHz = highestToneHz > 0 ? Math.min(measuredHz, Math.max(600, 1.5 * highestToneHz)) : measuredHz;

  /** @param {CanvasRenderingContext2D} pen @param {number} width */
  function paint(pen, width) {
    const plotWidth = width - MARGIN.left - MARGIN.right;
    const plotHeight = WATERFALL_HEIGHT - MARGIN.bottom;
    const y = (/** @type {number} */ agoS) => Math.round(plotHeight * Math.min(1, agoS / LIVE_S));
    pen.fillStyle = "#0b1020";
    pen.fillRect(MARGIN.left, 0, plotWidth, plotHeight);
    for (const [i, { time_s, spectrum }] of signals.entries()) {
      const agoS = (newest?.time_s ?? time_s) - time_s;
      const lengthS = Math.min(LONGEST_ROW_S, time_s - (signals[i - 1]?.time_s ?? 0));
      if (spectrum) {
        const binCount = (topHz - LOWEST_HZ) / spectrum.bin_hz;
        pen.drawImage(
          rowOf(spectrum),
          LOWEST_HZ / spectrum.bin_hz + 0.5,
          0,
          binCount,
          1,
          MARGIN.left,
          y(agoS),
          plotWidth,
          y(agoS + lengthS) - y(agoS),
        );
      }
    }

    const pixelsPerHz = plotWidth / (topHz - LOWEST_HZ);
    const stepHz = [100, 200, 500].find((step) => step * pixelsPerHz > 44) ?? 500;
    for (let hz = stepHz; hz < topHz - stepHz / 4; hz += stepHz) {
      writeLabel(pen, String(hz), MARGIN.left + (hz - LOWEST_HZ) * pixelsPerHz, plotHeight + 10, "center");
    }
    writeLabel(pen, t("chart.frequency"), MARGIN.left + plotWidth / 2, plotHeight + 28, "center");
    for (const agoS of [0, 20, 40]) {
      writeLabel(pen, agoS ? `−${agoS} s` : t("word.now"), MARGIN.left - 6, 7 + y(agoS), "right");
    }
  }

  return h(Picture, {
    title: t("chart.waterfall"),
    height: WATERFALL_HEIGHT,
    subject: [newest?.time_s, signals.length],
    paint,
  });
}

/** @param {SignalEvent[]} signals */
export function toneChart(signals) {
  // The oldest moment names a tone, so that its label changes seldom.
  const isSame = (/** @type {number} */ oneHz, /** @type {number} */ otherHz) =>
    Math.abs(oneHz / otherHz - 1) < SAME_TONE_SHARE;
  /** @type {number[]} */
  const tonesHz = [];
  for (const { frequency_hz } of signals.flatMap(({ signal }) => signal.tones)) {
    if (!tonesHz.some((knownHz) => isSame(knownHz, frequency_hz))) {
      tonesHz.push(frequency_hz);
    }
  }
  if (tonesHz.length === 0) {
    return hint(t("receiver.noTone"));
  }

  /** @param {number} toneHz @param {"level_percent" | "noise_percent"} quantity */
  const course = (toneHz, quantity) =>
    signals.map(({ signal }) => signal.tones.find((tone) => isSame(tone.frequency_hz, toneHz))?.[quantity] ?? null);
  const lines = tonesHz.flatMap((toneHz, i) => {
    const tone = amount(toneHz, "Hz", 0);
    const shade = TONE_COLORS[i % TONE_COLORS.length];
    return [
      { label: tone, color: shade },
      { label: t("receiver.noiseAt", { tone }), color: shade, dash: [3, 3] },
    ];
  });
  return lineChart({ title: t("receiver.toneChart"), y: t("word.level"), unit: "%", lines, height: 215 }, [
    signals.map(({ time_s }) => time_s),
    ...tonesHz.flatMap((toneHz) => [course(toneHz, "level_percent"), course(toneHz, "noise_percent")]),
  ]);
}

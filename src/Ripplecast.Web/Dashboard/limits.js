// The limits of EN 50160 as tables, with the verdict on a week.

import { card, el, notice, table } from "./dom.js";
import { amount } from "./format.js";

/** A week with a few restarts still counts as whole. */
const WHOLE_WEEK_PERCENT = 99;
const HEADERS = ["Quantity", "Limit", "Required", "Held", "Measured", "Result"];

const QUANTITIES = {
  frequency: { name: "Frequency", unit: "Hz", decimals: 2 },
  voltage: { name: "Voltage", unit: "%", decimals: 1 },
  plt: { name: "Flicker, Plt", unit: "", decimals: 2 },
  thd: { name: "Harmonic distortion, THD", unit: "%", decimals: 1 },
  harmonic: { name: "Harmonic", unit: "%", decimals: 2 },
  signalling: { name: "Signalling voltage", unit: "%", decimals: 1 },
};

/** @param {QualityWeek} week */
export function limitCards({ checks, measured_percent }) {
  const harmonics = checks.filter((check) => check.quantity === "harmonic");
  const others = checks.filter((check) => check.quantity !== "harmonic");
  const orders = el(
    "details",
    { open: harmonics.some((check) => check.met === false) },
    el("summary", {}, summariseHarmonics(harmonics)),
    table(HEADERS, harmonics.map(describeCheck)),
  );
  return [
    verdict(checks, measured_percent),
    card("Limits of EN 50160", table(HEADERS, others.map(describeCheck)), orders),
  ];
}

/** @param {LimitCheck[]} checks @param {number} measuredPercent */
function verdict(checks, measuredPercent) {
  const broken = new Set(checks.filter((check) => check.met === false).map(nameOf));
  const caveat =
    measuredPercent < WHOLE_WEEK_PERCENT ? " The standard asks for a whole week, so this is provisional." : "";
  if (checks.every((check) => check.met === null)) {
    return notice("info", "No limit could be checked, because every interval had an event.");
  }

  return broken.size === 0
    ? notice("good", `Every limit that was measured is met.${caveat}`)
    : notice("bad", `Outside the limits: ${[...broken].join("; ")}.${caveat}`);
}

/** @param {LimitCheck[]} harmonics */
function summariseHarmonics(harmonics) {
  const count = (/** @type {boolean | null} */ met) => harmonics.filter((check) => check.met === met).length;
  return `Single harmonics: ${count(true)} met, ${count(false)} not met, ${count(null)} not measured`;
}

/** @param {LimitCheck} check */
function nameOf({ quantity, order, frequency_hz }) {
  const { name } = QUANTITIES[quantity];
  if (order !== null) {
    return `${name} ${order}`;
  }

  return frequency_hz === null ? name : `${name} at ${amount(frequency_hz, "Hz", 1)}`;
}

/** @param {LimitCheck} check */
function describeCheck(check) {
  const { unit, decimals } = QUANTITIES[check.quantity];
  /** @param {number | null} low @param {number | null} high */
  const range = (low, high) =>
    `${check.low_limit === null ? "up" : amount(low, "", decimals)} to ${amount(high, unit, decimals)}`;
  const period = check.quantity === "signalling" ? "each day" : "the week";
  const limit = [
    nameOf(check),
    range(check.low_limit, check.high_limit),
    `${check.required_percent}\u00a0% of ${period}`,
  ];
  if (check.within_percent === null) {
    return [...limit, "–", "–", check.quantity === "voltage" ? "needs the voltage scale" : "not measured"];
  }

  // Rounded down, so that a limit which is just missed does not look met.
  const held = amount(Math.floor(10 * check.within_percent) / 10, "%", 1);
  const result = el("span", { className: check.met ? "good" : "bad" }, check.met ? "met" : "not met");
  return [...limit, held, range(check.lowest, check.highest), result];
}

// A browser prints only the details that are open.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => (details.open = true)));

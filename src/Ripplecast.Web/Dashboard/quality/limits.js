// The limits of EN 50160 as tables, with the verdict on a week.
import { amount, range } from "../core/format.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";
import { card, table } from "../widgets/layout.js";
import { message } from "../widgets/messages.js";

/** A week with a few restarts still counts as whole. */
const WHOLE_WEEK_PERCENT = 99;
const HEADERS = [
  t("limits.quantity"),
  t("limits.limit"),
  t("limits.required"),
  t("limits.held"),
  t("limits.measured"),
  t("limits.result"),
];

const QUANTITIES = {
  frequency: { name: t("word.frequency"), unit: "Hz", decimals: 2 },
  voltage: { name: t("word.voltage"), unit: "%", decimals: 1 },
  plt: { name: t("limits.plt"), unit: "", decimals: 2 },
  thd: { name: t("limits.thd"), unit: "%", decimals: 1 },
  harmonic: { name: t("limits.harmonic"), unit: "%", decimals: 2 },
  signalling: { name: t("limits.signalling"), unit: "%", decimals: 1 },
};

/** @param {QualityWeek} week */
export function limitCards({ checks, measured_percent, edition }) {
  const harmonics = checks.filter((check) => check.quantity === "harmonic");
  const others = checks.filter((check) => check.quantity !== "harmonic");
  const orders = h(
    "details",
    { open: harmonics.some((check) => check.met === false) || undefined },
    h("summary", null, summariseHarmonics(harmonics)),
    table(HEADERS, harmonics, (_, index) => index, describeCheck),
  );
  return [
    verdict(checks, measured_percent),
    card(
      t("limits.title", { edition }),
      table(HEADERS, others, (_, index) => index, describeCheck),
      orders,
    ),
  ];
}

/** @param {LimitCheck[]} checks @param {number} measuredPercent */
function verdict(checks, measuredPercent) {
  const broken = new Set(checks.filter((check) => check.met === false).map(nameOf));
  const caveat = measuredPercent < WHOLE_WEEK_PERCENT ? t("limits.provisional") : "";
  if (checks.every((check) => check.met === null)) {
    return message("info", t("limits.unchecked"));
  }

  return broken.size === 0
    ? message("good", t("limits.allMet") + caveat)
    : message("bad", t("limits.broken", { list: [...broken].join("; ") }) + caveat);
}

/** @param {LimitCheck[]} harmonics */
function summariseHarmonics(harmonics) {
  const count = (/** @type {boolean | null} */ met) => harmonics.filter((check) => check.met === met).length;
  return t("limits.harmonics", { met: count(true), broken: count(false), unmeasured: count(null) });
}

/** @param {LimitCheck} check */
function nameOf({ quantity, order, frequency_hz }) {
  const { name } = QUANTITIES[quantity];
  if (order !== null) {
    return `${name} ${order}`;
  }

  return frequency_hz === null ? name : t("limits.at", { name, tone: amount(frequency_hz, "Hz", 1) });
}

/** @param {LimitCheck} check */
function describeCheck(check) {
  const { unit, decimals } = QUANTITIES[check.quantity];
  /** @param {number | null} low @param {number | null} high */
  const span = (low, high) =>
    check.low_limit === null
      ? t("limits.upTo", { to: amount(high, unit, decimals) })
      : range(amount(low, "", decimals), amount(high, unit, decimals));
  const share = amount(check.required_percent, "%", Number.isInteger(check.required_percent) ? 0 : 1);
  const limit = [
    nameOf(check),
    span(check.low_limit, check.high_limit),
    t(check.quantity === "signalling" ? "limits.ofDay" : "limits.ofWeek", { share }),
  ];
  if (check.within_percent === null) {
    return [...limit, "–", "–", check.quantity === "voltage" ? t("limits.needsScale") : t("limits.unmeasured")];
  }

  // Rounded down, so that a limit which is just missed does not look met.
  const held = amount(Math.floor(10 * check.within_percent) / 10, "%", 1);
  const result = h("span", { class: check.met ? "good" : "bad" }, t(check.met ? "limits.met" : "limits.notMet"));
  return [...limit, held, span(check.lowest, check.highest), result];
}

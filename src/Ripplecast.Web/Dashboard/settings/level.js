// A receiver's level meter, which says whether the gain is right and whether mains is heard.
import { amount } from "../core/format.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";
import { row } from "../widgets/layout.js";

/** @param {ReceiverStatus} receiver */
export function levelMeter({ state, input_peak, input_level, mains_hz }) {
  const tone = input_level === "good" ? "good" : "bad";
  const mains = mains_hz === null ? t("level.noMains") : t("level.mains", { frequency: amount(mains_hz, "Hz", 2) });
  return row(
    h("meter", { class: tone, value: input_peak ?? 0, "aria-label": t("receiver.peak") }),
    h("span", { class: tone }, input_level === null ? t(`receiver.${state}`) : t(`level.${input_level}`)),
    h("span", { class: mains_hz === null ? "bad" : "good" }, mains),
  );
}

// A receiver's level meter, which says whether the gain is right and whether mains is heard.

import { el, row } from "./dom.js";
import { amount } from "./format.js";
import { t } from "./text.js";

/** @param {ReceiverStatus} first */
export function levelMeter(first) {
  const bar = el("meter", { ariaLabel: t("receiver.peak") });
  const [level, mains] = [el("span"), el("span")];

  /** @param {ReceiverStatus} receiver */
  function show({ state, input_peak, input_level, mains_hz }) {
    bar.value = input_peak ?? 0;
    bar.className = level.className = input_level === "good" ? "good" : "bad";
    level.textContent = input_level === null ? t(`receiver.${state}`) : t(`level.${input_level}`);
    mains.className = mains_hz === null ? "bad" : "good";
    mains.textContent =
      mains_hz === null ? t("level.noMains") : t("level.mains", { frequency: amount(mains_hz, "Hz", 2) });
  }

  show(first);
  return { element: row(bar, level, mains), show };
}

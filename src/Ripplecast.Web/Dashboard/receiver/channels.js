// The channels that a receiver has acquired.
import { call, receiverRoute } from "../core/api.js";
import { amount } from "../core/format.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";
import { RemoveButton } from "../widgets/actions.js";
import { card, hint, table } from "../widgets/layout.js";

/** @param {ReceiverStatus} receiver */
export function channelCard({ name, channels }) {
  if (channels.length === 0) {
    return card(t("channels.title"), hint(t("channels.none")));
  }

  /** @param {Channel} channel */
  function cellsOf({ protocol, frequency_hz, level_percent, telegrams }) {
    const tone = amount(frequency_hz, "Hz", 1);
    const forget = h(RemoveButton, {
      text: t("channels.forget"),
      name: t("channels.forgetOne", { protocol, tone }),
      question: t("channels.confirm", { protocol, tone }),
      action: () => call(`${receiverRoute(name)}/channels`, { protocol, frequency_hz }, { method: "DELETE" }),
    });
    return [protocol, tone, amount(level_percent, "%"), String(telegrams), forget];
  }

  const headers = [t("word.protocol"), t("word.tone"), t("channels.usualLevel"), t("word.telegrams"), ""];
  const keyOf = (/** @type {Channel} */ { protocol, frequency_hz }) => `${protocol} ${Math.round(frequency_hz)}`;
  return card(t("channels.title"), table(headers, channels, keyOf, cellsOf), hint(t("channels.hint")));
}

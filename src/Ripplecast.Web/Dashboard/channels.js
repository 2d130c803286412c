// The channels that a receiver has acquired.

import { call } from "./api.js";
import { card, el, fill, hint, notice, stack, table } from "./dom.js";
import { amount } from "./format.js";
import { t } from "./text.js";

/** @param {ReceiverStatus} receiver */
export function channelCard({ name, channels }) {
  if (channels.length === 0) {
    return card(t("channels.title"), hint(t("channels.none")));
  }

  const complaint = stack();
  /** @param {Channel} channel */
  function describe({ protocol, frequency_hz, level_percent, telegrams }) {
    const route = `receivers/${encodeURIComponent(name)}/channels`;
    const forget = () =>
      call(route, { protocol, frequency_hz }, { method: "DELETE" }).catch((error) =>
        fill(complaint, notice("bad", error.message)),
      );
    const button = el("button", { className: "link", onclick: forget }, t("channels.forget"));
    button.ariaLabel = t("channels.forgetOne", { protocol, tone: amount(frequency_hz, "Hz", 1) });
    return [protocol, amount(frequency_hz, "Hz", 1), amount(level_percent, "%"), String(telegrams), button];
  }

  return card(
    t("channels.title"),
    table(
      [t("word.protocol"), t("word.tone"), t("channels.usualLevel"), t("word.telegrams"), ""],
      channels.map(describe),
    ),
    complaint,
    hint(t("channels.hint")),
  );
}

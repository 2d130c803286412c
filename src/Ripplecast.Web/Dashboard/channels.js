// The channels that a receiver has acquired.

import { call } from "./api.js";
import { card, el, fill, hint, notice, stack, table } from "./dom.js";
import { amount } from "./format.js";

/** @param {ReceiverStatus} receiver */
export function channelCard({ name, channels }) {
  if (channels.length === 0) {
    return card(
      "Channels",
      hint("No channel is known yet. The first sure telegram of a utility gives the receiver its tone and protocol."),
    );
  }

  const complaint = stack();
  /** @param {Channel} channel */
  function describe({ protocol, frequency_hz, level_percent, telegrams }) {
    const route = `receivers/${encodeURIComponent(name)}/channels`;
    const forget = () =>
      call(route, { protocol, frequency_hz }, { method: "DELETE" }).catch((error) =>
        fill(complaint, notice("bad", error.message)),
      );
    const button = el("button", { className: "link", onclick: forget }, "Forget");
    button.ariaLabel = `Forget ${protocol} on ${amount(frequency_hz, "Hz", 1)}`;
    return [protocol, amount(frequency_hz, "Hz", 1), amount(level_percent, "%"), String(telegrams), button];
  }

  return card(
    "Channels",
    table(["Protocol", "Tone", "Usual level", "Telegrams", ""], channels.map(describe)),
    complaint,
    hint(
      "The receiver trusts a frame more on a channel that it knows. Forgetting a channel does not unbind its relays.",
    ),
  );
}

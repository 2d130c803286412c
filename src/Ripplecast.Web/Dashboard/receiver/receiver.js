import { amount } from "../core/format.js";
import { h } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { RelayWeek } from "../relays/picture.js";
import { card, columns, figures, heading, hint, pageLink, row, stack } from "../widgets/layout.js";
import { about, message } from "../widgets/messages.js";
import { channelCard } from "./channels.js";
import { LevelCards } from "./levels.js";
import { toneChart, waterfall } from "./live.js";
import { TelegramLog } from "./log.js";
import { describeReceiverState, receiverWarnings } from "./state.js";

/** @param {{ name: string }} props */
export function ReceiverPage({ name }) {
  const { status, signals } = useSite();
  const own = status.receivers.find((one) => one.name === name || name === "");
  if (own === undefined) {
    // The telegrams of a removed receiver stay in the log.
    const advice = status.receivers.length > 0 ? t("receiver.unknown", { name }) : t("receiver.none");
    return stack(heading(t("word.receiver")), message("info", advice), h(TelegramLog, { receiver: "" }));
  }
  const others = status.receivers.filter((other) => other !== own);
  return stack(
    row(
      heading(t("receiver.title", { name: own.label })),
      others.map((other) => pageLink("receiver", other.name)),
    ),
    receiverWarnings(own),
    signalCard(own),
    own.state === "ended"
      ? message("info", about(own.label, describeReceiverState(own)))
      : columns(card(t("receiver.spectrum"), waterfall(signals)), card(t("receiver.toneCard"), toneChart(signals))),
    channelCard(own),
    h(LevelCards, null),
    h(TelegramLog, { key: own.name, receiver: own.name }),
    columns(status.relays.map((relay) => h(RelayWeek, { key: relay.name, relay }))),
  );
}

/** @param {ReceiverStatus} receiver */
function signalCard({ mains_hz, input_peak, frequency_hz, level_percent, noise_percent, missed_telegrams }) {
  return card(
    t("receiver.signal"),
    figures([
      [t("receiver.mains"), amount(mains_hz, "Hz", 3)],
      [t("receiver.peak"), amount(input_peak === null ? null : 100 * input_peak, "%", 0)],
      [t("receiver.lastTone"), amount(frequency_hz, "Hz", 2)],
      [t("receiver.lastLevel"), amount(level_percent, "%")],
      [t("receiver.noise"), amount(noise_percent, "%", 3)],
    ]),
    missed_telegrams !== null && hint(t("levels.missedCount", { count: missed_telegrams })),
  );
}

// What a receiver's status means, in words.
import { amount } from "../core/format.js";
import { t } from "../core/text.js";
import { about, message } from "../widgets/messages.js";

/** @param {ReceiverStatus} receiver */
export const describeReceiverState = ({ state, clipping }) => t(clipping ? "receiver.clipping" : `receiver.${state}`);

/**
 * A box for each thing that is wrong with a receiver's input or with the mains at this moment.
 * @param {ReceiverStatus} receiver
 */
export function receiverWarnings(receiver) {
  const { label, state, clipping, input_level, voltage_event } = receiver;
  const warnings = [];
  if (voltage_event !== null) {
    const percent = amount(voltage_event.extreme_percent, "%", 0);
    warnings.push(message("bad", about(label, t(`quality.now.${voltage_event.kind}`, { percent }))));
  }
  if (state === "no_mains" || state === "no_input" || clipping) {
    warnings.push(message("bad", about(label, describeReceiverState(receiver))));
  } else if (state === "listening" && input_level === "too_quiet") {
    warnings.push(message("info", about(label, t("receiver.weak"))));
  }
  return warnings;
}

// One frame: what it means, its bits, and its slots over its envelope.
import { address, ApiError, call } from "../core/api.js";
import { amount, exactly, onOrOff } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useLayoutEffect, useRef } from "../core/preact.js";
import { useLoaded } from "../core/site.js";
import { t, textOfCode } from "../core/text.js";
import { color, lineChart } from "../widgets/charts.js";
import { card, code, hint } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";

/** With more slots, only those that carry tone have room for their numbers. */
const MOST_NUMBERED_SLOTS = 12;

/** @param {Order[]} orders */
export const describeOrders = (orders) => orders.map(({ name, on }) => `${name} ${onOrOff(on)}`).join(", ");

/** @param {Telegram} frame */
export function meaningOf({ type, reason_code, commands, relays, bits }) {
  if (type === "rejected") {
    return t("receiver.rejected", { reason: textOfCode(`rejection.${reason_code}`) ?? t("log.otherReason") });
  }
  const slots = [...bits].flatMap((bit, slot) => (bit === "1" ? [slot + 1] : []));
  const sent =
    commands.length > 0 ? describeOrders(commands) : t("receiver.slots", { list: slots.join(" ") || t("word.none") });
  const obeyed = describeOrders(relays.map(({ name, on }) => ({ name: labelOf("relays", name), on })));
  return obeyed ? `${obeyed} (${sent})` : sent;
}

/** @param {{ frame: Telegram }} props */
export function FrameCard({ frame }) {
  /** @type {Loaded<FrameShape>} */
  const shape = useLoaded(frame.id, () => call(`telegrams/${frame.id}/shape`));
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  useLayoutEffect(() => box.current?.scrollIntoView({ block: "nearest" }), [shape.data]);

  const facts = t("receiver.frameFacts", {
    protocol: frame.protocol,
    tone: amount(frame.frequency_hz, "Hz", 2),
    level: amount(frame.level_percent, "%"),
    snr: amount(frame.snr_db, "dB", 0),
  });
  const hasExpired = shape.error instanceof ApiError && shape.error.status === 404;
  return h(
    "div",
    { ref: box },
    card(
      t("receiver.frame", { time: exactly(frame.time) }),
      h("p", null, h("strong", null, meaningOf(frame)), " · ", code(frame.bits)),
      hint(facts),
      frame.has_recording &&
        h("p", null, h("a", { href: address(`telegrams/${frame.id}/recording`) }, t("log.recording"))),
      hasExpired ? hint(t("log.noEnvelope")) : shown(shape, (loaded) => envelopeChart(frame, loaded)),
    ),
  );
}

/** @param {Telegram} frame @param {FrameShape} shape */
function envelopeChart(frame, shape) {
  /** @param {import("uplot")} plot */
  function shadeSlots(plot) {
    const { ctx, bbox } = plot;
    const start = { bit: "1", name: t("receiver.start"), atS: 0, lengthS: shape.start_s };
    const slots = [...frame.bits].map((bit, slot) => ({
      bit,
      name: String(slot + 1),
      atS: shape.first_slot_s + slot * shape.pitch_s,
      lengthS: shape.pulse_s,
    }));
    ctx.save();
    ctx.font = `${11 * devicePixelRatio}px system-ui`;
    ctx.textAlign = "center";
    ctx.textBaseline = "top";
    for (const { bit, name, atS, lengthS } of [start, ...slots]) {
      const left = plot.valToPos(atS, "x", true);
      const right = plot.valToPos(atS + lengthS, "x", true);
      ctx.fillStyle = bit === "1" ? `${color("blue")}38` : `${color("muted")}12`;
      ctx.fillRect(left, bbox.top, Math.max(1, right - left - 1), bbox.height);
      if (bit === "1" || slots.length <= MOST_NUMBERED_SLOTS) {
        ctx.fillStyle = color("text");
        ctx.fillText(name, (left + right) / 2, 0);
      }
    }
    ctx.restore();
  }

  const seconds = shape.envelope_percent.map((_, i) => (shape.duration_s * i) / (shape.envelope_percent.length - 1));
  const lines = [{ label: t("receiver.envelope"), color: "text" }];
  const look = { title: t("receiver.frameChart"), x: t("receiver.frameTime"), y: t("word.level"), unit: "%", lines };
  return lineChart(look, [seconds, shape.envelope_percent], { backdrop: { subject: frame.id, paint: shadeSlots } });
}

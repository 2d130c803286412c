import { call } from "./api.js";
import { relayPicture, waterfall } from "./canvas.js";
import { channelCard } from "./channels.js";
import { color, lineChart } from "./charts.js";
import { card, columns, el, figures, hint, link, notice, Region, row, stack, table } from "./dom.js";
import { amount, clock, day, DAY_MS, onOrOff, when } from "./format.js";
import { labelOf } from "./labels.js";
import { t } from "./text.js";

const SHOWN_FRAMES = 10;
const LIVE_S = 60;

/** @param {ReceiverStatus} receiver */
export function describeState({ state, clipping }) {
  return t(clipping ? "receiver.clipping" : `receiver.${state}`);
}

/** @param {SiteStatus} first @param {string} name @returns {View} */
export function receiver(first, name) {
  name ||= first.receivers[0]?.name;
  if (!first.receivers.some((one) => one.name === name)) {
    const advice = first.receivers.length > 0 ? t("receiver.unknown", { name }) : t("receiver.none");
    return { element: stack(el("h1", {}, t("word.receiver")), notice("info", advice)) };
  }

  const [readings, channels, log, detail, weeks] = [
    new Region(),
    new Region(),
    new Region(),
    new Region(),
    new Region(),
  ];
  const spectrum = waterfall();
  /** @type {[number[], number[], number[]]} */
  const live = [[], [], []];
  const lines = [
    { label: t("word.tone"), color: "blue" },
    { label: t("receiver.noise"), color: "orange" },
  ];
  const envelope = lineChart(
    { title: t("receiver.toneChart"), y: t("word.level"), unit: "%", lines, height: 215 },
    live,
  );
  const open = async (/** @type {Telegram} */ frame) => {
    await detail.show(frame.id, async () => [describeFrame(frame, await call(`telegrams/${frame.id}/shape`))]);
    detail.element.scrollIntoView({ block: "nearest" });
  };

  return {
    watches: name,
    element: stack(
      row(
        el("h1", {}, t("receiver.title", { name: labelOf("receivers", name) })),
        ...first.receivers.filter((other) => other.name !== name).map((other) => link("receiver", other.name)),
      ),
      readings.element,
      columns(card(t("receiver.spectrum"), spectrum.element), card(t("receiver.toneCard"), envelope.element)),
      channels.element,
      detail.element,
      log.element,
      weeks.element,
    ),
    update(status) {
      const own = status.receivers.find((one) => one.name === name);
      readings.show(own, () => (own ? describeSignal(own) : [notice("info", t("receiver.removed"))]));
      channels.show(own?.channels ?? null, () => (own ? [channelCard(own)] : []));
      log.show(status.frame_revision, () => describeLog(name, open));
      weeks.show([status.relays, status.time.slice(0, 15)], () => describeWeeks(status));
    },
    signal({ time_s, signal, spectrum: levels }) {
      if (levels) {
        spectrum.add(time_s, levels, Math.max(0, ...signal.tones.map((tone) => tone.frequency_hz)));
      }

      if (signal.tones.length > 0) {
        [time_s, signal.tones[0].level_percent, signal.tones[0].noise_percent].forEach((value, i) =>
          live[i].push(value),
        );
        const expired = live[0].findIndex((time) => time >= time_s - LIVE_S);
        live.forEach((values) => values.splice(0, expired));
        envelope.plot.setData(live);
      }
    },
  };
}

/** @param {ReceiverStatus} status */
function describeSignal(status) {
  const isWeak = status.state === "listening" && status.input_level === "too_quiet";
  return [
    (status.clipping || status.state !== "listening") &&
      notice(status.state === "ended" ? "info" : "bad", `${status.label}: ${describeState(status)}.`),
    isWeak && notice("info", t("receiver.weak")),
    card(
      t("receiver.signal"),
      figures({
        [t("receiver.mains")]: amount(status.mains_hz, "Hz", 3),
        [t("receiver.peak")]: amount(status.input_peak === null ? null : 100 * status.input_peak, "%", 0),
        [t("receiver.lastTone")]: amount(status.frequency_hz, "Hz", 2),
        [t("receiver.lastLevel")]: amount(status.level_percent, "%"),
        [t("receiver.noise")]: amount(status.noise_percent, "%", 3),
      }),
    ),
  ];
}

/** @param {Telegram} frame */
function meaning({ commands, bits }) {
  const slots = [...bits].flatMap((bit, slot) => (bit === "1" ? [slot + 1] : []));
  return commands.length > 0
    ? commands.map((command) => `${command.name} ${onOrOff(command.on)}`).join(", ")
    : t("receiver.slots", { list: slots.join(" ") || t("word.none") });
}

/** @param {string} name @param {(frame: Telegram) => void} open */
async function describeLog(name, open) {
  /** @type {{ telegrams: Telegram[] }[]} */
  const [accepted, rejected] = await Promise.all(
    ["telegram", "rejected"].map((type) => call("telegrams", { receiver: name, type, limit: SHOWN_FRAMES })),
  );
  const opener = (/** @type {Telegram} */ frame) =>
    el("button", { className: "link", onclick: () => open(frame) }, `${day(frame.time)} ${clock(frame.time)}`);
  return [
    columns(
      card(
        t("word.telegrams"),
        accepted.telegrams.length === 0
          ? hint(t("receiver.noTelegram"))
          : table(
              [t("word.time"), t("receiver.meaning"), t("word.level")],
              accepted.telegrams.map((frame) => [opener(frame), meaning(frame), amount(frame.level_percent, "%")]),
            ),
      ),
      card(
        t("receiver.rejectedFrames"),
        rejected.telegrams.length === 0
          ? hint(t("receiver.noRejected"))
          : table(
              [t("word.time"), t("receiver.reason")],
              rejected.telegrams.map((frame) => [opener(frame), frame.reason ?? ""]),
            ),
      ),
    ),
  ];
}

/** @param {Telegram} frame @param {FrameShape} shape */
function describeFrame(frame, shape) {
  /** @param {import("uplot")} plot */
  function shadeSlots(plot) {
    const { ctx, bbox } = plot;
    const slots = [...frame.bits].map((bit, slot) => ({
      bit,
      name: String(slot + 1),
      at: shape.first_slot_s + slot * shape.pitch_s,
      length: shape.pulse_s,
    }));
    ctx.save();
    [ctx.font, ctx.textAlign, ctx.textBaseline] = [`${11 * devicePixelRatio}px system-ui`, "center", "top"];
    for (const { bit, name, at, length } of [
      { bit: "1", name: t("receiver.start"), at: 0, length: shape.start_s },
      ...slots,
    ]) {
      const [left, right] = [plot.valToPos(at, "x", true), plot.valToPos(at + length, "x", true)];
      ctx.fillStyle = `${color(bit === "1" ? "blue" : "muted")}${bit === "1" ? "38" : "12"}`;
      ctx.fillRect(left, bbox.top, Math.max(1, right - left - 1), bbox.height);
      ctx.fillStyle = color("text");
      ctx.fillText(bit === "1" || slots.length <= 12 ? name : "", (left + right) / 2, 0);
    }

    ctx.restore();
  }

  const seconds = shape.envelope_percent.map((_, i) => (shape.duration_s * i) / (shape.envelope_percent.length - 1));
  const look = {
    title: t("receiver.frameChart"),
    x: t("receiver.frameTime"),
    y: t("word.level"),
    unit: "%",
    under: shadeSlots,
  };
  return card(
    t("receiver.frame", { time: when(frame.time) }),
    el(
      "p",
      {},
      el("strong", {}, frame.reason ? t("receiver.rejected", { reason: frame.reason }) : meaning(frame)),
      " · ",
      el("code", {}, frame.bits),
    ),
    hint(
      t("receiver.frameFacts", {
        protocol: frame.protocol,
        tone: amount(frame.frequency_hz, "Hz", 2),
        level: amount(frame.level_percent, "%"),
        snr: amount(frame.snr_db, "dB", 0),
      }),
    ),
    lineChart({ ...look, lines: [{ label: t("receiver.envelope"), color: "text" }] }, [seconds, shape.envelope_percent])
      .element,
  );
}

/** @param {SiteStatus} status */
async function describeWeeks({ relays, time }) {
  const now = Date.parse(time);
  const cards = await Promise.all(
    relays.map(async ({ name, label }) => {
      /** @type {{ switches: Switch[] }} */
      const { switches } = await call(`relays/${encodeURIComponent(name)}/switches`, {
        from: new Date(now - 7 * DAY_MS).toISOString(),
        limit: 10_000,
      });
      return card(
        t("relays.named", { name: label }),
        relayPicture(t("relays.week", { name: label }), switches, now, 7),
        hint(t("relays.legend")),
      );
    }),
  );
  return cards.length > 0 ? [columns(...cards)] : [];
}

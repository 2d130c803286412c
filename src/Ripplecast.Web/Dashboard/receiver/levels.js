// Each telegram's level at each receiver over time, with a card for each channel.
import { call } from "../core/api.js";
import { amount, exactly } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { lineChart } from "../widgets/charts.js";
import { card, keyed, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";

const COLORS = ["blue", "orange", "good", "bad", "muted", "text"];
const LISTED_MISSES = 5;

/** A transmitter's tone drifts by less than this share. */
const SAME_TONE_SHARE = 0.025;

export function LevelCards() {
  const { status } = useSite();

  /** @type {Loaded<{ telegrams: Transmission[] }>} */
  const loaded = useFresh(null, () => call("levels"), {
    revision: [status.frame_revision, status.receivers.map((one) => one.missed_telegrams)],
  });
  return shown(loaded, ({ telegrams }) =>
    byChannel(telegrams)
      .filter((own) => own.length > 1)
      .map((own) => keyed(own[0].time, levelCard(own, status.receivers))),
  );
}

/** @param {Transmission[]} telegrams */
function byChannel(telegrams) {
  /** @type {Transmission[][]} */
  const channels = [];
  for (const telegram of telegrams) {
    const same = channels.find(
      ([first]) =>
        first.protocol === telegram.protocol &&
        Math.abs(telegram.frequency_hz / first.frequency_hz - 1) < SAME_TONE_SHARE,
    );
    if (same) {
      same.push(telegram);
    } else {
      channels.push([telegram]);
    }
  }

  return channels;
}

/** @param {Transmission[]} telegrams @param {ReceiverStatus[]} receivers */
function levelCard(telegrams, receivers) {
  const title = t("levels.title", {
    channel: `${telegrams[0].protocol}, ${amount(telegrams[0].frequency_hz, "Hz", 0)}`,
  });
  const hearing = receivers.filter(({ name }) => telegrams.some((telegram) => name in telegram.levels_percent));
  const lines = hearing.map(({ label }, index) => ({ label, color: COLORS[index % COLORS.length], dots: true }));
  const timesS = telegrams.map(({ time }) => Date.parse(time) / 1000);
  const levels = hearing.map(({ name }) => telegrams.map((telegram) => telegram.levels_percent[name] ?? null));
  const missed = telegrams
    .filter(({ missed_by }) => missed_by.length > 0)
    .slice(-LISTED_MISSES)
    .reverse();
  return card(
    title,
    lineChart({ title, y: t("word.level"), unit: "%", lines }, [timesS, ...levels]),
    missed.length > 0 &&
      table(
        [t("word.time"), t("levels.missedBy")],
        missed,
        ({ time }) => time,
        ({ time, missed_by }) => [exactly(time), missed_by.map((name) => labelOf("receivers", name)).join(", ")],
      ),
  );
}

// When a relay was on and off in the last days. The time in which nothing could be heard stays blank.
import { call, relayRoute } from "../core/api.js";
import { DAY_MS, HOUR_MS, timeRange } from "../core/format.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { daysPicture } from "../widgets/canvas.js";
import { card, hint } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";

const CELL_MS = 300_000;
const OFF_STRENGTH = 0.2;
const WEEK_DAYS = 7;
const LISTED_SILENCES = 3;

/** @param {number} now @param {number} dayCount @param {string} [relay] @returns {Promise<Silence[]>} */
export async function readSilences(now, dayCount, relay) {
  /** @type {{ silences: Silence[] }} */
  const { silences } = await call("silences", { from: new Date(now - dayCount * DAY_MS).toISOString(), relay });
  return silences;
}

/** @param {string} title @param {{ switches: Switch[], silences: Silence[], now: number }} past @param {number} dayCount */
export function relayPicture(title, { switches, silences, now }, dayCount) {
  function barsOf() {
    const changes = switches.map(({ time, on }) => ({ at: Date.parse(time), on }));
    const gaps = silences.map(({ start, end }) => ({ start: Date.parse(start), end: Date.parse(end) }));
    const lastStart = CELL_MS * Math.floor(now / CELL_MS);
    const starts = Array.from({ length: (dayCount * DAY_MS) / CELL_MS }, (_, ago) => lastStart - ago * CELL_MS);
    return starts.flatMap((start) => {
      const middle = Math.min(now, start + CELL_MS / 2);
      const state = changes.findLast((change) => change.at <= middle);
      const isUnheard = gaps.some((gap) => gap.start <= middle && middle <= gap.end);
      return state && !isUnheard
        ? [{ start, hours: CELL_MS / HOUR_MS, strength: state.on ? 1 : OFF_STRENGTH, color: "blue" }]
        : [];
    });
  }

  return daysPicture({ title, now, dayCount, subject: now }, barsOf);
}

/**
 * The legend of the pictures, with the last silences since something was first heard.
 * @param {Silence[]} silences
 * @param {string | undefined} firstHeard
 */
export function relayLegend(silences, firstHeard) {
  const later = silences.filter(
    ({ end }) => firstHeard !== undefined && Date.parse(end) > Date.parse(firstHeard) + CELL_MS,
  );
  const spans = later.slice(-LISTED_SILENCES).map(({ start, end }) => timeRange(start, end));
  return [hint(t("relays.legend")), spans.length > 0 && hint(t("relays.silences", { list: spans.join("; ") }))];
}

/** @param {{ relay: RelayStatus, children?: Child }} props */
export function RelayWeek({ relay: { name, label, since }, children }) {
  const { status } = useSite();

  async function readWeek() {
    const now = Date.parse(status.time);
    const from = new Date(now - WEEK_DAYS * DAY_MS).toISOString();

    /** @type {{ switches: Switch[] }} */
    const { switches } = await call(`${relayRoute(name)}/switches`, { from, limit: 10_000 });
    return { switches, silences: await readSilences(now, WEEK_DAYS, name), now };
  }

  const loaded = useFresh(name, readWeek, { revision: since });
  return card(
    t("relays.named", { name: label }),
    shown(loaded, (past) => [
      relayPicture(t("relays.week", { name: label }), past, WEEK_DAYS),
      relayLegend(past.silences, past.switches[0]?.time),
    ]),
    children,
  );
}

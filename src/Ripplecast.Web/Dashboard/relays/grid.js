// The relays on this grid, and which of them move a meter's load.
import { call } from "../core/api.js";
import { amount, onOrOff, when } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { quoted, wordsOf } from "../core/notices.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { addEntry, labelField } from "../settings/entries.js";
import { ActionForm } from "../widgets/actions.js";
import { choiceField, submit } from "../widgets/fields.js";
import { card, columns, hint, keyed, row } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";
import { readSilences, relayLegend, relayPicture } from "./picture.js";

const SHOWN_DAYS = 14;
const LISTED_METERS = 100;

/** The report takes seconds on a small machine, so without a new telegram it is renewed seldom. */
const REPORT_EVERY_S = 300;

/**
 * A relay's step shows only in readings, and most surely in those of the meter that sees the most energy.
 * @param {MeterView[]} meters
 */
function likeliestMeter(meters) {
  const hasReadings = (/** @type {MeterView} */ { source }) => Number(source === "device" || source === "fleet_member");
  const kwh = (/** @type {MeterView} */ { summary }) =>
    (summary?.tomorrow.hours ?? []).reduce((sum, hour) => sum + Math.max(0, hour.kw), 0);
  return meters.toSorted((one, other) => hasReadings(other) - hasReadings(one) || kwh(other) - kwh(one))[0]?.name;
}

/** @param {string} wanted @param {number} now */
async function readGrid(wanted, now) {
  /** @type {MeterList} */
  const { meters } = await call("meters", { limit: LISTED_METERS });

  /** @type {string | undefined} */
  const meter = wanted || likeliestMeter(meters);

  /** @type {GridReport} */
  const report = await call("identify", { meter });
  return { report, meter, names: meters.map((one) => one.name), silences: await readSilences(now, SHOWN_DAYS), now };
}

/** @param {{ wanted: string }} props */
export function GridRelays({ wanted }) {
  const { status } = useSite();
  const loaded = useFresh(wanted, () => readGrid(wanted, Date.parse(status.time)), {
    everyS: REPORT_EVERY_S,
    revision: [status.receivers.map((one) => one.last_telegram), status.meters > 0],
  });
  return shown(loaded, describeGrid, hint(t("relays.looking")));
}

/** @param {Awaited<ReturnType<typeof readGrid>>} grid */
function describeGrid({ report, meter, names, silences, now }) {
  if (report.telegrams === 0) {
    return hint(t("relays.noTelegram"));
  }

  /** @param {string} name */
  function titleOf(name) {
    const relay = report.relays.find((found) => found.name === name);
    return relay ? titleOfFound(relay) : name;
  }

  const isFound = report.relays.some((relay) => relay.is_yours);
  const formats = { found: (/** @type {string} */ name) => quoted(titleOf(name)) };
  return [
    meter === undefined ? hint(t("relays.needsMeter")) : meterChoice(names, meter),
    report.notices.map((notice, i) => message(isFound && i === 0 ? "good" : "info", wordsOf(notice, formats))),
    columns(report.relays.map((relay) => keyed(relay.name, relayCard(relay, relay.alike.map(titleOf), silences, now)))),
    relayLegend(silences, report.from),
  ];
}

/** @param {string[]} names @param {string} chosen */
function meterChoice(names, chosen) {
  const labels = new Map([...names, chosen].map((name) => [name, labelOf("meters", name)]));
  return row(
    choiceField(t("word.meter"), "meter", [...labels], chosen, (name) =>
      location.assign(`#/relays/${encodeURIComponent(name)}`),
    ),
  );
}

/**
 * A relay that is set up has its label. Any other is named by what switches it.
 * @param {FoundRelay} relay
 */
export function titleOfFound({ rule, configured_as }) {
  if (configured_as !== undefined) {
    return labelOf("relays", configured_as);
  }
  const slots = [rule.preselection, rule.on_slots, rule.off_slots].flat().filter((slot) => slot !== undefined);
  const command = rule.decabit === undefined ? rule.hdo : `Decabit ${rule.decabit}`;
  const title = command ?? t("relays.slots", { list: slots.join(", ") });
  return rule.frequency_hz === undefined ? title : `${title}, ${amount(rule.frequency_hz, "Hz", 0)}`;
}

/** @param {FoundRelay} relay @param {string[]} alike @param {Silence[]} silences @param {number} now */
function relayCard(relay, alike, silences, now) {
  const name = titleOfFound(relay);
  const verdict = alike.length > 0 ? "relays.perhapsYours" : "relays.yours";
  const next = relay.expected.slice(0, 2).map((change) => `${onOrOff(change.on)} ${when(change.time)}`);
  const switches = relay.first ? [relay.first, ...relay.switches] : [];
  return card(
    relay.is_yours ? t(verdict, { name, step: amount(relay.step_kw, "kW") }) : name,
    relayPicture(t("relays.days", { name }), { switches, silences, now }, SHOWN_DAYS),
    hint(next.length > 0 ? t("relays.expected", { list: next.join("; ") }) : t("relays.noPattern")),
    alike.length > 0 && hint(t("relays.alike", { list: alike.join(", ") })),
    relay.configured_as === undefined ? h(Adoption, { relay }) : message("good", t("settings.configuredAs", { name })),
  );
}

/**
 * The form that adds a relay. It goes at once, because the next report takes seconds and a second press would add the
 * relay again.
 * @param {{ relay: FoundRelay }} props
 */
function Adoption({ relay }) {
  const [added, setAdded] = useState("");
  const title = titleOfFound(relay);

  /** @param {Fields} fields */
  async function adopt(fields) {
    const label = fields.text("label") || title;
    await addEntry("relays", label, relay.name, relay.rule);
    setAdded(label);
  }

  if (added) {
    return message("good", t("settings.configuredAs", { name: added }));
  }
  return [
    h(ActionForm, { action: adopt }, row(labelField(title), submit(t("relays.adopt")))),
    h("details", null, h("summary", null, t("relays.asLine")), h("pre", null, relay.configuration)),
  ];
}

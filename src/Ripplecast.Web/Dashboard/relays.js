// The relays on this grid, and which of them move a meter's load.

import { call } from "./api.js";
import { relayPicture } from "./canvas.js";
import { actionForm, card, columns, el, field, fill, hint, notice, Region, row, stack, table } from "./dom.js";
import { addEntry } from "./entries.js";
import { amount, onOrOff, when } from "./format.js";
import { labelOf } from "./labels.js";
import { t } from "./text.js";

const SHOWN_DAYS = 14;
const LISTED_METERS = 100;

/** @param {SiteStatus} status @param {string} meter The first one if it is empty. @returns {View} */
export function relays(status, meter) {
  const [own, found] = [new Region(), new Region()];
  fillSoon(found, () => describeGrid(Date.parse(status.time), meter));
  return {
    element: stack(el("h1", {}, t("relays.title")), own.element, found.element),
    update: (latest) => own.show(latest.relays, () => [latest.relays.length > 0 && describeConfigured(latest.relays)]),
  };
}

/** @param {RelayStatus} relay */
export function describeRelayState({ on, source, available }) {
  const state = on === null ? t("relays.notHeard") : el("strong", { className: on ? "good" : "muted" }, onOrOff(on));
  return el(
    "span",
    {},
    state,
    source === "schedule" && t("relays.bySchedule"),
    available === false && t("relays.deaf"),
  );
}

/** @param {RelayStatus[]} configured */
function describeConfigured(configured) {
  /** @param {RelayStatus} relay */
  function describeChannel({ channel }) {
    if (channel === null) {
      return t("relays.unbound");
    }

    const values = { protocol: channel.protocol, tone: amount(channel.frequency_hz, "Hz", 1) };
    return t(channel.configured ? "relays.configuredChannel" : "relays.boundChannel", values);
  }

  return card(
    t("relays.configured"),
    table(
      [t("word.relay"), t("word.state"), t("relays.channel")],
      configured.map((relay) => [relay.label, describeRelayState(relay), describeChannel(relay)]),
    ),
    hint(t("relays.channelHint")),
  );
}

/**
 * Shows a hint first, because the report takes seconds on a small machine.
 * @param {Region} region
 * @param {() => Promise<import("./dom.js").Child[]>} build
 */
function fillSoon(region, build) {
  region.element.append(hint(t("relays.looking")));
  region.show("once", build);
}

/** @param {number} now @param {string} wanted */
async function describeGrid(now, wanted) {
  /** @type {MeterPage} */
  const { meters } = await call("meters", { limit: LISTED_METERS });
  const meter = wanted || meters[0]?.name;
  /** @type {GridReport} */
  const report = await call("identify", { meter });
  if (report.telegrams === 0) {
    return [hint(t("relays.noTelegram"))];
  }

  const isFound = report.relays.some((relay) => relay.is_yours);
  return [
    meter === undefined
      ? hint(t("relays.needsMeter"))
      : meterChoice(
          meters.map((one) => one.name),
          meter,
        ),
    ...report.notes.map((note, i) => notice(isFound && i === 0 ? "good" : "info", note)),
    columns(...report.relays.map((relay) => describeRelay(relay, now))),
    hint(t("relays.legend")),
  ];
}

/** @param {string[]} names @param {string} chosen */
function meterChoice(names, chosen) {
  const choice = el(
    "select",
    {},
    ...[...new Set([chosen, ...names])].map((name) => el("option", { value: name }, labelOf("meters", name))),
  );
  choice.onchange = () => (location.hash = `#/relays/${encodeURIComponent(choice.value)}`);
  return row(el("label", {}, t("word.meter"), choice));
}

/** @param {FoundRelay} relay @param {number} now */
function describeRelay(relay, now) {
  const verdict = relay.alike.length > 0 ? "relays.perhapsYours" : "relays.yours";
  const next = relay.expected.slice(0, 2).map((change) => `${onOrOff(change.on)} ${when(change.time)}`);
  const switches = relay.first ? [relay.first, ...relay.switches] : [];
  return card(
    relay.is_yours ? t(verdict, { name: relay.name, step: amount(relay.step_kw, "kW") }) : relay.name,
    relayPicture(t("relays.days", { name: relay.name }), switches, now, SHOWN_DAYS),
    hint(next.length > 0 ? t("relays.expected", { list: next.join("; ") }) : t("relays.noPattern")),
    relay.alike.length > 0 && hint(t("relays.alike", { list: relay.alike.join(", ") })),
    adoption(relay),
  );
}

/**
 * The form that adds a relay, or the name under which it is set up already.
 * @param {FoundRelay} relay
 */
function adoption({ name, rule, configuration, configured_as }) {
  const setUpAs = (/** @type {string} */ label) => notice("good", t("settings.configuredAs", { name: label }));
  if (configured_as !== undefined) {
    return setUpAs(labelOf("relays", configured_as));
  }

  const label = el("input", { placeholder: name, maxLength: 100 });
  const box = stack();
  async function adopt() {
    const added = await addEntry("relays", label.value, name, rule);
    fill(box, setUpAs(label.value.trim() || added));
  }

  fill(
    box,
    actionForm(adopt, row(field(t("word.name"), label), el("button", {}, t("relays.adopt")))),
    el("details", {}, el("summary", {}, t("relays.asLine")), el("pre", {}, configuration)),
  );
  return box;
}

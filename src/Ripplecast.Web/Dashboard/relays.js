// The relays on this grid, and which of them move a meter's load.

import { call } from "./api.js";
import { relayPicture } from "./canvas.js";
import { card, columns, el, hint, notice, Region, row, stack, table } from "./dom.js";
import { amount, when } from "./format.js";

const SHOWN_DAYS = 14;
const LISTED_METERS = 100;

/** @param {SiteStatus} status @param {string} meter The first one if it is empty. @returns {View} */
export function relays(status, meter) {
  const [own, found] = [new Region(), new Region()];
  fillSoon(found, () => describeGrid(Date.parse(status.time), meter));
  return {
    element: stack(el("h1", {}, "Relays on this grid"), own.element, found.element),
    update: (latest) => own.show(latest.relays, () => [latest.relays.length > 0 && describeConfigured(latest.relays)]),
  };
}

/** @param {RelayStatus} relay */
export function describeRelayState({ on, source, available }) {
  const state = on === null ? "not heard yet" : el("strong", { className: on ? "good" : "muted" }, on ? "on" : "off");
  return el(
    "span",
    {},
    state,
    source === "schedule" && ", by its schedule",
    available === false && " (its receiver hears no mains)",
  );
}

/** @param {RelayStatus[]} configured */
function describeConfigured(configured) {
  /** @param {RelayStatus} relay */
  function describeChannel({ channel }) {
    if (channel === null) {
      return "None yet. The relay binds to the first channel that orders it.";
    }

    const cause = channel.configured ? "as configured" : "bound by the first telegram that ordered it";
    return `${channel.protocol} on ${amount(channel.frequency_hz, "Hz", 1)}, ${cause}`;
  }

  return card(
    "Configured relays",
    table(
      ["Relay", "State", "Channel"],
      configured.map((relay) => [relay.name, describeRelayState(relay), describeChannel(relay)]),
    ),
    hint(
      "A relay obeys only its own channel. To change it, give the relay 'protocol' and 'frequency_hz' in the configuration.",
    ),
  );
}

/**
 * Shows a hint first, because the report takes seconds on a small machine.
 * @param {Region} region
 * @param {() => Promise<import("./dom.js").Child[]>} build
 */
function fillSoon(region, build) {
  region.element.append(hint("Looking through the last four weeks of telegrams…"));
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
    return [hint("No telegram has been heard in the last four weeks. Relays show here as they switch.")];
  }

  const isFound = report.relays.some((relay) => relay.is_yours);
  return [
    meter === undefined
      ? hint("With a meter, this page also tells which relay is yours.")
      : meterChoice(
          meters.map((one) => one.name),
          meter,
        ),
    ...report.notes.map((note, i) => notice(isFound && i === 0 ? "good" : "info", note)),
    columns(...report.relays.map((relay) => describeRelay(relay, now))),
    hint("Solid: on. Faint: off. Blank: not heard. Paste a relay's line under 'relays' in the configuration."),
  ];
}

/** @param {string[]} names @param {string} chosen */
function meterChoice(names, chosen) {
  const choice = el(
    "select",
    {},
    ...[...new Set([chosen, ...names])].map((name) => el("option", { value: name }, name)),
  );
  choice.onchange = () => (location.hash = `#/relays/${encodeURIComponent(choice.value)}`);
  return row(el("label", {}, "Meter", choice));
}

/** @param {FoundRelay} relay @param {number} now */
function describeRelay(relay, now) {
  const verdict = relay.alike.length > 0 ? "perhaps yours" : "yours";
  const next = relay.expected.slice(0, 2).map((change) => `${change.on ? "on" : "off"} ${when(change.time)}`);
  return card(
    relay.is_yours ? `${relay.name}: ${verdict}, ${amount(relay.step_kw, "kW")}` : relay.name,
    relayPicture(`The days of ${relay.name}`, relay.first ? [relay.first, ...relay.switches] : [], now, SHOWN_DAYS),
    hint(next.length > 0 ? `Expected: ${next.join("; ")}.` : "No pattern yet."),
    relay.alike.length > 0 && hint(`It has always switched together with ${relay.alike.join(", ")}.`),
    el("pre", {}, relay.configuration),
  );
}

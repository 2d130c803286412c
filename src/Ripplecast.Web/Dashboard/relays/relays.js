// The configured relays, above those that were heard on this grid.
import { amount, onOrOff } from "../core/format.js";
import { h } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { card, columns, heading, hint, stack, table } from "../widgets/layout.js";
import { GridRelays } from "./grid.js";
import { RelayImport } from "./import.js";
import { RelayWeek } from "./picture.js";

/** @param {{ name: string }} props The meter whose load is looked at; empty to choose one. */
export function RelaysPage({ name }) {
  const { status } = useSite();
  return stack(
    heading(t("relays.title")),
    status.relays.length > 0 && configuredCard(status.relays),
    columns(status.relays.map((relay) => h(RelayWeek, { key: relay.name, relay }, h(RelayImport, { relay })))),
    status.receivers.length > 0 || status.relays.length === 0 ? h(GridRelays, { wanted: name }) : null,
  );
}

/** @param {RelayStatus} relay */
export function describeRelayState({ on, source, available, kind }) {
  const state = on === null ? t("relays.notHeard") : h("strong", { class: on ? "good" : "muted" }, onOrOff(on));
  return h(
    "span",
    null,
    state,
    source === "schedule" && t("relays.bySchedule"),
    available === false && t(kind === "telegram" ? "relays.deaf" : "relays.unavailable"),
  );
}

/** @param {RelayStatus} relay */
function describeSource({ kind, channel, value }) {
  if (kind === "timetable") {
    return t("timetable.title");
  }
  if (kind === "contact") {
    return value === null ? t("contact.title") : t("contact.withValue", { value });
  }
  if (channel === null) {
    return t("relays.unbound");
  }
  const values = { protocol: channel.protocol, tone: amount(channel.frequency_hz, "Hz", 1) };
  return t(channel.configured ? "relays.configuredChannel" : "relays.boundChannel", values);
}

/** @param {RelayStatus[]} relays */
function configuredCard(relays) {
  return card(
    t("relays.configured"),
    table(
      [t("word.relay"), t("word.state"), t("relays.source")],
      relays,
      (relay) => relay.name,
      (relay) => [relay.label, describeRelayState(relay), describeSource(relay)],
    ),
    relays.some(({ kind }) => kind === "telegram") && hint(t("relays.channelHint")),
  );
}

import { call, meterRoute } from "./api.js";
import { loadChart, wholeHours } from "./charts.js";
import { card, columns, el, figures, hint, link, notice, Region, stack, table } from "./dom.js";
import { amount, DAY_MS, when } from "./format.js";
import { describeState, WITHOUT_RECEIVERS } from "./receiver.js";
import { describeRelayState } from "./relays.js";

const SHOWN_METERS = 3;

/** @returns {View} */
export function overview() {
  const [health, relays, receivers, meters] = [new Region(), new Region(), new Region(), new Region()];
  return {
    element: stack(
      el("h1", {}, "Overview"),
      health.element,
      columns(card("Relays", relays.element), card("Receivers", receivers.element)),
      meters.element,
    ),
    update(status) {
      const now = Date.parse(status.time);
      health.show([status.problems, status.alarms, status.feeds], () => describeHealth(status));
      relays.show(status.relays, () => [describeRelays(status)]);
      receivers.show(
        status.receivers.map((one) => [one.state, one.clipping, one.last_telegram]),
        () => [describeReceivers(status)],
      );
      meters.show([status.forecast_revision, status.meters, Math.floor(now / 10_000)], () =>
        describeMeters(status, now),
      );
    },
  };
}

/** @param {SiteStatus} status */
function describeHealth(status) {
  const faults = [
    ...Object.entries(status.problems).map(
      ([part, problem]) => `${part}: ${problem.replace(/\.$/, "")}. The log has more.`,
    ),
    ...status.alarms.map((alarm) => `${alarm.name}: ${alarm.detail}`),
  ];
  const alarmed = status.alarms.map((alarm) => alarm.detail);
  const waits = status.feeds.filter((feed) => feed.detail !== null && !alarmed.includes(feed.detail));
  const notices = [
    ...faults.map((fault) => notice("bad", fault)),
    ...waits.map((feed) => notice(feed.state === "no_match" ? "bad" : "info", `${feed.name}: ${feed.detail}`)),
  ];
  return notices.length === 0 ? [notice("good", "All is well.")] : notices;
}

/** @param {SiteStatus} status */
function describeRelays({ relays }) {
  if (relays.length === 0) {
    return hint("No relay is configured. The Relays page lists those on this grid, each with the line to paste.");
  }

  return table(
    ["Relay", "State", "Since", "Next switch"],
    relays.map((relay) => [
      relay.name,
      describeRelayState(relay),
      when(relay.since),
      relay.next_switch === null ? "no pattern yet" : when(relay.next_switch),
    ]),
  );
}

/** @param {SiteStatus} status */
function describeReceivers({ receivers }) {
  if (receivers.length === 0) {
    return hint(WITHOUT_RECEIVERS);
  }

  return table(
    ["Receiver", "State", "Last telegram"],
    receivers.map((one) => [link("receiver", one.name), describeState(one), when(one.last_telegram)]),
  );
}

/**
 * What to do while there is no meter.
 * @param {SiteStatus} status
 */
export const withoutMeters = (status) =>
  status.has_home_assistant
    ? "No meter yet. Waiting for Home Assistant: the meters of its Energy dashboard appear here."
    : status.feeds.length > 0
      ? "No meter yet. Each appears with its first message."
      : "No meter yet. Run 'ripplecast discover', and add what it prints under 'meters'.";

/**
 * What a meter without a forecast is waiting for.
 * @param {MeterView} meter
 */
export const withoutForecast = ({ topic }) =>
  topic
    ? `Waiting for the first values from ${topic}. An export from your utility, dropped on the meter's page, gives it history at once.`
    : "Waiting for an hour that all parts of this sum have.";

/** @param {SiteStatus} status @param {number} now */
async function describeMeters(status, now) {
  /** @type {MeterPage} */
  const page = await call("meters", { limit: SHOWN_METERS });
  if (page.total === 0) {
    return [card("Load", hint(withoutMeters(status)))];
  }

  /** @type {MeterView[]} */
  const shown =
    status.main_meters.length > 0
      ? await Promise.all(status.main_meters.map((name) => call(meterRoute(name))))
      : page.meters;
  const cards = await Promise.all(
    shown.map(async (meter) => {
      if (!meter.summary) {
        return card(link("meter", meter.name), hint(withoutForecast(meter)));
      }

      /** @type {[{ hours: PastHour[] }, Forecast]} */
      const [past, forecast] = await Promise.all([
        call(`${meterRoute(meter.name)}/hours`, { from: new Date(now - DAY_MS).toISOString() }),
        call(`${meterRoute(meter.name)}/forecast`),
      ]);
      return card(
        link("meter", meter.name),
        loadFigures(meter),
        loadChart(wholeHours(past.hours), forecast.hours.slice(0, 48), { now }),
      );
    }),
  );
  return [...cards, page.total > shown.length && el("a", { href: "#/meter" }, `All ${page.total} meters`)];
}

/** @param {MeterView} meter */
export function loadFigures({ power_kw, summary }) {
  return figures({
    ...(power_kw === null ? { "Last hour": amount(summary?.last_hour_kw, "kW") } : { Now: amount(power_kw, "kW") }),
    "Next hour": amount(summary?.next_hour_kw, "kW"),
    Today: amount(summary?.today.kwh, "kWh"),
    Tomorrow: amount(summary?.tomorrow.kwh, "kWh"),
  });
}

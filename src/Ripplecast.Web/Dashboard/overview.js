import { call, meterRoute } from "./api.js";
import { loadChart, wholeHours } from "./charts.js";
import { priceCard } from "./costs.js";
import { card, columns, el, figures, hint, link, notice, Region, stack, table } from "./dom.js";
import { amount, DAY_MS, when } from "./format.js";
import { labelOf } from "./labels.js";
import { describeState } from "./receiver.js";
import { describeRelayState } from "./relays.js";
import { t } from "./text.js";

const SHOWN_METERS = 3;

/** @type {Record<string, Section>} The alarms that are not about a meter. */
const ALARMED = { mains_lost: "receivers", level_low: "receivers", telegram_missed: "relays" };

/** @returns {View} */
export function overview() {
  const [health, price, relays, receivers, meters] = Array.from({ length: 5 }, () => new Region());
  return {
    element: stack(
      el("h1", {}, t("nav.overview")),
      health.element,
      price.element,
      columns(card(t("word.relays"), relays.element), card(t("word.receivers"), receivers.element)),
      meters.element,
    ),
    update(status) {
      const now = Date.parse(status.time);
      health.show([status.problems, status.alarms, status.feeds], () => describeHealth(status));
      price.show([status.tariff, status.time.slice(0, 16)], () => [status.tariff && priceCard(status.tariff, now)]);
      relays.show(status.relays, () => [describeRelays(status)]);
      receivers.show(
        status.receivers.map((one) => [one.label, one.state, one.clipping, one.last_telegram]),
        () => [describeReceivers(status)],
      );
      meters.show([status.forecast_revision, status.settings_revision, status.meters, Math.floor(now / 10_000)], () =>
        describeMeters(status, now),
      );
    },
  };
}

/** @param {SiteStatus} status */
function describeHealth(status) {
  const faults = [
    ...Object.entries(status.problems).map(([part, problem]) =>
      t("overview.problem", { part, problem: problem.replace(/\.$/, "") }),
    ),
    ...status.alarms.map((alarm) => `${labelOf(ALARMED[alarm.kind] ?? "meters", alarm.name)}: ${alarm.detail}`),
  ];
  const alarmed = status.alarms.map((alarm) => alarm.detail);
  const waits = status.feeds.filter((feed) => feed.detail !== null && !alarmed.includes(feed.detail));
  const notices = [
    ...faults.map((fault) => notice("bad", fault)),
    ...waits.map((feed) =>
      notice(feed.state === "no_match" ? "bad" : "info", `${labelOf("meters", feed.name)}: ${feed.detail}`),
    ),
  ];
  return notices.length === 0 ? [notice("good", t("overview.well"))] : notices;
}

/** @param {SiteStatus} status */
function describeRelays({ relays }) {
  if (relays.length === 0) {
    return hint(t("overview.noRelay"));
  }

  return table(
    [t("word.relay"), t("word.state"), t("overview.since"), t("overview.nextSwitch")],
    relays.map((relay) => [
      relay.label,
      describeRelayState(relay),
      when(relay.since),
      relay.next_switch === null ? t("overview.noPattern") : when(relay.next_switch),
    ]),
  );
}

/** @param {SiteStatus} status */
function describeReceivers({ receivers }) {
  if (receivers.length === 0) {
    return hint(t("receiver.none"));
  }

  return table(
    [t("word.receiver"), t("word.state"), t("overview.lastTelegram")],
    receivers.map((one) => [link("receiver", one.name), describeState(one), when(one.last_telegram)]),
  );
}

/**
 * What to do while there is no meter.
 * @param {SiteStatus} status
 */
export const withoutMeters = (status) =>
  status.has_home_assistant
    ? t("overview.waitsForHome")
    : status.feeds.length > 0
      ? t("overview.waitsForMessage")
      : t("overview.noMeter");

/**
 * What a meter without a forecast is waiting for.
 * @param {MeterView} meter
 */
export const withoutForecast = ({ topic }) =>
  topic ? t("overview.waitsForValues", { topic }) : t("overview.waitsForParts");

/** @param {SiteStatus} status @param {number} now */
async function describeMeters(status, now) {
  /** @type {MeterPage} */
  const page = await call("meters", { limit: SHOWN_METERS });
  if (page.total === 0) {
    return [card(t("word.load"), hint(withoutMeters(status)))];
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
  return [
    ...cards,
    page.total > shown.length && el("a", { href: "#/meter" }, t("overview.allMeters", { count: page.total })),
  ];
}

/** @param {MeterView} meter */
export function loadFigures({ power_kw, summary }) {
  return figures({
    ...(power_kw === null
      ? { [t("load.lastHour")]: amount(summary?.last_hour_kw, "kW") }
      : { [t("load.now")]: amount(power_kw, "kW") }),
    [t("load.nextHour")]: amount(summary?.next_hour_kw, "kW"),
    [t("load.today")]: amount(summary?.today.kwh, "kWh"),
    [t("load.tomorrow")]: amount(summary?.tomorrow.kwh, "kWh"),
  });
}

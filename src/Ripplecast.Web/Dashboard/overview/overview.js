import { call, meterRoute } from "../core/api.js";
import { DAY_MS, when } from "../core/format.js";
import { h } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { forecastRevision, loadFigures, readLoad, withoutForecast, withoutMeters } from "../meter/load.js";
import { describeReceiverState } from "../receiver/state.js";
import { describeRelayState } from "../relays/relays.js";
import { card, columns, heading, hint, keyed, pageLink, stack, table } from "../widgets/layout.js";
import { loadChart, wholeHours } from "../widgets/load-chart.js";
import { shown } from "../widgets/messages.js";
import { describeHealth } from "./health.js";
import { PriceCard } from "./price.js";

const SHOWN_METERS = 3;
const METERS_EVERY_S = 10;

export function OverviewPage() {
  const { status } = useSite();

  return stack(
    heading(t("nav.overview")),
    stack(describeHealth(status)),
    status.tariff && h(PriceCard, { tariff: status.tariff }),
    columns(card(t("word.relays"), describeRelays(status)), card(t("word.receivers"), describeReceivers(status))),
    h(Meters, null),
  );
}

/** @param {SiteStatus} status */
function describeRelays({ relays }) {
  if (relays.length === 0) {
    return hint(t("overview.noRelay"));
  }
  return table(
    [t("word.relay"), t("word.state"), t("overview.since"), t("overview.nextSwitch")],
    relays,
    (relay) => relay.name,
    (relay) => [
      relay.label,
      describeRelayState(relay),
      when(relay.since),
      relay.next_switch === null ? t("overview.noPattern") : when(relay.next_switch),
    ],
  );
}

/** @param {SiteStatus} status */
function describeReceivers({ receivers }) {
  if (receivers.length === 0) {
    return hint(t("receiver.none"));
  }
  return table(
    [t("word.receiver"), t("word.state"), t("overview.lastTelegram")],
    receivers,
    (one) => one.name,
    (one) => [pageLink("receiver", one.name), describeReceiverState(one), when(one.last_telegram)],
  );
}

function Meters() {
  const { status } = useSite();
  const loaded = useFresh(null, () => readMeters(status), {
    everyS: METERS_EVERY_S,
    revision: [forecastRevision(status), status.meters],
  });
  return shown(loaded, ({ meters, total }) => [
    total === 0 && card(t("word.load"), hint(withoutMeters(status))),
    meters.map((one) => keyed(one.meter.name, meterCard(one, Date.parse(status.time)))),
    total > meters.length && h("a", { href: "#/meter" }, t("overview.allMeters", { count: total })),
  ]);
}

/** @param {SiteStatus} status */
async function readMeters({ main_meters, time }) {
  /** @type {MeterList} */
  const page = await call("meters", { limit: SHOWN_METERS });

  /** @type {MeterView[]} */
  const chosen =
    page.total > 0 && main_meters.length > 0
      ? await Promise.all(main_meters.map((name) => call(meterRoute(name))))
      : page.meters;
  const meters = chosen.map(async (meter) => ({ meter, ...(await readLoad(meter, Date.parse(time) - DAY_MS)) }));
  return { meters: await Promise.all(meters), total: page.total };
}

/** @param {{ meter: MeterView, hours: PastHour[], forecast: Forecast | null }} load @param {number} now */
function meterCard({ meter, hours, forecast }, now) {
  const title = pageLink("meter", meter.name);
  if (forecast === null) {
    return card(title, hint(withoutForecast(meter)));
  }
  return card(title, loadFigures(meter), loadChart(wholeHours(hours), forecast.hours.slice(0, 48), { now }));
}

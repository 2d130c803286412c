import { call } from "../core/api.js";
import { amount } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { wordsOf } from "../core/notices.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { card, figures, hint, keyed, pageLink, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { basisOf, forecastRevision } from "./load.js";

const FLEETS_EVERY_S = 10;

/** A card for each fleet: its total, and the meters that need attention. */
export function Fleets() {
  const { status } = useSite();

  /** @type {Loaded<{ fleets: Fleet[] }>} */
  const loaded = useFresh(null, () => call("fleets"), { everyS: FLEETS_EVERY_S, revision: forecastRevision(status) });
  return shown(loaded, ({ fleets }) => fleets.map((fleet) => keyed(fleet.name, fleetCard(fleet))));
}

/** @param {Fleet} fleet */
function fleetCard(fleet) {
  /**
   * A total of no meters is unknown, and a total of some says so.
   * @param {string} label
   * @param {[value: number, unit: string]} total
   * @param {number} counted
   * @param {string | false} [remark]
   * @returns {[string, string, string]}
   */
  function figure(label, [value, unit], counted, remark) {
    const share = counted < fleet.meters && t("fleet.some", { counted, meters: fleet.meters });
    return [label, amount(counted === 0 ? null : value, unit), basisOf(fleet.net && t("load.net"), share, remark)];
  }

  const estimated = fleet.estimated_meters > 0 && t("fleet.estimated", { meters: fleet.estimated_meters });
  return card(
    t("fleet.title", { name: labelOf("meters", fleet.name) }),
    figures([
      figure(t("load.lastHour"), [fleet.last_hour_kw, "kW"], fleet.last_hour_meters),
      figure(t("load.nextHour"), [fleet.next_hour_kw, "kW"], fleet.forecast),
      figure(t("load.today"), [fleet.today_kwh, "kWh"], fleet.forecast, estimated),
      figure(t("load.tomorrow"), [fleet.tomorrow_kwh, "kWh"], fleet.forecast),
    ]),
    hint(t("fleet.summary", { forecast: fleet.forecast, meters: fleet.meters, concerns: fleet.concern_count })),
    fleet.concerns.length > 0 &&
      table(
        [t("word.meter"), t("fleet.why")],
        fleet.concerns,
        ({ meter }) => meter,
        ({ meter, notice }) => [pageLink("meter", meter), wordsOf(notice)],
      ),
  );
}

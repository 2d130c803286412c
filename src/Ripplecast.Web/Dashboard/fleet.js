import { call } from "./api.js";
import { card, figures, hint, link, table } from "./dom.js";
import { amount } from "./format.js";
import { labelOf } from "./labels.js";
import { t } from "./text.js";

/** A card for each fleet: its total, and the meters that need attention. */
export async function describeFleets() {
  /** @type {{ fleets: Fleet[] }} */
  const { fleets } = await call("fleets");
  return fleets.map((fleet) =>
    card(
      t("fleet.title", { name: labelOf("meters", fleet.name) }),
      figures({
        [t("load.lastHour")]: amount(fleet.last_hour_kw, "kW"),
        [t("load.nextHour")]: amount(fleet.next_hour_kw, "kW"),
        [t("load.today")]: amount(fleet.today_kwh, "kWh"),
        [t("load.tomorrow")]: amount(fleet.tomorrow_kwh, "kWh"),
      }),
      hint(t("fleet.summary", { forecast: fleet.forecast, meters: fleet.meters, concerns: fleet.concern_count })),
      fleet.concerns.length > 0 &&
        table(
          [t("word.meter"), t("fleet.why")],
          fleet.concerns.map(({ meter, reason }) => [link("meter", meter), reason]),
        ),
    ),
  );
}

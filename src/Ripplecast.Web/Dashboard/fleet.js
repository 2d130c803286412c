import { call } from "./api.js";
import { card, figures, hint, link, table } from "./dom.js";
import { amount } from "./format.js";

/** A card for each fleet: its total, and the meters that need attention. */
export async function describeFleets() {
  /** @type {{ fleets: Fleet[] }} */
  const { fleets } = await call("fleets");
  return fleets.map((fleet) =>
    card(
      `Fleet ${fleet.name}`,
      figures({
        "Last hour": amount(fleet.last_hour_kw, "kW"),
        "Next hour": amount(fleet.next_hour_kw, "kW"),
        Today: amount(fleet.today_kwh, "kWh"),
        Tomorrow: amount(fleet.tomorrow_kwh, "kWh"),
      }),
      hint(
        `The total of ${fleet.forecast} of its ${fleet.meters} meters. ${fleet.concern_count || "None"} need attention.`,
      ),
      fleet.concerns.length > 0 &&
        table(
          ["Meter", "Why"],
          fleet.concerns.map(({ meter, reason }) => [link("meter", meter), reason]),
        ),
    ),
  );
}

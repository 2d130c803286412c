// The list of all meters, below the totals of each fleet.
import { call } from "../core/api.js";
import { amount, when } from "../core/format.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { textField } from "../widgets/fields.js";
import { card, heading, hint, pageLink, stack, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { usePager } from "../widgets/pager.js";
import { Fleets } from "./fleet.js";
import { withoutMeters } from "./load.js";

const PAGE_SIZE = 25;
const LIST_EVERY_S = 10;

export function AllMeters() {
  const { status } = useSite();
  const [search, setSearch] = useState("");
  const pager = usePager(search);

  /** @type {Loaded<MeterList>} */
  const loaded = useFresh(null, () => call("meters", { search, after: pager.cursor, limit: PAGE_SIZE }), {
    everyS: LIST_EVERY_S,
    revision: [search, pager.cursor, status.meters],
  });

  /** @param {MeterList} page */
  function describePage({ meters, total, next }) {
    if (total === 0) {
      return hint(search ? t("meter.noMatch") : withoutMeters(status));
    }
    const position = t("meter.page", { page: pager.number, pages: Math.ceil(total / PAGE_SIZE), count: total });
    return [
      table(
        [t("word.meter"), t("meter.lastReading"), t("load.nextHour"), t("load.tomorrow")],
        meters,
        (one) => one.name,
        cellsOf,
      ),
      pager.controls(next, undefined, hint(position)),
    ];
  }

  const searchField = textField(t("meter.search"), "search", {
    type: "search",
    onInput: (event) => setSearch(event.currentTarget.value.normalize()),
  });
  return stack(heading(t("word.meters")), h(Fleets, null), card(searchField, shown(loaded, describePage)));
}

/** @param {MeterView} meter */
function cellsOf({ name, last_reading, summary }) {
  const tomorrow = amount(summary?.tomorrow.kwh, "kWh");
  return [
    pageLink("meter", name),
    when(last_reading),
    amount(summary?.next_hour_kw, "kW"),
    summary?.net ? `${tomorrow} (${t("load.net")})` : tomorrow,
  ];
}

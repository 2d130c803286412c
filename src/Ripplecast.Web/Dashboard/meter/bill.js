// A meter's bill for one month, as a page that prints.

import { address, call, meterRoute } from "../core/api.js";
import { amount, calendarDay, DAY_S, duration, isoDay, local, money, range, when } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { button, choiceField } from "../widgets/fields.js";
import { card, figures, heading, hint, list, pageLink, stack, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { basisOf, forecastRevision } from "./load.js";

const LISTED_MONTHS = 36;
const PRICE_DECIMALS = 5;

/** @param {{ name: string }} props */
export function BillPage({ name }) {
  const { status } = useSite();
  const months = monthsUntil(Date.parse(status.time));
  const [month, setMonth] = useState(months[0][0]);
  const route = `${meterRoute(name)}/bill`;

  /** @type {Loaded<Bill>} */
  const loaded = useFresh([name, month], () => call(route, { month }), { revision: forecastRevision(status) });
  return stack(
    heading(t("bill.title", { name: labelOf("meters", name) })),
    h(
      "div",
      { class: "row unprinted" },
      choiceField(t("bill.month"), "month", months, month, setMonth),
      button(t("bill.print"), () => print()),
      h("a", { href: address(`${route}.csv`, { month }) }, t("bill.csv")),
      pageLink("meter", name),
    ),
    shown(loaded, (bill) => [totalCard(bill, month === months[0][0]), dayCard(bill)]),
  );
}

/** @param {number} now @returns {[month: string, name: string][]} The present month comes first. */
export function monthsUntil(now) {
  const [year, month] = isoDay(now).split("-").map(Number);
  return Array.from({ length: LISTED_MONTHS }, (_, ago) => {
    const key = new Date(Date.UTC(year, month - 1 - ago)).toISOString().slice(0, 7);
    return [key, monthName(key)];
  });
}

/** @param {string} month As 2026-11. */
export const monthName = (month) => local(`${month}-01`, { timeZone: "UTC", month: "long", year: "numeric" });

/** @param {Bill} bill @param {boolean} isRunning @param {string} [title] */
export function totalCard(bill, isRunning, title = monthName(bill.month)) {
  const { currency, expected_total } = bill;
  const hasHours = bill.days.some((one) => one.cost !== null);

  /** @type {[string, string, string | false][]} */
  const totals = [
    [
      t(isRunning ? "bill.soFar" : "bill.total"),
      hasHours ? money(bill.total, currency) : "–",
      !bill.complete && t("bill.incomplete"),
    ],
  ];
  if (expected_total !== null) {
    totals.push([t("bill.expected"), money(expected_total, currency), t("bill.expectedBasis")]);
  }

  /** @param {BillLine} line */
  const cellsOf = (line) => [
    titleOf(line, bill),
    line.unit === "day" ? duration(line.quantity * DAY_S) : amount(line.quantity, line.unit, 2),
    line.price === null ? "–" : money(line.price, currency, PRICE_DECIMALS),
    line.cost === null ? "–" : money(line.cost, currency),
  ];
  return card(
    title,
    hint(range(when(bill.from), when(bill.until))),
    h("div", { class: "wide" }, figures(totals)),
    bill.lines.length > 0 &&
      table(
        [t("bill.item"), t("bill.quantity"), t("bill.price"), t("prices.cost")],
        bill.lines,
        (_, index) => index,
        cellsOf,
      ),
    list(caveatsOf(bill)),
  );
}

/** @param {BillLine} line @param {Bill} bill */
const titleOf = ({ item, relay }, { peak_at }) =>
  relay === null
    ? t(`bill.${item}`, { time: when(peak_at) })
    : t("bill.energyWhile", { relay: labelOf("relays", relay) });

/** @param {Bill} bill */
function caveatsOf(bill) {
  /** @type {[import("../core/text.js").TextKey, number][]} */
  const counts = [
    ["bill.missing", bill.missing_hours],
    ["bill.partial", bill.partial_hours],
    ["bill.estimated", bill.estimated_hours],
    ["bill.estimatedPrices", bill.estimated_price_hours],
    ["bill.coarse", bill.hours_without_quarters],
  ];
  const texts = counts.filter(([, hours]) => hours > 0).map(([key, hours]) => t(key, { hours }));
  return bill.provisional ? [...texts, t("bill.provisional")] : texts;
}

/** @param {Bill} bill */
function dayCard({ days, currency }) {
  /** @param {BillDay} one */
  function describeBasis({ cost, missing_hours, price_estimated }) {
    const flaws = basisOf(
      missing_hours > 0 && t("basis.missing", { hours: missing_hours }),
      price_estimated && t("bill.priceEstimated"),
    );
    return cost === null ? t("basis.nothing") : flaws || "";
  }

  return card(
    t("bill.days"),
    table(
      [t("word.day"), t("upload.import"), t("upload.export"), t("prices.cost"), t("upload.basis")],
      days,
      (one) => one.date,
      (one) => [
        calendarDay(one.date),
        amount(one.import_kwh, "kWh", 2),
        amount(one.export_kwh, "kWh", 2),
        one.cost === null ? "–" : money(one.cost, currency),
        describeBasis(one),
      ],
    ),
  );
}

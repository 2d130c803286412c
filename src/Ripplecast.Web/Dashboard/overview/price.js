// The price now, the next cheap period, and the best time for an appliance.
import { call } from "../core/api.js";
import { dayAfter, hourOfDay, isoDay, pricePerKwh, timeRange, when } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { minutesOf } from "../settings/timetable-picture.js";
import { ActionForm } from "../widgets/actions.js";
import { choiceField, numberField, submit, textField } from "../widgets/fields.js";
import { card, figures, hint, row } from "../widgets/layout.js";

const USUAL_HOURS = 2;

/** @param {{ tariff: TariffStatus }} props */
export function PriceCard({ tariff: { currency, price, next_cheap, estimated, lacks_spot } }) {
  const { status } = useSite();
  const basis = lacks_spot ? t("prices.lacksSpot") : estimated && t("prices.estimated");

  /** @type {[string, string, (string | false)?][]} */
  const values = [[t("prices.now"), pricePerKwh(price, currency), basis]];
  if (next_cheap !== null && Date.parse(next_cheap.start) <= Date.parse(status.time)) {
    values.push([t("prices.cheapUntil"), when(next_cheap.end)]);
  } else if (next_cheap !== null) {
    values.push(
      [t("prices.nextCheap"), timeRange(next_cheap.start, next_cheap.end)],
      [t("prices.cheapPrice"), pricePerKwh(next_cheap.value, currency)],
    );
  }

  return card(
    t("prices.title"),
    h("div", { class: "wide" }, figures(values)),
    next_cheap === null && hint(t("prices.flat")),
    h("details", { class: "unprinted" }, h("summary", null, t("best.title")), h(BestTimeForm, { currency })),
  );
}

/** @param {{ currency: string }} props */
function BestTimeForm({ currency }) {
  const { status } = useSite();
  const [best, setBest] = useState(/** @type {BestTime | null} */ (null));

  /** @param {Fields} fields */
  async function find(fields) {
    setBest(null);
    const minutes = Math.round(60 * (fields.number("hours") ?? 0));
    const before = nextLocalTime(fields.text("before"), Date.parse(status.time));
    setBest(await call("tariff/best", { minutes, before, meter: fields.text("meter") }));
  }

  const meters = new Map([["", t("word.none")]]);
  for (const name of status.main_meters) {
    meters.set(name, labelOf("meters", name));
  }

  return h(
    ActionForm,
    { action: find },
    h(
      "div",
      { class: "fields" },
      numberField(t("best.hours"), "hours", USUAL_HOURS, { required: true }),
      textField(t("best.before"), "before", { type: "time" }),
      meters.size > 1 && choiceField(t("best.surplus"), "meter", [...meters]),
    ),
    row(submit(t("best.find"))),
    best &&
      h(
        "div",
        { class: "wide" },
        figures([
          [t("best.stretch"), timeRange(best.start, best.end)],
          [t("best.meanPrice"), pricePerKwh(best.mean_price, currency), best.estimated && t("prices.estimated")],
        ]),
      ),
  );
}

/**
 * The next date and time at which the site's clock shows a time of day; nothing if none is given.
 * @param {string} time
 * @param {number} now
 */
function nextLocalTime(time, now) {
  if (time === "") {
    return undefined;
  }

  const today = isoDay(now);
  return `${minutesOf(time) > 60 * hourOfDay(now) ? today : dayAfter(today)}T${time}`;
}

// The form that sets the prices. New prices hold from a date, unless the user corrects earlier ones.
import { calendarDay, isoDay } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { locale, t } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { choiceField, numberField, submit, textField } from "../widgets/fields.js";
import { hint, row, stack } from "../widgets/layout.js";
import { noticeBox } from "../widgets/messages.js";
import { deleteEntry, putEntry } from "./entries.js";
import { tariffJson } from "./tariff-keys.js";

/** @type {Record<string, string>} By the end of the browser's locale. Elsewhere the form suggests euros. */
const CURRENCIES = { CH: "CHF", CZ: "CZK", cs: "CZK", AU: "AUD", NZ: "NZD" };

/** A scope is this, or the first day of the list that is corrected. The first list has no such day. */
const NEW_LIST = "new";

/** @param {{ settings: Settings }} props */
export function PriceForm({ settings: { writable, entries, tariff } }) {
  const { status } = useSite();
  const [scope, setScope] = useState(NEW_LIST);
  const entry = entries.find(({ section }) => section === "tariff");
  const disabled = !writable || Boolean(entry?.in_file);
  const today = isoDay(Date.parse(status.time));
  const lists = tariff?.lists ?? [];
  const corrected = lists.find(({ from }) => (from ?? "") === scope);
  const prices = corrected ?? lists.findLast(({ from }) => (from ?? "") <= today);

  // Relays that have a price come first and keep their order, because the first one that is on counts.
  const relays = [
    ...new Set([...(prices?.relays ?? []).map(({ relay }) => relay), ...status.relays.map(({ name }) => name)]),
  ];

  /** @param {Fields} fields */
  function save(fields) {
    const from = tariff === null || corrected ? (corrected?.from ?? null) : fields.text("from");
    const others = lists.filter((other) => other.from !== from);
    const all = [...others, readPrices(fields, from, relays)].sort((one, other) =>
      (one.from ?? "").localeCompare(other.from ?? ""),
    );
    const spot = readSpot(fields) ?? tariff?.spot ?? null;
    return putEntry("tariff", "", tariffJson({ currency: fields.text("currency").toUpperCase(), lists: all, spot }));
  }

  const currency = tariff?.currency ?? CURRENCIES[locale.slice(-2)] ?? "EUR";
  const removal = {
    text: t(entry?.in_file ? "settings.removeCopy" : "prices.remove"),
    question: t("prices.confirm"),
    action: () => deleteEntry("tariff", ""),
  };
  return stack(
    entry?.notice && noticeBox("bad", entry.notice),
    tariff !== null && hint(t(entry?.in_file ? "settings.inFile" : "prices.saved")),
    h(
      ActionForm,
      { key: tariff === null, action: save },
      tariff !== null &&
        !disabled &&
        row(
          choiceField(t("prices.scope"), "scope", scopesOf(lists), corrected ? scope : NEW_LIST, setScope),
          !corrected && textField(t("upload.from"), "from", { type: "date", required: true, defaultValue: today }),
        ),
      h(
        "div",
        { key: corrected ? scope : NEW_LIST, class: "fields" },
        textField(t("prices.currency"), "currency", { defaultValue: currency, required: true, disabled }),
        priceFields(prices, relays, disabled),
        h(SpotFields, { spot: tariff?.spot ?? null, factor: prices?.spot_factor ?? 0, disabled }),
      ),
      !disabled && relays.length > 0 && hint(t("prices.hint")),
      !disabled && row(submit(t("prices.save"))),
    ),
    writable &&
      entry?.keys &&
      row(tariff && corrected?.from && changeRemoval(tariff, corrected.from), h(RemoveButton, removal)),
  );
}

/** @param {PriceList[]} lists @returns {[scope: string, text: string][]} */
function scopesOf(lists) {
  const scopes = new Map([[NEW_LIST, t("prices.fromDate")]]);
  for (const { from } of lists) {
    scopes.set(from ?? "", from === null ? t("prices.correctFirst") : t("prices.correct", { date: calendarDay(from) }));
  }

  return [...scopes];
}

/** @param {Tariff} tariff @param {string} from */
const changeRemoval = (tariff, from) =>
  h(RemoveButton, {
    text: t("prices.removeChange"),
    question: t("prices.confirmChange", { date: calendarDay(from) }),
    action: () =>
      putEntry("tariff", "", tariffJson({ ...tariff, lists: tariff.lists.filter((other) => other.from !== from) })),
  });

/** @param {PriceList | undefined} prices @param {string[]} relays @param {boolean} disabled */
function priceFields(prices, relays, disabled) {
  const priceOf = (/** @type {string} */ name) => prices?.relays.find(({ relay }) => relay === name)?.price;
  return [
    numberField(t("prices.usual"), "price", prices?.price, { required: true, disabled }),
    relays.map((name) =>
      numberField(t("prices.whileOn", { relay: labelOf("relays", name) }), `relay:${name}`, priceOf(name), {
        disabled,
      }),
    ),
    numberField(t("prices.export"), "export_price", prices?.export_price || undefined, { disabled }),
    numberField(t("prices.standing"), "standing_per_day", prices?.standing_per_day || undefined, { disabled }),
    numberField(t("prices.peak"), "peak_per_kw_month", prices?.peak_per_kw_month || undefined, { disabled }),
  ];
}

/** @param {{ spot: Tariff["spot"], factor: number, disabled: boolean }} props */
function SpotFields({ spot, factor, disabled }) {
  const { status } = useSite();
  const saved = spot?.entity ? "entity" : "topic";
  const [origin, setOrigin] = useState(factor === 0 ? "" : saved);
  const origins = new Map([
    ["", t("word.none")],
    ["topic", t("settings.topic")],
  ]);
  if (status.has_home_assistant) {
    origins.set("entity", t("contact.entity"));
  }

  const place = (origin === "entity" ? spot?.entity : spot?.topic) ?? "";
  return [
    !disabled && choiceField(t("prices.spot"), "spot", [...origins], origin, setOrigin),
    origin !== "" && [
      textField(origins.get(origin) ?? "", `spot_${origin}`, {
        required: true,
        defaultValue: place,
        autocapitalize: "off",
        disabled,
      }),
      numberField(t("prices.spotFactor"), "spot_factor", factor || 1, { required: true, disabled }),
    ],
  ];
}

/** @param {Fields} fields @returns {Tariff["spot"]} */
const readSpot = (fields) =>
  fields.text("spot") === ""
    ? null
    : { topic: fields.text("spot_topic") || null, entity: fields.text("spot_entity") || null };

/** @param {Fields} fields @param {string | null} from @param {string[]} relays @returns {PriceList} */
function readPrices(fields, from, relays) {
  const number = (/** @type {string} */ name) => fields.number(name) ?? 0;
  return {
    from,
    price: number("price"),
    relays: relays
      .filter((relay) => fields.text(`relay:${relay}`) !== "")
      .map((relay) => ({ relay, price: number(`relay:${relay}`) })),
    spot_factor: number("spot_factor"),
    export_price: number("export_price"),
    standing_per_day: number("standing_per_day"),
    peak_per_kw_month: number("peak_per_kw_month"),
  };
}

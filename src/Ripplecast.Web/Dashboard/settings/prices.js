// The form that sets the prices.
import { labelOf } from "../core/labels.js";
import { h } from "../core/preact.js";
import { locale, t } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { numberField, submit, textField } from "../widgets/fields.js";
import { hint, row, stack } from "../widgets/layout.js";
import { noticeBox } from "../widgets/messages.js";
import { deleteEntry, putEntry } from "./entries.js";

/** @type {Record<string, string>} By the end of the browser's locale. Elsewhere the form suggests euros. */
const CURRENCIES = { CH: "CHF", CZ: "CZK", cs: "CZK", AU: "AUD", NZ: "NZD" };

/** @param {Settings} settings @param {RelayStatus[]} relays */
export function priceForm({ writable, entries, tariff }, relays) {
  const entry = entries.find(({ section }) => section === "tariff");
  const disabled = !writable || entry?.in_file;
  const currency = tariff?.currency ?? CURRENCIES[locale.slice(-2)] ?? "EUR";

  // Relays that have a price come first and keep their order, because the first one that is on counts.
  const priced = new Map(tariff?.relays.map(({ relay, price }) => [relay, price]));
  const names = [...new Set([...priced.keys(), ...relays.map((relay) => relay.name)])];

  // The JSON is written by hand, because an object would move names that are numbers to the front.
  /** @param {Fields} fields */
  function save(fields) {
    const filled = names.filter((name) => fields.text(`relay:${name}`) !== "");
    const prices = filled.map((name) => `${JSON.stringify(name)}: ${fields.number(`relay:${name}`)}`).join(", ");
    const typedCurrency = JSON.stringify(fields.text("currency").toUpperCase());
    return putEntry(
      "tariff",
      "",
      `{ "currency": ${typedCurrency}, "price": ${fields.number("price")}, "relays": { ${prices} } }`,
    );
  }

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
      h(
        "div",
        { class: "fields" },
        textField(t("prices.currency"), "currency", { defaultValue: currency, required: true, disabled }),
        numberField(t("prices.usual"), "price", tariff?.price, { required: true, disabled }),
        names.map((name) =>
          numberField(t("prices.whileOn", { relay: labelOf("relays", name) }), `relay:${name}`, priced.get(name), {
            disabled,
          }),
        ),
      ),
      !disabled && names.length > 0 && hint(t("prices.hint")),
      !disabled && row(submit(t("prices.save"))),
    ),
    writable && entry?.keys && row(h(RemoveButton, removal)),
  );
}

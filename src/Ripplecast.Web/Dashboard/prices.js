// The form that sets the prices.

import { actionForm, el, field, hint, notice, row, stack } from "./dom.js";
import { deleteEntry, putEntry } from "./entries.js";
import { labelOf } from "./labels.js";
import { locale, t } from "./text.js";

/** @type {Record<string, string>} By the end of the browser's locale. Elsewhere the form suggests euros. */
const CURRENCIES = { CH: "CHF", CZ: "CZK", cs: "CZK", AU: "AUD", NZ: "NZD" };

/** @param {Settings} settings @param {RelayStatus[]} relays */
export function priceForm({ writable, entries, tariff }, relays) {
  const entry = entries.find(({ section }) => section === "tariff");
  const suggested = tariff?.currency ?? CURRENCIES[locale.slice(-2)] ?? "EUR";
  const currency = el("input", { value: suggested, required: true, pattern: "[A-Za-z]{3}", size: 4 });
  const usual = Object.assign(priceInput(tariff?.price), { required: true });

  // Relays that have a price come first and keep their order, because the first one that is on counts.
  const priced = new Map(tariff?.relays.map(({ relay, price }) => [relay, price]));
  const names = [...new Set([...priced.keys(), ...relays.map((relay) => relay.name)])];
  const inputs = names.map((name) => ({ name, input: priceInput(priced.get(name)) }));

  // The JSON is written by hand, because an object would move names that are numbers to the front.
  function save() {
    const filled = inputs.filter(({ input }) => input.value !== "");
    const prices = filled.map(({ name, input }) => `${JSON.stringify(name)}: ${input.valueAsNumber}`).join(", ");
    const code = JSON.stringify(currency.value.toUpperCase());
    return putEntry("tariff", "", `{ "currency": ${code}, "price": ${usual.valueAsNumber}, "relays": { ${prices} } }`);
  }

  const isEditable = writable && !entry?.in_file;
  [currency, usual, ...inputs.map(({ input }) => input)].forEach((input) => (input.disabled = !isEditable));
  const removal = el("button", {}, t(entry?.in_file ? "settings.removeCopy" : "prices.remove"));
  return stack(
    entry?.problem ? notice("bad", entry.problem) : null,
    tariff !== null && hint(t(entry?.in_file ? "settings.inFile" : "prices.saved")),
    actionForm(
      save,
      row(field(t("prices.currency"), currency), field(t("prices.usual"), usual)),
      row(...inputs.map(({ name, input }) => field(t("prices.whileOn", { relay: labelOf("relays", name) }), input))),
      isEditable && inputs.length > 0 && hint(t("prices.hint")),
      isEditable && row(el("button", {}, t("prices.save"))),
    ),
    writable && entry?.keys ? actionForm(() => deleteEntry("tariff", ""), row(removal)) : null,
  );
}

/** @param {number | undefined} price */
const priceInput = (price) => el("input", { type: "number", step: "any", value: String(price ?? "") });

// The form for where a contact is read, and for which of its values mean on.
import { call, relayRoute } from "../core/api.js";
import { amount, duration, HOUR_MS, onOrOff } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, checkField, choiceField, submit, textField } from "../widgets/fields.js";
import { code, hint, row, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { labelField } from "./entries.js";

const VALUES_EVERY_S = 5;
const HOUR_S = HOUR_MS / 1000;

/**
 * @param {object} props
 * @param {string | null} props.name Null for a new relay.
 * @param {EntryKeys} props.keys
 * @param {(keys: object, label: string) => Promise<void>} props.save
 * @param {() => void} props.cancel
 */
export function ContactForm({ name, keys, save, cancel }) {
  const { status } = useSite();
  const contact = keys.contact ?? {};
  const [origin, setOrigin] = useState(contact.entity === undefined ? "topic" : "entity");

  /** @param {Fields} fields */
  function action(fields) {
    const place =
      origin === "entity"
        ? { entity: fields.text("entity") }
        : { ...contact, entity: undefined, topic: fields.text("topic"), path: fields.text("path") || undefined };
    const values = fields
      .text("on_values")
      .split(",")
      .map((value) => value.trim())
      .filter(Boolean);
    const fallback = fields.isChecked("fallback") ? "schedule" : undefined;
    return save(
      { contact: { ...place, on_values: values.length > 0 ? values : undefined }, fallback },
      fields.text("label"),
    );
  }

  /** @param {string} label @param {string} field @param {string | undefined} value @param {boolean} [required] */
  const typed = (label, field, value, required) =>
    textField(label, field, { required, defaultValue: value ?? "", autocapitalize: "off" });
  return h(
    ActionForm,
    { action },
    name !== null && h(ContactValues, { name }),
    h(
      "div",
      { class: "fields" },
      name === null && labelField(),
      status.has_home_assistant &&
        choiceField(
          t("relays.source"),
          "origin",
          [
            ["topic", t("settings.topic")],
            ["entity", t("contact.entity")],
          ],
          origin,
          setOrigin,
        ),
      origin === "entity"
        ? typed(t("contact.entity"), "entity", contact.entity, true)
        : [typed(t("settings.topic"), "topic", contact.topic, true), typed(t("contact.path"), "path", contact.path)],
      typed(t("contact.onValues"), "on_values", [contact.on_values ?? []].flat().join(", ")),
    ),
    hint(t("contact.onValuesHint")),
    row(checkField(t("contact.fallback"), "fallback", { defaultChecked: keys.fallback === "schedule" })),
    row(
      submit(t(name === null ? "settings.add" : "settings.save")),
      name !== null && button(t("settings.cancel"), cancel),
    ),
  );
}

/** @param {{ name: string }} props */
function ContactValues({ name }) {
  const { status } = useSite();
  const [chosen, choose] = useState("");

  /** @type {string | undefined} */
  const meter = chosen || status.main_meters[0];

  /** @type {Loaded<{ values: ContactValue[] }>} */
  const loaded = useFresh([name, meter], () => call(`${relayRoute(name)}/values`, { meter }), {
    everyS: VALUES_EVERY_S,
  });
  const load = meter === undefined ? t("word.load") : t("contact.load", { meter: labelOf("meters", meter) });
  const meters = new Map(status.main_meters.map((one) => [one, labelOf("meters", one)]));
  return shown(
    loaded,
    ({ values }) =>
      values.length > 0 && [
        meters.size > 1 && row(choiceField(t("word.meter"), "meter", [...meters], meter, choose)),
        table(
          [t("contact.value"), t("word.state"), t("contact.duration"), load],
          values,
          ({ value }) => value,
          ({ value, on, hours, mean_kw }) => [
            code(value),
            on === null ? t("contact.notUnderstood") : onOrOff(on),
            duration(hours * HOUR_S),
            amount(mean_kw, "kW"),
          ],
        ),
        hint(t("contact.loadHint")),
      ],
  );
}

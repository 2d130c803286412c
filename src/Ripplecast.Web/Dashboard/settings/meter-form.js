// The form for what a meter reads or adds up, and for its daily declaration.

import { duration } from "../core/format.js";
import { h, useState } from "../core/preact.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, checkField, choiceField, numberField, submit, textField } from "../widgets/fields.js";
import { hint, row } from "../widgets/layout.js";
import { labelField } from "./entries.js";

const STEPS_MINUTES = ["15", "30", "60"];

/**
 * @param {object} props
 * @param {Entry | null} props.entry Null for a new sum.
 * @param {Settings} props.settings
 * @param {(keys: object, label: string) => Promise<void>} props.save
 * @param {() => void} props.cancel
 */
export function MeterForm({ entry, settings, save, cancel }) {
  const keys = entry?.keys ?? { sum: [] };
  const parts = settings.entries.filter((other) => other.source !== null && other.name !== entry?.name);
  const [declares, setDeclares] = useState(keys.declare !== undefined);

  /** @param {Fields} fields */
  function action(fields) {
    const source = keys.sum === undefined ? readFeed(fields, keys) : { sum: readTerms(fields, parts) };
    const netting = fields.text("net_phases");
    return save(
      {
        ...source,
        net_phases: netting === "" ? undefined : netting === "true",
        limit_kw: fields.number("limit_kw"),
        unusual_sensitivity: fields.number("unusual_sensitivity"),
        declare: declares ? readDeclaration(fields) : undefined,
      },
      fields.text("label"),
    );
  }

  // A fleet is declared through a sum of it.
  const mayDeclare = entry?.source !== "fleet_member";
  return h(
    ActionForm,
    { action, takesFocus: true },
    entry === null && row(labelField()),
    keys.sum === undefined ? row(feedFields(settings.presets, keys)) : termFields(parts, [keys.sum].flat()),
    row(
      choiceField(
        t("netting.label"),
        "net_phases",
        [
          ["", t("netting.unsaid")],
          ["true", t("netting.netted")],
          ["false", t("netting.apart")],
        ],
        String(keys.net_phases ?? ""),
      ),
      mayDeclare && numberField(t("limit.field"), "limit_kw", keys.limit_kw),
      numberField(t("episodes.sensitivity"), "unusual_sensitivity", keys.unusual_sensitivity, { placeholder: "1" }),
    ),
    mayDeclare &&
      row(checkField(t("declare.daily"), "declares", { checked: declares, onChange: () => setDeclares(!declares) })),
    declares && declarationFields(keys.declare),
    row(submit(t(entry === null ? "settings.add" : "settings.save")), button(t("settings.cancel"), cancel)),
  );
}

/** @param {string[]} presets @param {EntryKeys} keys */
export function feedFields(presets, { topic, preset }) {
  const names = new Map(presets.map((name) => [name, name]));
  return [
    textField(t("settings.topic"), "topic", { required: true, defaultValue: topic ?? "", autocapitalize: "off" }),
    preset !== undefined && choiceField(t("settings.preset"), "preset", [...names], preset),
  ];
}

/** @param {Fields} fields @param {EntryKeys} keys */
export const readFeed = (fields, keys) => ({
  topic: fields.text("topic"),
  preset: keys.preset && fields.text("preset"),
});

/** @param {Entry[]} parts @param {string[]} terms */
function termFields(parts, terms) {
  /** @param {Entry} part A fleet may stand in a sum by its topic. */
  const signOf = ({ name, topic }) =>
    ["+", "-"].find((sign) => [name, topic].some((term) => terms.includes(sign === "+" ? `${term}` : `-${term}`))) ??
    "";

  /** @type {[string, string][]} */
  const signs = [
    ["", t("sum.leftOut")],
    ["+", t("sum.added")],
    ["-", t("sum.subtracted")],
  ];
  return h(
    "div",
    { class: "fields" },
    parts.map((part) => choiceField(part.label ?? part.name, `term:${part.name}`, signs, signOf(part))),
  );
}

/** @param {Fields} fields @param {Entry[]} parts */
function readTerms(fields, parts) {
  const terms = parts.map(({ name }) => ({ name, sign: fields.text(`term:${name}`) }));
  return terms.filter(({ sign }) => sign !== "").map(({ name, sign }) => (sign === "-" ? `-${name}` : name));
}

/** @param {Declaration} [declaration] */
function declarationFields(declaration) {
  const steps = new Map(STEPS_MINUTES.map((minutes) => [minutes, duration(60 * Number(minutes))]));
  return [
    h(
      "div",
      { class: "fields" },
      textField(t("declare.at"), "at", {
        type: "time",
        required: true,
        defaultValue: declaration?.at.padStart(5, "0") ?? "12:00",
      }),
      numberField(t("declare.shortCost"), "short_cost", declaration?.short_cost, { required: true }),
      numberField(t("declare.surplusCost"), "surplus_cost", declaration?.surplus_cost, { required: true }),
      choiceField(t("declare.step"), "step", [...steps], String(declaration?.step ?? STEPS_MINUTES[0])),
    ),
    hint(t("declare.costHint")),
  ];
}

/** @param {Fields} fields */
const readDeclaration = (fields) => ({
  at: fields.text("at"),
  short_cost: fields.number("short_cost"),
  surplus_cost: fields.number("surplus_cost"),
  step: fields.number("step"),
});

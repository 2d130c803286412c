// Adds a meter from among those that are heard on the broker, or a sum of other meters.
import { call } from "../core/api.js";
import { amount } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useRef, useState } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, submit } from "../widgets/fields.js";
import { code, hint, row, stack } from "../widgets/layout.js";
import { noticeBox, shown } from "../widgets/messages.js";
import { addEntry, labelField } from "./entries.js";
import { feedFields, MeterForm, readFeed } from "./meter-form.js";

/** @param {{ settings: Settings }} props */
export function AddMeter({ settings }) {
  const [kind, setKind] = useState(/** @type {"none" | "meter" | "sum"} */ ("none"));
  const close = () => setKind("none");

  /** @param {string} label @param {string} usualName @param {object} keys */
  async function add(label, usualName, keys) {
    await addEntry("meters", label, usualName, keys);
    close();
  }

  if (kind === "sum") {
    return h(MeterForm, { entry: null, settings, save: (keys, label) => add(label, "sum", keys), cancel: close });
  }
  if (kind === "meter") {
    const usual = { preset: "json" };
    const byHand = h(
      ActionForm,
      { action: (fields) => add(fields.text("label"), "meter", readFeed(fields, usual)) },
      row(feedFields(settings.presets, usual), labelField(), submit(t("settings.add"))),
    );
    return stack(
      h(HeardMeters, { add }),
      h("details", null, h("summary", null, t("settings.byHand")), byHand),
      row(button(t("settings.close"), close)),
    );
  }
  return row(
    button(t("settings.addMeter"), () => setKind("meter")),
    settings.entries.some(({ source }) => source !== null) && button(t("settings.addSum"), () => setKind("sum")),
  );
}

/** @param {{ add: (label: string, usualName: string, keys: object) => Promise<void> }} props */
function HeardMeters({ add }) {
  /** @type {Loaded<{ broker: string, meters: HeardMeter[], notice: Notice | null }>} */
  const loaded = useFresh(null, () => call("discovery"), { everyS: 1 });

  // Rows stay in the order in which they appeared, so that none moves away under the pointer.
  const topics = useRef(new Set(/** @type {string[]} */ ([]))).current;
  const byTopic = new Map(loaded.data?.meters.map((meter) => [meter.keys.topic, meter]));
  for (const topic of byTopic.keys()) {
    topics.add(topic);
  }

  /** @param {HeardMeter} meter */
  function describe({ name, keys, power_kw, import_kwh, configured_as }) {
    const value = power_kw === null ? amount(import_kwh, "kWh", 1) : amount(power_kw, "kW");
    const control =
      configured_as === null
        ? h(
            ActionForm,
            { action: (fields) => add(fields.text("label"), name, keys) },
            row(labelField(name), submit(t("settings.add"))),
          )
        : hint(t("settings.configuredAs", { name: labelOf("meters", configured_as) }));
    return h(
      "div",
      { key: keys.topic, class: "entry" },
      row(row(code(keys.topic), h("strong", null, value), h("span", { class: "muted" }, keys.preset)), control),
    );
  }

  return shown(loaded, ({ broker, notice }) => [
    notice === null ? hint(t("settings.listening", { broker })) : noticeBox("bad", notice),
    h("div", null, [...topics].flatMap((topic) => byTopic.get(topic) ?? []).map(describe)),
  ]);
}

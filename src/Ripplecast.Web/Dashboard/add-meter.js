// Adds a meter from among those that are heard on the broker.

import { call } from "./api.js";
import { actionForm, button, el, field, fill, hint, notice, row, stack } from "./dom.js";
import { addEntry } from "./entries.js";
import { amount } from "./format.js";
import { labelOf } from "./labels.js";
import { t } from "./text.js";

export function meterChooser() {
  const [element, state, heard] = [stack(), stack(), el("div")];
  const preset = el("select");
  /** @type {Map<string, ReturnType<typeof describeHeard>>} Rows are kept, so that typing is not interrupted. */
  const rows = new Map();
  let isOpen = false;
  let isAsking = false;

  function close() {
    isOpen = false;
    rows.clear();
    fill(heard);
    fill(element, row(button(t("settings.addMeter"), open)));
  }

  function open() {
    isOpen = true;
    fill(element, state, heard, manualForm(preset, close), row(button(t("settings.close"), close)));
    refresh();
  }

  async function refresh() {
    if (!isOpen || isAsking) {
      return;
    }

    isAsking = true;
    await call("discovery").then(show, (error) => fill(state, notice("bad", error.message)));
    isAsking = false;
  }

  /** @param {{ broker: string, meters: HeardMeter[], problem: string | null }} found */
  function show({ broker, meters, problem }) {
    fill(state, problem === null ? hint(t("settings.listening", { broker })) : notice("bad", problem));
    for (const meter of meters) {
      const known = rows.get(meter.keys.topic) ?? describeHeard(meter, close);
      known.show(meter);
      if (!rows.has(meter.keys.topic)) {
        rows.set(meter.keys.topic, known);
        heard.append(known.element);
      }
    }
  }

  close();
  return {
    element,
    refresh,
    /** @param {string[]} names */
    usePresets: (names) => fill(preset, ...names.map((name) => el("option", { selected: name === "json" }, name))),
  };
}

/** @param {HeardMeter} first @param {() => void} done */
function describeHeard(first, done) {
  let meter = first;
  const value = el("strong");
  const origin = el("span", { className: "muted" });
  const label = el("input", { placeholder: first.name, maxLength: 100 });
  const add = () => addEntry("meters", label.value, meter.name, meter.keys).then(done);
  const control =
    first.configured_as === null
      ? actionForm(add, row(field(t("word.name"), label), el("button", {}, t("settings.add"))))
      : hint(t("settings.configuredAs", { name: labelOf("meters", first.configured_as) }));
  return {
    element: el("div", { className: "entry" }, row(row(el("code", {}, first.keys.topic), value, origin), control)),
    /** @param {HeardMeter} latest */
    show(latest) {
      meter = latest;
      value.textContent =
        latest.power_kw === null ? amount(latest.import_kwh, "kWh", 1) : amount(latest.power_kw, "kW");
      origin.textContent = latest.keys.preset;
    },
  };
}

/** @param {HTMLSelectElement} preset @param {() => void} done */
function manualForm(preset, done) {
  const topic = el("input", { required: true });
  const label = el("input", { maxLength: 100 });
  const add = () => addEntry("meters", label.value, "meter", { preset: preset.value, topic: topic.value }).then(done);
  const fields = [field(t("settings.topic"), topic), field(t("settings.preset"), preset), field(t("word.name"), label)];
  const form = actionForm(add, row(...fields, el("button", {}, t("settings.add"))));
  return el("details", {}, el("summary", {}, t("settings.byHand")), form);
}

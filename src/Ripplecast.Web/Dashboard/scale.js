// The form that sets a receiver's voltage scale from a multimeter's reading.

import { call } from "./api.js";
import { card, el, fill, hint, notice, row, stack } from "./dom.js";
import { amount } from "./format.js";
import { t } from "./text.js";

/** @param {string} route */
export function scaleCard(route) {
  const state = stack();
  const complaint = stack();
  const reading = el("input", { type: "number", step: "any", min: "1", required: true });
  const remove = el("button", { type: "button", onclick: () => send({}, "DELETE") }, t("scale.remove"));
  const controls = row(el("label", {}, t("scale.reads"), reading, "V"), el("button", {}, t("scale.set")), remove);
  const form = el("form", { hidden: true }, hint(t("scale.how")), controls);
  form.onsubmit = (event) => {
    event.preventDefault();
    send({ voltage_v: reading.value }, "PUT");
  };

  /** @param {Record<string, string>} query @param {string} method */
  async function send(query, method) {
    try {
      /** @type {VoltageScale} */
      const scale = await call(route, query, { method });
      fill(state, el("p", {}, describe(scale)));
      fill(complaint);
      form.hidden = scale.configured;
      remove.hidden = scale.full_scale_v === null;
    } catch (error) {
      fill(complaint, notice("bad", error instanceof Error ? error.message : String(error)));
    }
  }

  send({}, "GET");
  return card(t("scale.title"), state, form, complaint);
}

/** @param {VoltageScale} scale */
function describe({ full_scale_v, configured, voltage_v }) {
  if (full_scale_v === null) {
    return t("scale.none");
  }

  const full = t(configured ? "scale.configured" : "scale.full", { volts: amount(full_scale_v, "V", 1) });
  return voltage_v === null ? full : `${full} ${t("scale.present", { volts: amount(voltage_v, "V", 1) })}`;
}

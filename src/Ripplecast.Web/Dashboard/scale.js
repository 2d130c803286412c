// The form that sets a receiver's voltage scale from a multimeter's reading.

import { call } from "./api.js";
import { card, el, fill, hint, notice, row, stack } from "./dom.js";
import { amount } from "./format.js";

const WITHOUT_SCALE = "There is no voltage scale yet, so voltages are in percent of the usual level.";
const HOW_TO_SET =
  "Measure the socket's voltage with a multimeter that is rated for the mains, and type what it reads now. " +
  "Do this again whenever the gain or the adapter has changed.";

/** @param {string} route */
export function scaleCard(route) {
  const state = stack();
  const complaint = stack();
  const reading = el("input", { type: "number", step: "any", min: "1", required: true });
  const remove = el("button", { type: "button", onclick: () => send({}, "DELETE") }, "Remove the scale");
  const controls = row(
    el("label", {}, "The multimeter reads", reading, "V"),
    el("button", {}, "Set the scale"),
    remove,
  );
  const form = el("form", { hidden: true }, hint(HOW_TO_SET), controls);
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
  return card("Voltage scale", state, form, complaint);
}

/** @param {VoltageScale} scale */
function describe({ full_scale_v, configured, voltage_v }) {
  if (full_scale_v === null) {
    return WITHOUT_SCALE;
  }

  const present = voltage_v === null ? "" : ` By that scale the mains has ${amount(voltage_v, "V", 1)}.`;
  return `Full scale is ${amount(full_scale_v, "V", 1)}${configured ? ", as the configuration says" : ""}.${present}`;
}

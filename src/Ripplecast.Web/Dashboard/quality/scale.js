// The form that sets a receiver's voltage scale from a multimeter's reading, and the voltage by that scale.
import { call } from "../core/api.js";
import { amount } from "../core/format.js";
import { h } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { numberField, submit } from "../widgets/fields.js";
import { card, hint, row, stack } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";

const VOLTAGE_EVERY_S = 2;

/** @param {{ route: string }} props */
export function ScaleCard({ route }) {
  /** @type {Loaded<VoltageScale>} */
  const loaded = useFresh(route, () => call(route), { everyS: VOLTAGE_EVERY_S });

  /** @param {VoltageScale} scale */
  function controls({ full_scale_v }) {
    const set = (/** @type {Fields} */ fields) => call(route, { voltage_v: fields.number("volts") }, { method: "PUT" });
    const removal = {
      text: t("scale.remove"),
      question: t("scale.confirm"),
      action: () => call(route, {}, { method: "DELETE" }),
    };
    return stack(
      h(
        ActionForm,
        { action: set },
        hint(t("scale.how")),
        row(numberField(t("scale.reads"), "volts", undefined, { required: true }), "V", submit(t("scale.set"))),
      ),
      full_scale_v !== null && row(h(RemoveButton, removal)),
    );
  }

  return card(
    t("scale.title"),
    shown(loaded, (scale) => [h("p", null, describe(scale)), !scale.configured && controls(scale)]),
  );
}

/** @param {VoltageScale} scale */
function describe({ full_scale_v, configured, voltage_v }) {
  if (full_scale_v === null) {
    return t("scale.none");
  }
  const full = t(configured ? "scale.configured" : "scale.full", { volts: amount(full_scale_v, "V", 1) });
  return voltage_v === null ? full : `${full} ${t("scale.present", { volts: amount(voltage_v, "V", 1) })}`;
}

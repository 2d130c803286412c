// Adds a receiver on one of the machine's devices, after a warning about the mains.

import { call } from "./api.js";
import { actionForm, button, el, field, fill, hint, notice, row, stack } from "./dom.js";
import { addEntry } from "./entries.js";
import { t } from "./text.js";

const SAMPLE_FORMATS = ["s16", "u16", "u8", "s24", "s24-in32", "s32", "f32", "f64"];

export function receiverChooser() {
  const element = stack();
  const cancel = () => button(t("settings.cancel"), close);

  function close() {
    fill(element, row(button(t("settings.addReceiver"), warn)));
  }

  function warn() {
    const proceed = row(el("button", {}, t("settings.understood")), cancel());
    fill(element, notice("bad", t("settings.danger")), actionForm(offerDevices, proceed));
  }

  async function offerDevices() {
    /** @type {{ devices: Device[], problem: string | null }} */
    const { devices, problem } = await call("devices");
    fill(
      element,
      problem !== null && notice("bad", problem),
      devices.length === 0 ? row(hint(t("settings.noDevice")), cancel()) : deviceForm(devices, cancel(), close),
    );
  }

  close();
  return { element };
}

/** @param {Device[]} devices @param {HTMLElement} cancel @param {() => void} done */
function deviceForm(devices, cancel, done) {
  const choice = el(
    "select",
    {},
    ...devices.map(({ name, description }) => el("option", {}, `${name}: ${description}`)),
  );
  const label = el("input", { placeholder: "mains", maxLength: 100 });
  const quality = el("input", { type: "checkbox" });
  const rate = el("input", { type: "number", value: "4000" });
  const baud = el("input", { type: "number", value: "115200" });
  const format = el("select", {}, ...SAMPLE_FORMATS.map((name) => el("option", {}, name)));

  // A serial ADC sends bare samples, so their rate and format cannot be detected.
  const serial = row(
    field(t("settings.rate"), rate),
    field(t("settings.baud"), baud),
    field(t("settings.format"), format),
  );
  const chosen = () => devices[choice.selectedIndex];
  const showFields = () => (serial.hidden = chosen().kind !== "serial");
  choice.onchange = showFields;
  showFields();

  function add() {
    const { kind, name } = chosen();
    const source =
      kind === "serial"
        ? { serial: name, rate_hz: rate.valueAsNumber, baud: baud.valueAsNumber, format: format.value }
        : { device: name };
    return addEntry("receivers", label.value, "mains", { source, quality: quality.checked || undefined }).then(done);
  }

  return actionForm(
    add,
    row(field(t("settings.device"), choice), field(t("word.name"), label)),
    serial,
    row(el("label", {}, quality, t("settings.quality"))),
    row(el("button", {}, t("settings.add")), cancel),
  );
}

// Adds a receiver on one of the machine's devices, after a warning about the mains.
import { call } from "../core/api.js";
import { h, useState } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, checkField, choiceField, numberField, submit } from "../widgets/fields.js";
import { hint, row, stack } from "../widgets/layout.js";
import { message, noticeBox, shown } from "../widgets/messages.js";
import { addEntry, labelField } from "./entries.js";

const SAMPLE_FORMATS = ["s16", "u16", "u8", "s24", "s24-in32", "s32", "f32", "f64"];
const DEVICES_EVERY_S = 5;

export function AddReceiver() {
  const [stage, setStage] = useState(/** @type {"closed" | "warning" | "devices"} */ ("closed"));
  const close = () => setStage("closed");
  if (stage === "closed") {
    return row(button(t("settings.addReceiver"), () => setStage("warning")));
  }
  if (stage === "warning") {
    return stack(
      message("bad", t("settings.danger")),
      row(
        button(t("settings.understood"), () => setStage("devices")),
        button(t("settings.cancel"), close),
      ),
    );
  }
  return h(Devices, { close });
}

/** @param {{ close: () => void }} props */
function Devices({ close }) {
  /** @type {Loaded<{ devices: Device[], notice: Notice | null }>} */
  const loaded = useFresh(null, () => call("devices"), { everyS: DEVICES_EVERY_S });
  return stack(
    shown(loaded, ({ devices, notice }) => [
      notice !== null && noticeBox("bad", notice),
      devices.length === 0
        ? row(hint(t("settings.noDevice")), button(t("settings.cancel"), close))
        : h(DeviceForm, { devices, close }),
    ]),
  );
}

/** @param {{ devices: Device[], close: () => void }} props */
function DeviceForm({ devices, close }) {
  const [chosenName, setChosenName] = useState(devices[0].name);
  const { kind, name } = devices.find((device) => device.name === chosenName) ?? devices[0];

  /** @param {Fields} fields */
  async function add(fields) {
    const source =
      kind === "serial"
        ? {
            serial: name,
            rate_hz: fields.number("rate_hz"),
            baud: fields.number("baud"),
            format: fields.text("format"),
          }
        : { device: name };
    await addEntry("receivers", fields.text("label"), "mains", {
      source,
      quality: fields.isChecked("quality") || undefined,
    });
    close();
  }

  const descriptions = new Map(devices.map((device) => [device.name, `${device.name}: ${device.description}`]));
  const formats = new Map(SAMPLE_FORMATS.map((format) => [format, format]));
  return h(
    ActionForm,
    { action: add },
    row(choiceField(t("settings.device"), "device", [...descriptions], name, setChosenName), labelField("mains")),

    // A serial ADC sends bare samples, so their rate and format cannot be detected.
    kind === "serial" &&
      row(
        numberField(t("settings.rate"), "rate_hz", 4000, { required: true }),
        numberField(t("settings.baud"), "baud", 115_200, { required: true }),
        choiceField(t("settings.format"), "format", [...formats]),
      ),
    row(checkField(t("settings.quality"), "quality")),
    row(submit(t("settings.add")), button(t("settings.cancel"), close)),
  );
}

// The page on which meters, receivers, relays and prices are added, changed and removed.
import { address, call } from "../core/api.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { describeRelayState } from "../relays/relays.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { button, submit } from "../widgets/fields.js";
import { card, code, heading, hint, row, stack } from "../widgets/layout.js";
import { message, noticeBox, shown } from "../widgets/messages.js";
import { AddMeter } from "./add-meter.js";
import { AddReceiver } from "./add-receiver.js";
import { AddRelay } from "./add-relay.js";
import { ContactForm } from "./contact-form.js";
import { deleteEntry, labelField, putEntry } from "./entries.js";
import { Histories } from "./histories.js";
import { levelMeter } from "./level.js";
import { MeterForm } from "./meter-form.js";
import { PriceForm } from "./prices.js";
import { TimetableForm } from "./timetable-form.js";

export function SettingsPage() {
  const { status } = useSite();

  /** @type {Loaded<Settings>} */
  const loaded = useFresh(null, () => call("settings"));
  return stack(
    heading(t("nav.settings")),
    shown(loaded, (settings) => describeSettings(settings, status)),
    h("a", { href: address("settings.yaml") }, t("settings.export")),
    hint(t("settings.translations")),
  );
}

/** @param {Settings} settings @param {SiteStatus} status */
function describeSettings(settings, status) {
  const { writable, takes_receivers, entries } = settings;

  /** @param {Section} section */
  const listOf = (section) =>
    entries
      .filter((entry) => entry.section === section)
      .map((entry) => h(EntryRow, { key: entry.name, entry, settings }));
  const showsRelays = takes_receivers || entries.some(({ section }) => section === "receivers" || section === "relays");
  return [
    !writable && message("info", t("settings.readOnly")),
    card(t("word.meters"), listOf("meters"), writable && h(AddMeter, { settings })),
    h(Histories, { writable }),

    showsRelays &&
      card(
        t("word.relays"),
        listOf("relays"),
        writable && h(AddRelay, null),
        status.receivers.length > 0 && writable && h("p", null, h("a", { href: "#/relays" }, t("settings.findRelays"))),
      ),
    card(t("prices.title"), h(PriceForm, { settings })),
    showsRelays && card(t("word.receivers"), listOf("receivers"), writable && h(AddReceiver, null)),
  ];
}

/** @param {{ entry: Entry, settings: Settings }} props */
function EntryRow({ entry, settings }) {
  const { status } = useSite();
  const { section, name, label, in_file, keys, notice } = entry;
  const [form, setForm] = useState(/** @type {"none" | "rename" | "edit"} */ ("none"));
  const close = () => setForm("none");

  /** @param {object} changed */
  async function save(changed) {
    await putEntry(section, name, { ...keys, ...changed });
    close();
  }

  function editForm() {
    if (keys?.contact) {
      return h(ContactForm, { name, keys, save, cancel: close });
    }
    return keys?.timetable
      ? h(TimetableForm, { saved: [keys.timetable].flat(), save, cancel: close })
      : h(MeterForm, { entry, settings, save, cancel: close });
  }

  const isStored = settings.writable && !in_file;
  const removal = {
    text: t(in_file ? "settings.removeCopy" : "word.remove"),
    question: t("settings.confirm", { name: label ?? name }),
    action: () => deleteEntry(section, name),
  };
  const controls = row(
    in_file && h("span", { class: "muted" }, t("settings.inFile")),
    isStored && notice === null && button(t("settings.rename"), () => setForm("rename")),
    isStored &&
      (section === "meters" || keys?.contact || keys?.timetable) &&
      button(t("settings.edit"), () => setForm("edit")),
    settings.writable && keys !== null && h(RemoveButton, removal),
  );
  const relay = status.relays.find((one) => section === "relays" && one.name === name);
  const receiver = status.receivers.find((one) => section === "receivers" && one.name === name);
  return h(
    "div",
    { class: "entry" },
    row(
      row(h("strong", null, label ?? name), label !== null && h("code", { class: "muted" }, name)),
      form === "none" && controls,
    ),
    notice !== null && noticeBox("bad", notice),
    receiver && levelMeter(receiver),
    relay && row(describeRelayState(relay), relay.value !== null && code(relay.value)),
    form === "rename" &&
      h(
        ActionForm,
        { action: (fields) => save({ label: fields.text("label") || undefined }), takesFocus: true },
        row(labelField(name, label ?? ""), submit(t("settings.save")), button(t("settings.cancel"), close)),
      ),
    form === "edit" && editForm(),
  );
}

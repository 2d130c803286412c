// Adds a relay from a contact that the broker or Home Assistant offers, or from a timetable.
import { call } from "../core/api.js";
import { h, useState } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { button, checkField, submit, textField } from "../widgets/fields.js";
import { code, hint, row, stack } from "../widgets/layout.js";
import { noticeBox, shown } from "../widgets/messages.js";
import { ContactForm } from "./contact-form.js";
import { addEntry, labelField } from "./entries.js";
import { TimetableForm } from "./timetable-form.js";

const SHOWN_CONTACTS = 12;

/** The service knows these words without being told which value means on. */
const USUAL_WORDS = ["on", "off", "true", "false", "1", "0", "yes", "no", "unavailable", "unknown"];

export function AddRelay() {
  const [kind, setKind] = useState(/** @type {"none" | "contact" | "timetable"} */ ("none"));
  const close = () => setKind("none");

  /** @param {object} keys @param {string} label */
  async function add(keys, label) {
    await addEntry("relays", label, kind, keys);
    close();
  }

  if (kind === "timetable") {
    return h(TimetableForm, { saved: null, save: add, cancel: close });
  }

  if (kind === "contact") {
    return stack(
      h(HeardContacts, { add }),
      h(
        "details",
        null,
        h("summary", null, t("settings.byHand")),
        h(ContactForm, { name: null, keys: { contact: {} }, save: add, cancel: close }),
      ),
      row(button(t("settings.close"), close)),
    );
  }

  return row(
    button(t("contact.add"), () => setKind("contact")),
    button(t("timetable.add"), () => setKind("timetable")),
  );
}

/** @param {HeardContact} contact */
const placeOf = ({ topic, path, entity }) => entity ?? (path === "." ? `${topic}` : `${topic} ${path}`);

/** @param {{ add: (keys: object, label: string) => Promise<void> }} props */
function HeardContacts({ add }) {
  const [search, setSearch] = useState("");

  /** @type {Loaded<{ broker: string, contacts: HeardContact[], notices: Notice[] }>} */
  const loaded = useFresh(null, () => call("discovery/contacts"), { everyS: 1 });

  /** @param {HeardContact} contact @param {Fields} fields */
  function addHeard({ topic, path, entity, value }, fields) {
    const place = entity === null ? { topic, path: path === "." ? undefined : path } : { entity };
    const on_values = fields.isChecked("means_on") ? [value] : undefined;
    return add({ contact: { ...place, on_values } }, fields.text("label"));
  }

  /** @param {HeardContact} contact */
  const describe = (contact) =>
    h(
      "div",
      { key: placeOf(contact), class: "entry" },
      row(
        row(contact.label, code(placeOf(contact)), h("strong", null, code(contact.value))),
        h(
          ActionForm,
          { action: (fields) => addHeard(contact, fields) },
          row(
            !USUAL_WORDS.includes(contact.value.toLowerCase()) && checkField(t("contact.meansOn"), "means_on"),
            labelField(),
            submit(t("settings.add")),
          ),
        ),
      ),
    );

  return shown(loaded, ({ broker, contacts, notices }) => {
    const found = contacts.filter((one) => `${one.label} ${placeOf(one)}`.toLowerCase().includes(search));
    return [
      hint(t("contact.listening", { broker })),
      notices.map((notice) => noticeBox("bad", notice)),
      contacts.length > SHOWN_CONTACTS &&
        row(
          textField(t("meter.search"), "search", {
            onInput: (event) => setSearch(event.currentTarget.value.trim().toLowerCase()),
          }),
        ),
      h("div", null, found.slice(0, SHOWN_CONTACTS).map(describe)),
      found.length > SHOWN_CONTACTS && hint(t("contact.more", { count: found.length - SHOWN_CONTACTS })),
    ];
  });
}

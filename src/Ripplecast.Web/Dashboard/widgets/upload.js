// Takes a file from the user, with what they may say about how to read it.
import { ApiError, call } from "../core/api.js";
import { amount } from "../core/format.js";
import { parseNumber } from "../core/numbers.js";
import { h, useState } from "../core/preact.js";
import { useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { button, choiceField, textField } from "./fields.js";
import { hint, keyed, row, stack } from "./layout.js";
import { failure } from "./messages.js";

const MOST_MB = 32;

/** @type {Record<string, string>} The setting that stands for each flag of the command line's that a choice names. */
const SETTINGS_BY_FLAG = {
  "--column": "column",
  "--export-column": "export_column",
  "--entry": "entry",
  "--file-meter": "file_meter",
};

/** These settings may name several things, with semicolons between them. */
const LISTS = ["column", "export_column", "time_column", "where"];

/**
 * @typedef {object} Upload
 * @property {File | null} file
 * @property {number} number Rises with each file, so that the same name is read again.
 * @property {Record<string, string>} settings As they were typed.
 * @property {(file: File | null) => void} offer
 * @property {(name: string, value: string) => void} set
 */

/** @returns {Upload} */
export function useUpload() {
  const { status } = useSite();
  const [{ file, number }, setFile] = useState({ file: /** @type {File | null} */ (null), number: 0 });
  const [settings, setSettings] = useState(/** @type {Record<string, string>} */ ({ timezone: status.timezone }));
  return {
    file,
    number,
    settings,
    offer(offered) {
      setFile({ file: offered, number: number + 1 });

      // These two have no field, and belong to the last file.
      setSettings({ ...settings, entry: "", file_meter: "" });
    },
    set: (name, value) => setSettings((before) => ({ ...before, [name]: value })),
  };
}

/**
 * Sends the file with its settings.
 * @template T
 * @param {Upload} upload
 * @param {string} route
 * @param {Query} query
 * @returns {Promise<T>}
 */
export async function sendUpload({ file, settings }, route, query) {
  if (file && file.size > MOST_MB * 2 ** 20) {
    throw new Error(t("upload.tooLarge", { size: MOST_MB }));
  }
  const given = { ...settings };
  for (const name of LISTS) {
    given[name] = (given[name] ?? "")
      .split(";")
      .map((item) => item.trim())
      .join("\n")
      .trim();
  }
  const minutes = parseNumber(given.interval ?? "");
  return call(
    route,
    { ...given, interval: Number.isNaN(minutes) ? given.interval : minutes, ...query },
    { method: "POST", body: file },
  );
}

/** @param {{ invitation: string, upload: Upload }} props */
export function DropZone({ invitation, upload }) {
  const [isOver, setOver] = useState(false);

  /** @param {DragEvent} event */
  function onDragOver(event) {
    event.preventDefault();
    setOver(true);
  }

  /** @param {DragEvent} event */
  function onDrop(event) {
    event.preventDefault();
    setOver(false);
    upload.offer(event.dataTransfer?.files[0] ?? null);
  }

  /** @param {Event} event */
  function onChange(event) {
    const picker = /** @type {HTMLInputElement} */ (event.target);
    upload.offer(picker.files?.[0] ?? null);

    // Otherwise a file that was corrected and chosen again would not count as a change.
    picker.value = "";
  }

  // The browser's own button is hidden, because it speaks the language of the browser's menus.
  return h(
    "div",
    { class: isOver ? "drop over" : "drop", onDragOver, onDragLeave: () => setOver(false), onDrop },
    h(
      "label",
      null,
      invitation,
      h("input", { type: "file", onChange }),
      h("span", { class: "button" }, t("upload.choose")),
    ),
    hint(t("upload.limit", { size: MOST_MB })),
  );
}

/** @param {Upload} upload @param {boolean} isNeeded True if a message points to these settings. */
export function readingSettings({ settings, set }, isNeeded) {
  /** @param {string} label @param {string} name @param {string} [placeholder] */
  const typed = (label, name, placeholder = t("upload.automatic")) =>
    textField(label, name, {
      defaultValue: settings[name] ?? "",
      placeholder,
      onChange: (event) => set(name, event.currentTarget.value.trim()),
    });

  /** @param {string} label @param {string} name @param {[string, string][]} choices */
  const chosen = (label, name, choices) =>
    choiceField(label, name, [["", t("upload.automatic")], ...choices], settings[name], (value) => set(name, value));

  return h(
    "details",
    { open: isNeeded || undefined },
    h("summary", null, t("upload.settings")),
    h(
      "div",
      { class: "fields" },
      typed(t("upload.zone"), "timezone"),
      typed(t("upload.column"), "column"),
      typed(t("upload.exportColumn"), "export_column"),
      typed(t("upload.timeColumn"), "time_column"),
      typed(t("upload.where"), "where", t("upload.whereForm")),
      typed(t("upload.unit"), "unit"),
      chosen(t("upload.values"), "values", [
        ["interval", t("upload.ofIntervals")],
        ["counter", t("upload.ofCounter")],
        ["sample", t("upload.ofSamples")],
      ]),
      typed(t("upload.interval"), "interval"),
      chosen(t("upload.stamps"), "stamps", [
        ["start", t("upload.atStart")],
        ["end", t("upload.atEnd")],
      ]),
      chosen(t("upload.dates"), "dates", [
        ["dmy", t("upload.dayFirst")],
        ["mdy", t("upload.monthFirst")],
      ]),
      chosen(t("upload.decimal"), "decimal", [
        ["point", t("upload.point")],
        ["comma", t("upload.comma")],
      ]),
      typed(t("upload.sheet"), "sheet"),
    ),
  );
}

/**
 * Says why a file was refused, with a button for each answer if the service has asked a question.
 * @param {Upload} upload
 * @param {Error} error
 */
export function refusal(upload, error) {
  /** @param {Choice} choice */
  function answer({ flag, value, kwh }) {
    const text = kwh === null ? value : `${value} (${amount(kwh, "kWh")})`;
    return keyed(
      value,
      button(text, () => upload.set(SETTINGS_BY_FLAG[flag], value)),
    );
  }

  const choices = error instanceof ApiError && error.notice ? choicesIn(error.notice) : [];
  return stack(failure(error, upload.file?.name), choices.length > 0 && row(choices.map(answer)));
}

/** @param {Notice} notice @returns {Choice[]} */
const choicesIn = ({ values }) => values.choices ?? (values.error ? choicesIn(values.error) : []);

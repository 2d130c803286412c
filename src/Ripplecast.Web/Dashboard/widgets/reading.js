// What a user can say about how files are read. The service lists the options, so the page has all that `read` has.

import { ApiError, call } from "../core/api.js";
import { amount } from "../core/format.js";
import { parseNumber } from "../core/numbers.js";
import { h } from "../core/preact.js";
import { useLoaded } from "../core/site.js";
import { t } from "../core/text.js";
import { button, checkField, choiceField, textField } from "./fields.js";
import { keyed, row, stack } from "./layout.js";
import { failure, noticeBox } from "./messages.js";

/** @typedef {import("./upload.js").Upload} Upload */

/** The service takes a repeated option as lines. A field has semicolons between them. */
const LIST_SEPARATOR = ";";

/** @param {string} key */
const titleOf = (key) => t(/** @type {import("../core/text.js").TextKey} */ (`option.${key}`));

/** @param {string} key @param {string} word */
const wordOf = (key, word) => t(/** @type {import("../core/text.js").TextKey} */ (`option.${key}.${word}`));

/** @param {{ upload: Upload, isNeeded: boolean }} props It opens if a message points to these settings. */
export function ReadingSettings({ upload, isNeeded }) {
  /** @type {Loaded<{ options: ReadOption[] }>} */
  const { data } = useLoaded("read-options", () => call("read-options"));
  return h(
    "details",
    { open: isNeeded || undefined },
    h("summary", null, t("upload.settings")),
    h(
      "div",
      { class: "fields" },
      data?.options.map((option) => fieldOf(option, upload)),
    ),
  );
}

/** @param {ReadOption} option @param {Upload} upload */
function fieldOf({ key, words, is_repeated, is_switch }, { settings, set }) {
  const value = settings[key] ?? "";
  if (is_switch) {
    return checkField(titleOf(key), key, {
      checked: value !== "",
      onChange: (event) => set(key, event.currentTarget.checked ? "true" : ""),
    });
  }
  if (words.length > 0) {
    const choices = words.map((word) => /** @type {[string, string]} */ ([word, wordOf(key, word)]));
    return choiceField(titleOf(key), key, [["", t("upload.automatic")], ...choices], value, (word) => set(key, word));
  }

  /** @param {string} typed */
  function settingOf(typed) {
    if (key === "interval" && typed !== "" && !Number.isNaN(parseNumber(typed))) {
      return String(parseNumber(typed));
    }
    return is_repeated
      ? typed
          .split(LIST_SEPARATOR)
          .map((item) => item.trim())
          .join("\n")
      : typed;
  }

  return textField(titleOf(key), key, {
    defaultValue: value.replaceAll("\n", `${LIST_SEPARATOR} `),
    placeholder: key === "where" ? t("upload.whereForm") : t("upload.automatic"),
    onChange: (event) => set(key, settingOf(event.currentTarget.value.trim())),
  });
}

/**
 * Says why files were refused, with a button for each answer if the service has asked a question.
 * @param {Upload} upload
 * @param {Error} error
 */
export function refusal(upload, error) {
  /** @param {Choice} choice */
  function answer({ option, value, kwh }) {
    const text = kwh === null ? value : `${value} (${amount(kwh, "kWh")})`;
    return keyed(
      value,
      button(text, () => upload.set(option, value)),
    );
  }

  const choices = error instanceof ApiError && error.notice ? choicesIn(error.notice) : [];
  return stack(failure(error, upload.name), choices.length > 0 && row(choices.map(answer)));
}

/**
 * A warning about the files, with a button if it knows the value that would mend it.
 * @param {Upload} upload
 * @param {Notice} notice
 */
export function readingWarning(upload, notice) {
  const { option, value } = remedyIn(notice) ?? {};
  if (!option || !value) {
    return noticeBox("bad", notice);
  }

  const isWord = option === "stamps" || option === "decimal";
  const text = `${titleOf(option)}: ${isWord ? wordOf(option, value) : value}`;
  return [noticeBox("bad", notice), row(button(text, () => upload.set(option, value)))];
}

/** @param {Notice} notice @returns {Choice[]} */
const choicesIn = ({ values }) => values.choices ?? (values.error ? choicesIn(values.error) : []);

/** @param {Notice} notice @returns {{ option: string, value: string | null } | undefined} */
const remedyIn = ({ values }) => values.remedy ?? values.parts?.map(remedyIn).find(Boolean);

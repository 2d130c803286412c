// Boxes that tell the user something: the page's own texts, the service's notices, and failures.
import { ApiError } from "../core/api.js";
import { causesOf, wordsOf } from "../core/notices.js";
import { Fragment, h } from "../core/preact.js";
import { language, t } from "../core/text.js";

/** @param {Tone} tone @param {...Child} children */
export const message = (tone, ...children) => h("div", { class: `notice ${tone}` }, ...children);

/** @param {Tone} tone @param {Notice} notice @param {string} [subject] What the notice is about. */
export function noticeBox(tone, notice, subject) {
  const causes = causesOf(notice).map((cause) => h("p", { lang: "en" }, cause));
  return message(
    tone,
    about(subject, wordsOf(notice)),
    causes.length > 0 && h("details", { open: language === "en" }, h("summary", null, t("app.technical")), causes),
  );
}

/** @param {Error} error @param {string} [subject] */
export const failure = (error, subject) =>
  error instanceof ApiError && error.notice
    ? noticeBox("bad", error.notice, subject)
    : message("bad", about(subject, error.message));

/** @param {string | undefined} subject @param {string} text */
export const about = (subject, text) => (subject === undefined ? text : t("word.about", { subject, text }));

/**
 * Shows data once it has come, below the failure of its last load if there is one.
 * @template T
 * @param {Loaded<T>} loaded
 * @param {(data: T) => Child} describe
 * @param {Child} [waiting]
 */
export function shown({ data, error }, describe, waiting) {
  return h(Fragment, null, error && failure(error), data === undefined ? !error && waiting : describe(data));
}

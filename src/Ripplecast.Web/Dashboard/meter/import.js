// Shows how files are read and what they would cover, and imports them into a meter only when the user says so.

import { call, meterRoute } from "../core/api.js";
import { amount, timeRange, when } from "../core/format.js";
import { wordsOf } from "../core/notices.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useLoaded, useSite } from "../core/site.js";
import { t, textOfCode } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { checkField } from "../widgets/fields.js";
import { card, figures, row, table } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";
import { ReadingSettings, readingWarning, refusal } from "../widgets/reading.js";
import { DropZone, sendUpload, useUpload } from "../widgets/upload.js";

/** Totals have as many decimals as a bill. */
const BILL_DECIMALS = 3;

/** @param {number} kwh */
const exactKwh = (kwh) => amount(kwh, "kWh", BILL_DECIMALS);

/** @param {{ meter: string }} props */
export function ImportCard({ meter }) {
  const upload = useUpload();
  const { changes } = useSite();
  const route = `${meterRoute(meter)}/import`;
  const attempt = JSON.stringify([upload.number, upload.settings]);
  const [imported, setImported] = useState(/** @type {ImportReport | null} */ (null));

  /** @type {Loaded<ImportReport | null>} */
  const preview = useLoaded(attempt, () => sendUpload(upload, route, { dry_run: "true" }), changes);

  async function start() {
    setImported(await sendUpload(upload, route, {}));
    upload.offer([]);
  }

  function describeProgress() {
    if (upload.files.length === 0) {
      return imported && describeOutcome(imported);
    }
    if (preview.error) {
      return refusal(upload, preview.error);
    }
    if (!preview.data) {
      return message("info", t("upload.reading", { file: upload.name }));
    }
    return [describeReading(upload, preview.data), h(ImportForm, { key: attempt, report: preview.data, start })];
  }

  return card(
    t("upload.title"),
    h(DropZone, { invitation: t("upload.invitation"), upload }),
    h("div", { class: "stack", "aria-live": "polite" }, describeProgress()),
    h(ReadingSettings, { upload, isNeeded: Boolean(preview.error || preview.data?.warning_notices.length) }),
    h(ImportList, { meter, onUndone: () => setImported(null) }),
  );
}

/**
 * An implausible result must be confirmed first.
 * @param {{ report: ImportReport, start: () => Promise<void> }} props
 */
function ImportForm({ report, start }) {
  const isDoubted = report.implausible.length > 0;
  const [isConfirmed, setConfirmed] = useState(false);
  return h(
    ActionForm,
    { action: start },
    row(
      isDoubted &&
        checkField(t("upload.consent"), "consent", { onChange: (event) => setConfirmed(event.currentTarget.checked) }),
      h("button", { disabled: isDoubted && !isConfirmed }, t("upload.start", { hours: report.hours })),
    ),
  );
}

/** @param {{ meter: string, onUndone: () => void }} props */
function ImportList({ meter, onUndone }) {
  const route = `${meterRoute(meter)}/imports`;

  /** @type {Loaded<{ imports: ImportSummary[] }>} */
  const loaded = useFresh(meter, () => call(route));

  /** @param {ImportSummary} one */
  function cellsOf(one) {
    const range = timeRange(one.first, one.end);
    const undo = {
      text: t("imports.undo"),
      question: t("imports.confirm", { range }),
      action: () => call(`${route}/${one.id}`, {}, { method: "DELETE" }).then(onUndone),
    };
    return [when(one.time), one.name, range, exactKwh(one.import_kwh), exactKwh(one.export_kwh), h(RemoveButton, undo)];
  }

  const headers = [
    t("imports.time"),
    t("imports.file"),
    t("imports.period"),
    t("upload.import"),
    t("upload.export"),
    "",
  ];
  return shown(loaded, ({ imports }) => imports.length > 0 && table(headers, imports, (one) => one.id, cellsOf));
}

/** @param {"upload.covers" | "upload.refused"} key @param {ComparedHours} compared */
function describeCompared(key, { hours, known_kwh, file_kwh }) {
  return hours > 0 && message("bad", t(key, { hours, known: exactKwh(known_kwh), file: exactKwh(file_kwh) }));
}

/** @param {ImportReport} report */
function describeOutcome({ changed_hours, hours, effect }) {
  const text = t("upload.imported", { changed: changed_hours ?? 0, hours });
  return [
    message(effect.refused.hours > 0 ? "info" : "good", text),
    describeCompared("upload.refused", effect.refused),
  ];
}

/** @param {import("../widgets/upload.js").Upload} upload @param {ImportReport} report */
function describeReading(upload, report) {
  return [
    h(
      "div",
      { class: "wide" },
      figures([
        [t("upload.from"), when(report.first)],
        [t("upload.until"), when(report.end)],
        [t("upload.import"), exactKwh(report.import_kwh)],
        [t("upload.export"), exactKwh(report.export_kwh)],
        [t("upload.newHours"), String(report.effect.new_hours)],
      ]),
    ),
    describeCompared("upload.covers", report.effect.covered),
    describeCompared("upload.refused", report.effect.refused),
    report.warning_notices.map((warning) => readingWarning(upload, warning)),
    table(
      [t("upload.how"), t("upload.basis")],
      report.evidence,
      (_, index) => index,
      ({ notice, ground }) => [wordsOf(notice), textOfCode(`ground.${ground}`)],
    ),
  ];
}

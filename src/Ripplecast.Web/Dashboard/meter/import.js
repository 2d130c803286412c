// Shows how a file is read, and imports it into a meter only when the user says so.
import { meterRoute } from "../core/api.js";
import { amount, when } from "../core/format.js";
import { wordsOf } from "../core/notices.js";
import { h, useState } from "../core/preact.js";
import { useLoaded } from "../core/site.js";
import { t, textOfCode } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { checkField } from "../widgets/fields.js";
import { card, figures, row, table } from "../widgets/layout.js";
import { message, noticeBox } from "../widgets/messages.js";
import { DropZone, readingSettings, refusal, sendUpload, useUpload } from "../widgets/upload.js";

/** @param {{ meter: string }} props */
export function ImportCard({ meter }) {
  const upload = useUpload();
  const route = `${meterRoute(meter)}/import`;
  const attempt = JSON.stringify([upload.number, upload.settings]);
  const [imported, setImported] = useState(/** @type {ImportReport | null} */ (null));

  /** @type {Loaded<ImportReport | null>} */
  const preview = useLoaded(attempt, async () => upload.file && sendUpload(upload, route, { dry_run: "true" }));

  async function start() {
    setImported(await sendUpload(upload, route, {}));
    upload.offer(null);
  }

  function describeProgress() {
    if (upload.file === null) {
      return (
        imported &&
        message("good", t("upload.imported", { changed: imported.changed_hours ?? 0, hours: imported.hours }))
      );
    }
    if (preview.error) {
      return refusal(upload, preview.error);
    }
    if (!preview.data) {
      return message("info", t("upload.reading", { file: upload.file.name }));
    }
    return [describeReading(preview.data), h(ImportForm, { key: attempt, report: preview.data, start })];
  }

  return card(
    t("upload.title"),
    h(DropZone, { invitation: t("upload.invitation"), upload }),
    h("div", { class: "stack", "aria-live": "polite" }, describeProgress()),
    readingSettings(upload, Boolean(preview.error || preview.data?.warning_notices.length)),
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

/** @param {ImportReport} report */
function describeReading(report) {
  return [
    h(
      "div",
      { class: "wide" },
      figures([
        [t("upload.from"), when(report.first)],
        [t("upload.until"), when(report.end)],
        [t("upload.import"), amount(report.import_kwh, "kWh")],
        [t("upload.export"), amount(report.export_kwh, "kWh")],
      ]),
    ),
    report.warning_notices.map((warning) => noticeBox("bad", warning)),
    table(
      [t("upload.how"), t("upload.basis")],
      report.evidence,
      (_, index) => index,
      ({ notice, ground }) => [wordsOf(notice), textOfCode(`ground.${ground}`)],
    ),
  ];
}

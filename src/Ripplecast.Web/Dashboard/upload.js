// Taking a file from the user, with what they may say about it; and importing one into a meter.
import { call, meterRoute } from "./api.js";
import { card, el, figures, fill, hint, notice, row, stack, table } from "./dom.js";
import { amount, local } from "./format.js";
import { t } from "./text.js";

const MOST_MB = 32;

/** @param {string} label @param {Record<string, string>} choices By value. */
function choice(label, choices) {
  const options = Object.entries({ "": t("upload.automatic"), ...choices }).map(([value, text]) =>
    el("option", { value }, text),
  );
  const select = el("select", {}, ...options);
  return { select, element: el("label", {}, label, select) };
}

/**
 * A place to drop a file. It calls back with the file and a query, and again whenever a setting changes.
 * @param {string} invitation
 * @param {string} zoneId
 * @param {HTMLElement} result Where a file that is too large is told so.
 * @param {(file: File, query: Record<string, string>) => void} take
 */
export function dropZone(invitation, zoneId, result, take) {
  const zone = el("input", { value: zoneId, size: 18 });
  const column = el("input", { placeholder: t("upload.automatic"), size: 14 });
  const unit = el("input", { placeholder: t("upload.automatic"), size: 12 });
  const dates = choice(t("upload.dates"), { dmy: t("upload.dayFirst"), mdy: t("upload.monthFirst") });
  const stamps = choice(t("upload.stamps"), { start: t("upload.atStart"), end: t("upload.atEnd") });
  const picker = el("input", { type: "file", onchange: () => offer(picker.files?.[0]) });
  const drop = el(
    "div",
    { className: "drop" },
    el("label", {}, invitation, picker),
    hint(t("upload.limit", { size: MOST_MB })),
  );
  /** @type {File | undefined} */
  let lastFile;

  /** @param {File | undefined} file */
  function offer(file) {
    lastFile = file;
    if (file && file.size > MOST_MB * 2 ** 20) {
      fill(result, notice("bad", t("upload.tooLarge", { file: file.name, size: MOST_MB })));
    } else if (file) {
      take(file, {
        timezone: zone.value,
        column: column.value,
        unit: unit.value,
        dates: dates.select.value,
        stamps: stamps.select.value,
      });
    }
  }

  drop.ondragover = (event) => {
    event.preventDefault();
    drop.classList.add("over");
  };
  drop.ondragleave = () => drop.classList.remove("over");
  drop.ondrop = (event) => {
    event.preventDefault();
    drop.classList.remove("over");
    offer(event.dataTransfer?.files[0]);
  };
  [zone, column, unit, dates.select, stamps.select].forEach((control) => (control.onchange = () => offer(lastFile)));
  return [
    drop,
    row(
      el("label", {}, t("upload.zone"), zone),
      el("label", {}, t("upload.column"), column),
      el("label", {}, t("upload.unit"), unit),
      dates.element,
      stamps.element,
    ),
  ];
}

/** @param {string} title @param {unknown} error */
export function refusal(title, error) {
  return [notice("bad", `${title}: ${error instanceof Error ? error.message : error}`), hint(t("upload.help"))];
}

/**
 * Shows how a file is read, and imports it only when the user says so.
 * @param {string} name The meter.
 * @param {string} zoneId
 */
export function importCard(name, zoneId) {
  const result = stack();
  let latest = 0;

  /** @param {File} file @param {Record<string, string>} query @param {boolean} isDryRun */
  async function send(file, query, isDryRun) {
    const own = ++latest;
    fill(result, notice("info", t(isDryRun ? "upload.reading" : "upload.importing", { file: file.name })));
    /** @type {(HTMLElement | false)[]} */
    const shown = await call(
      `${meterRoute(name)}/import`,
      { ...query, dry_run: String(isDryRun) },
      { method: "POST", body: file },
    ).then(
      (/** @type {ImportReport} */ report) =>
        isDryRun
          ? [...describeReading(report), importControls(report, () => send(file, query, false))]
          : [notice("good", t("upload.imported", { changed: report.changed_hours ?? 0, hours: report.hours }))],
      (error) => refusal(file.name, error),
    );
    if (own === latest) {
      fill(result, ...shown);
    }
  }

  result.ariaLive = "polite";
  return card(
    t("upload.title"),
    ...dropZone(t("upload.invitation"), zoneId, result, (file, query) => send(file, query, true)),
    result,
  );
}

/**
 * The button that imports. An implausible result must be confirmed first.
 * @param {ImportReport} report
 * @param {() => void} start
 */
function importControls(report, start) {
  const isDoubted = report.implausible.length > 0;
  const button = el("button", { onclick: start, disabled: isDoubted }, t("upload.start", { hours: report.hours }));
  if (!isDoubted) {
    return row(button);
  }

  const consent = el("input", { type: "checkbox", onchange: () => (button.disabled = !consent.checked) });
  return row(el("label", {}, consent, t("upload.consent")), button);
}

/** @param {ImportReport} report */
function describeReading(report) {
  const date = (/** @type {string} */ time) => local(time, { dateStyle: "medium", timeStyle: "short" });
  return [
    figures({
      [t("upload.from")]: date(report.first),
      [t("upload.until")]: date(report.end),
      [t("upload.import")]: amount(report.import_kwh, "kWh"),
      [t("upload.export")]: amount(report.export_kwh, "kWh"),
    }),
    ...report.warnings.map((warning) => notice("bad", warning)),
    table(
      [t("upload.how"), t("upload.basis")],
      report.evidence.map(({ text, ground }) => [text, ground]),
    ),
  ];
}

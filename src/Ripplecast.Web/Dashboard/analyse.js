import { call, meterRoute } from "./api.js";
import { lineChart, loadChart } from "./charts.js";
import { card, columns, el, fill, hint, list, notice, Region, row, stack, table } from "./dom.js";
import { amount } from "./format.js";
import { dailyTotals } from "./meter.js";
import { t } from "./text.js";
import { dropZone, refusal } from "./upload.js";

/**
 * @typedef {(frequencies?: string) => Promise<Analysis>} Request Nothing is kept on the service, so a refit sends the
 *   file again.
 */

/** @param {SiteStatus} status @returns {View} */
export function analyse(status) {
  const result = stack();
  const uploading = dropZone(t("analyse.invitation"), status.timezone, result, (file, query) =>
    run(file.name, (frequencies) => call("analysis", { ...query, frequencies }, { method: "POST", body: file })),
  );
  const names = el("datalist", { id: "meter-names" });
  const stored = el("input", { required: true, size: 18, oninput: suggest });
  stored.setAttribute("list", names.id);

  async function suggest() {
    /** @type {MeterPage | null} */
    const page = await call("meters", { search: stored.value, limit: 20 }).catch(() => null);
    fill(names, ...(page?.meters ?? []).map((meter) => el("option", { value: meter.name })));
    stored.value ||= document.activeElement === stored ? "" : (page?.meters[0]?.name ?? "");
  }

  /** @param {string} title @param {Request} request */
  async function run(title, request) {
    fill(result, notice("info", t("analyse.running", { title })));
    try {
      const { load, recording } = await request();
      fill(
        result,
        ...(load ? describeLoad(title, load, request) : recording ? [describeRecording(title, recording)] : []),
      );
    } catch (error) {
      fill(result, ...refusal(title, error));
    }
  }

  const form = el("form", {}, row(el("label", {}, t("word.name"), stored), names, el("button", {}, t("nav.analyse"))));
  form.onsubmit = (event) => {
    event.preventDefault();
    const name = stored.value;
    run(name, (frequencies) => call(`${meterRoute(name)}/analysis`, { frequencies }));
  };
  suggest();
  result.ariaLive = "polite";
  return {
    element: stack(
      el("h1", {}, t("nav.analyse")),
      columns(
        card(t("analyse.file"), ...uploading),
        card(t("analyse.stored"), status.meters > 0 ? form : hint(t("analyse.noMeter"))),
      ),
      result,
    ),
  };
}

/** @param {string} title @param {NonNullable<Analysis["recording"]>} recording */
function describeRecording(title, { notes, telegrams }) {
  const rows = telegrams.map((one) => [
    amount(one.offset_s, "s", 2),
    one.protocol,
    el("code", {}, one.bits),
    one.commands.join(", "),
    amount(one.level_percent, "%"),
  ]);
  return card(
    title,
    list(notes),
    rows.length > 0
      ? table([t("analyse.at"), t("word.protocol"), t("analyse.bits"), t("analyse.commands"), t("word.level")], rows)
      : hint(t("analyse.noTelegram")),
  );
}

/** @param {string} title @param {LoadAnalysis} load @param {Request} request */
function describeLoad(title, load, request) {
  const { notes, warnings, recent, forecast, harmonics, findings, acf } = load;
  const chance = (/** @type {number | null} */ p) =>
    p !== null && p < 0.001 ? `<${amount(0.001, "", 3)}` : amount(p, "", 3);
  const correlogram = {
    title: t("analyse.acf"),
    x: t("analyse.lag"),
    y: t("analyse.correlation"),
    unit: "r",
    lines: [{ label: t("analyse.acf"), color: "blue" }],
  };
  return [
    ...warnings.map((warning) => notice("bad", warning)),
    notes.length > 0 && card(t("analyse.about", { title }), list(notes)),
    forecast &&
      card(t("analyse.forecast", { title }), loadChart(recent.slice(-168), forecast.hours), dailyTotals(forecast)),
    harmonics && describePeriods(load, harmonics, request),
    findings &&
      acf &&
      columns(
        card(
          t("analyse.diagnostics"),
          table(
            [t("analyse.test"), "p", t("analyse.verdict")],
            findings.map((finding) => [finding.test, chance(finding.p), finding.verdict]),
          ),
        ),
        card(t("analyse.acf"), lineChart(correlogram, [acf.map((_, i) => i + 1), acf]).element),
      ),
  ];
}

/** @param {LoadAnalysis} load @param {Harmonics} found @param {Request} request */
function describePeriods({ recent }, found, request) {
  if (found.components.length === 0) {
    return card(t("analyse.periods"), hint(t("analyse.noPeriod")));
  }

  const fit = new Region();
  const boxes = found.components.map(() => el("input", { type: "checkbox", checked: true }));
  const draw = (/** @type {Harmonics} */ harmonics) => [
    el("p", {}, t("analyse.explained", { share: amount(100 * Math.max(0, harmonics.explained_variance), "%", 1) })),
    lineChart(
      {
        title: t("analyse.fitChart"),
        y: t("word.load"),
        unit: "kW",
        lines: [
          { label: t("chart.actual"), color: "muted" },
          { label: t("analyse.fit"), color: "blue" },
        ],
      },
      [recent.map((hour) => Date.parse(hour.time) / 1000), recent.map((hour) => hour.kw), harmonics.fitted],
    ).element,
  ];
  const refit = el("button", {}, t("analyse.refit"));
  refit.onclick = () => {
    const frequencies =
      found.components
        .filter((_, i) => boxes[i].checked)
        .map((component) => component.frequency)
        .join(",") || "none";
    fit.show(frequencies, async () => draw((await request(frequencies)).load?.harmonics ?? found));
  };
  fit.show(null, () => draw(found));
  const choices = found.components.map((component, i) =>
    el("label", {}, boxes[i], `${component.period} (${amount(component.amplitude_kw, "kW")})`),
  );
  return card(t("analyse.periods"), row(...choices, refit), fit.element);
}

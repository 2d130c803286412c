// The analysis of a load: its forecast, its periods and its diagnostics.
import { amount, duration } from "../core/format.js";
import { wordsOf } from "../core/notices.js";
import { h, useState } from "../core/preact.js";
import { t, textOfCode } from "../core/text.js";
import { dailyTotals } from "../meter/load.js";
import { ActionForm } from "../widgets/actions.js";
import { lineChart } from "../widgets/charts.js";
import { checkField, submit } from "../widgets/fields.js";
import { card, columns, hint, list, row, table } from "../widgets/layout.js";
import { loadChart } from "../widgets/load-chart.js";
import { noticeBox } from "../widgets/messages.js";

const WEEK_HOURS = 168;
const LEAST_SHOWN_P = 0.001;

/** @typedef {(frequencies?: string) => Promise<Analysis | null>} Refit */

/** @param {string} title @param {LoadAnalysis} load @param {Refit} refit */
export function describeLoad(title, load, refit) {
  const { warning_notices, recent, forecast, harmonics, findings, acf } = load;
  const notices = [...load.notices, ...(forecast?.notices ?? [])];
  const isNet = recent.some(({ kw }) => kw !== null && kw < 0);
  return [
    warning_notices.map((warning) => noticeBox("bad", warning)),
    notices.length > 0 && card(t("analyse.about", { title }), list(notices.map((notice) => wordsOf(notice)))),
    forecast &&
      card(
        t("analyse.forecast", { title }),
        loadChart(recent.slice(-WEEK_HOURS), forecast.hours),
        dailyTotals(forecast, isNet),
      ),
    harmonics && h(Periods, { load, found: harmonics, refit }),
    findings && acf && columns(findingCard(findings), correlogram(acf, load.step_s)),
  ];
}

/** @param {Finding[]} findings */
function findingCard(findings) {
  const chance = (/** @type {number | null} */ p) =>
    p !== null && p < LEAST_SHOWN_P ? `<${amount(LEAST_SHOWN_P, "", 3)}` : amount(p, "", 3);
  return card(
    t("analyse.diagnostics"),
    table(
      [t("analyse.test"), "p", t("analyse.verdict")],
      findings,
      ({ test }) => test,
      ({ test, p, outcome }) => [test, chance(p), textOfCode(`outcome.${outcome}`)],
    ),
  );
}

/** @param {number[]} acf @param {number} stepS */
function correlogram(acf, stepS) {
  const lines = [{ label: t("analyse.acf"), color: "blue" }];
  const look = {
    title: t("analyse.acf"),
    x: t("analyse.lag", { step: duration(stepS) }),
    y: t("analyse.correlation"),
    unit: "r",
    lines,
  };
  return card(t("analyse.acf"), lineChart(look, [acf.map((_, i) => i + 1), acf]));
}

/** @param {{ load: LoadAnalysis, found: Harmonics, refit: Refit }} props */
function Periods({ load, found, refit }) {
  const [fit, setFit] = useState(found);
  if (found.components.length === 0) {
    return card(t("analyse.periods"), hint(t("analyse.noPeriod")));
  }

  /** @param {Fields} fields */
  async function fitTicked(fields) {
    const ticked = found.components.filter((_, i) => fields.isChecked(`cycle${i}`));
    const answer = await refit(ticked.flatMap((cycle) => cycle.frequencies).join(",") || "none");
    setFit(answer?.load?.harmonics ?? found);
  }

  const choices = found.components.map(({ period_s, amplitude_kw }, i) => {
    const period = period_s === null ? t("analyse.trend") : duration(period_s);
    return checkField(`${period} (±${amount(amplitude_kw, "kW")})`, `cycle${i}`, { defaultChecked: true });
  });
  const lines = [
    { label: t("chart.actual"), color: "muted" },
    { label: t("analyse.fit"), color: "blue" },
  ];
  return card(
    t("analyse.periods"),
    h(ActionForm, { action: fitTicked }, row(choices, submit(t("analyse.refit")))),
    h("p", null, t("analyse.explained", { share: amount(100 * Math.max(0, fit.explained_variance), "%", 1) })),
    lineChart({ title: t("analyse.fitChart"), y: t("word.load"), unit: "kW", lines }, [
      load.steps.map(({ time }) => Date.parse(time) / 1000),
      load.steps.map(({ kw }) => kw),
      fit.fitted_steps,
    ]),
    hint(t("analyse.spacing", { step: duration(load.step_s) })),
  );
}

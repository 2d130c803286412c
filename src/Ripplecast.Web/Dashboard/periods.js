// Days away and days to exclude: picked on the chart or by date, listed, and removed.
import { call, meterRoute } from "./api.js";
import { card, el, fill, hint, notice, row, stack, table } from "./dom.js";
import { isoDay, range, when } from "./format.js";
import { t } from "./text.js";

const SITE_AWAY = "away";

/** @param {string} name The meter. @returns {{ kind: PeriodKind, label: string, route: string }[]} */
const listsOf = (name) => [
  { kind: "away", label: t("periods.awaySite"), route: SITE_AWAY },
  { kind: "away", label: t("periods.away"), route: `${meterRoute(name)}/away` },
  { kind: "exclude", label: t("periods.excluded"), route: `${meterRoute(name)}/exclude` },
];

/** @param {string} name The meter. @returns {Promise<Period[]>} */
export async function readPeriods(name) {
  const lists = await Promise.all(
    listsOf(name).map(async (list) => {
      /** @type {{ periods: string[], configured: string[] }} */
      const { periods, configured } = await call(list.route);
      return [...periods, ...configured].map((text) => ({ ...list, text, isConfigured: !periods.includes(text) }));
    }),
  );
  return lists.flat();
}

/**
 * Days away are local dates, and excluded periods are instants.
 * @param {Period} period
 * @param {number} time
 */
export function covers({ kind, text }, time) {
  const [from, to] = text.split("/");
  return kind === "away"
    ? isoDay(time) >= from && isoDay(time) <= to
    : time >= Date.parse(from) && time < Date.parse(to);
}

/** @param {string} name The meter. @param {() => void} changed */
export function periodCard(name, changed) {
  const [first, last] = [el("input", { type: "date", required: true }), el("input", { type: "date", required: true })];
  const [complaint, listed] = [stack(), stack()];
  const buttons = [
    el("button", { value: `${meterRoute(name)}/away` }, t("periods.markAway")),
    el("button", { value: SITE_AWAY }, t("periods.markAwaySite")),
    el("button", { value: `${meterRoute(name)}/exclude` }, t("periods.exclude")),
  ];
  const form = el(
    "form",
    {},
    row(el("label", {}, t("periods.first"), first), el("label", {}, t("periods.last"), last), ...buttons),
  );

  /** @param {Promise<unknown>} request */
  async function change(request) {
    await request.then(
      () => fill(complaint),
      (error) => fill(complaint, notice("bad", error.message)),
    );
    changed();
  }

  /** @param {Period} period */
  function describe({ kind, label, route, text, isConfigured }) {
    const remove = () => change(call(route, { period: text }, { method: "DELETE" }));
    const ends = text.split("/").map((end) => (kind === "away" ? end : when(end)));
    return [
      label,
      range(ends[0], ends[1]),
      isConfigured ? t("periods.inFile") : el("button", { className: "link", onclick: remove }, t("word.remove")),
    ];
  }

  form.onsubmit = (event) => {
    event.preventDefault();
    const route = /** @type {HTMLButtonElement | null} */ (event.submitter)?.value ?? buttons[0].value;
    change(call(route, {}, { method: "POST", body: `${first.value}/${last.value}` }));
  };
  return {
    element: card(t("periods.title"), hint(t("periods.hint")), form, complaint, listed),
    /** @param {number} from @param {number} to */
    pick(from, to) {
      first.value = isoDay(from);
      last.value = isoDay(to);
      buttons[0].focus();
    },
    /** @param {Period[]} periods */
    show: (periods) =>
      fill(listed, periods.length > 0 && table([t("word.kind"), t("periods.when"), ""], periods.map(describe))),
  };
}

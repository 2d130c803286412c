// The histories that removed meters have left. Each can be attached to a meter, or deleted.
import { call } from "../core/api.js";
import { timeRange } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh } from "../core/site.js";
import { t } from "../core/text.js";
import { ActionForm, RemoveButton } from "../widgets/actions.js";
import { button, choiceField, submit } from "../widgets/fields.js";
import { card, hint, row } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";
import { usePager } from "../widgets/pager.js";

const PAGE_SIZE = 10;
const LISTED_METERS = 200;

/** @param {{ writable: boolean }} props */
export function Histories({ writable }) {
  const pager = usePager(null);

  /** @type {Loaded<{ histories: RemovedHistory[], next: string | null }>} */
  const loaded = useFresh(null, () => call("histories", { after: pager.cursor, limit: PAGE_SIZE }), {
    revision: pager.cursor,
  });
  return shown(
    loaded,
    ({ histories, next }) =>
      (histories.length > 0 || pager.number > 1) &&
      card(
        t("history.title"),
        hint(t("history.hint")),
        histories.map((history) => h(HistoryRow, { key: history.name, history, writable })),
        (next !== null || pager.number > 1) && pager.controls(next),
      ),
  );
}

/** @param {{ history: RemovedHistory, writable: boolean }} props */
function HistoryRow({ history: { name, topic, hours, first, last }, writable }) {
  const route = `histories/${encodeURIComponent(name)}`;
  const [isAttaching, setAttaching] = useState(false);
  const [outcome, setOutcome] = useState("");

  /** @param {string} meter */
  async function attach(meter) {
    /** @type {{ added_hours: number }} */
    const { added_hours } = await call(`${route}/attach`, { meter }, { method: "POST" });
    setOutcome(t("history.attached", { added: added_hours, hours, meter: labelOf("meters", meter) }));
    setAttaching(false);
  }

  const deletion = {
    text: t("history.delete"),
    question: t("history.confirm", { name, hours }),
    action: () => call(route, {}, { method: "DELETE" }),
  };
  return h(
    "div",
    { class: "entry" },
    row(
      row(h("strong", null, name), topic !== "" && h("code", { class: "muted" }, topic)),
      writable &&
        !isAttaching &&
        row(
          button(t("history.attach"), () => setAttaching(true)),
          h(RemoveButton, deletion),
        ),
    ),
    hint(t("history.extent", { hours, span: timeRange(first, last) })),
    isAttaching && h(MeterChoice, { attach, cancel: () => setAttaching(false) }),
    outcome && message("good", outcome),
  );
}

/** @param {{ attach: (meter: string) => Promise<void>, cancel: () => void }} props */
function MeterChoice({ attach, cancel }) {
  /** @type {Loaded<MeterList>} */
  const loaded = useFresh(null, () => call("meters", { limit: LISTED_METERS }));
  return shown(loaded, ({ meters }) => {
    const labels = new Map(meters.filter(({ source }) => source !== "sum").map(({ name, label }) => [name, label]));
    if (labels.size === 0) {
      return row(hint(t("history.noMeter")), button(t("settings.cancel"), cancel));
    }
    return h(
      ActionForm,
      { action: (fields) => attach(fields.text("meter")) },
      row(
        choiceField(t("word.meter"), "meter", [...labels]),
        submit(t("history.copy")),
        button(t("settings.cancel"), cancel),
      ),
    );
  });
}

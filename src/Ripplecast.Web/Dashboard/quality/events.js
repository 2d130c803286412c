// A week's dips, swells and interruptions, and the waveform of the one that is chosen.
import { call } from "../core/api.js";
import { amount, exactly, when } from "../core/format.js";
import { h, useLayoutEffect, useRef, useState } from "../core/preact.js";
import { useLoaded } from "../core/site.js";
import { t } from "../core/text.js";
import { lineChart } from "../widgets/charts.js";
import { button } from "../widgets/fields.js";
import { card, hint, table } from "../widgets/layout.js";
import { message, shown } from "../widgets/messages.js";

const SHOWN_EVENTS = 50;

/** @param {VoltageEvent} event */
const kindOf = ({ kind, variation }) => t(variation ? "quality.variation" : `quality.${kind}`);

/** @param {{ route: string, week: QualityWeek }} props */
export function VoltageEvents({ route, week: { events, event_counts, event_under_way } }) {
  const [opened, setOpened] = useState(/** @type {VoltageEvent | null} */ (null));
  const underWay =
    event_under_way &&
    message("bad", t("quality.underWay", { kind: kindOf(event_under_way), time: exactly(event_under_way.time) }));
  if (Object.values(event_counts).every((count) => count === 0) && events.length === 0) {
    return card(t("quality.events"), underWay || hint(t("quality.noEvent")));
  }

  /** @param {VoltageEvent} event */
  const cellsOf = (event) => [
    button(exactly(event.time), () => setOpened(event), { class: "link" }),
    kindOf(event),
    amount(event.duration_s, "s"),
    amount(event.extreme_percent, "%", 1),
  ];

  const headers = [t("word.time"), t("word.kind"), t("quality.duration"), t("word.voltage")];
  return [
    card(
      t("quality.events"),
      underWay,
      hint(t("quality.counts", event_counts)),
      table(headers, events.slice(-SHOWN_EVENTS).reverse(), (event) => event.id, cellsOf),
      events.length > SHOWN_EVENTS && hint(t("quality.latest", { shown: SHOWN_EVENTS, count: events.length })),
    ),
    opened && h(WaveformCard, { key: opened.id, route, event: opened }),
  ];
}

/** @param {{ route: string, event: VoltageEvent }} props */
function WaveformCard({ route, event }) {
  /** @type {Loaded<Waveform>} */
  const loaded = useLoaded(event.id, () => call(`${route}/events/${event.id}/waveform`));
  const box = useRef(/** @type {HTMLDivElement | null} */ (null));
  useLayoutEffect(() => box.current?.scrollIntoView({ block: "nearest" }), [loaded.data]);

  const title = t("quality.waveform", { kind: kindOf(event), time: when(event.time) });
  const lines = [{ label: t("word.voltage"), color: "blue" }];
  const look = { title, x: t("quality.waveformTime"), y: t("word.voltage"), unit: "%", lines };

  /** @param {Waveform} waveform */
  const chart = ({ start_s, step_s, values_percent }) =>
    lineChart(look, [values_percent.map((_, i) => 1000 * (start_s + i * step_s)), values_percent]);
  return h("div", { ref: box }, card(title, shown(loaded, chart)));
}

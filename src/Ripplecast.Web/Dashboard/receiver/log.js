// The log of all stored telegrams and rejected frames.
import { call } from "../core/api.js";
import { amount, dayAfter, exactly } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { button, choiceField, textField } from "../widgets/fields.js";
import { card, hint, table } from "../widgets/layout.js";
import { shown } from "../widgets/messages.js";
import { usePager } from "../widgets/pager.js";
import { FrameCard, meaningOf } from "./frame.js";

const PAGE_SIZE = 20;

/** @param {{ receiver: string }} props The receiver that is chosen at first; empty for all. */
export function TelegramLog({ receiver }) {
  const { status } = useSite();
  const [filter, setFilter] = useState(/** @type {Record<string, string>} */ ({ receiver, type: "telegram" }));
  const [opened, setOpened] = useState(/** @type {Telegram | null} */ (null));
  const pager = usePager(filter);

  /** @type {Loaded<{ telegrams: Telegram[], next: number | null }>} */
  const loaded = useFresh(
    null,
    () => call("telegrams", { ...queryOf(filter), before: pager.cursor, limit: PAGE_SIZE }),
    {
      revision: [filter, pager.cursor, status.frame_revision],
    },
  );

  /** @param {Telegram} frame */
  const cellsOf = (frame) => [
    button(exactly(frame.time), () => setOpened(frame), { class: "link" }),
    meaningOf(frame),
    frame.protocol,
    amount(frame.frequency_hz, "Hz", 1),
    amount(frame.level_percent, "%"),
    labelOf("receivers", frame.receiver),
  ];

  const headers = [
    t("word.time"),
    t("receiver.meaning"),
    t("word.protocol"),
    t("word.tone"),
    t("word.level"),
    t("word.receiver"),
  ];
  const isFiltered = Object.entries(filter).some(
    ([name, value]) => name !== "receiver" && value !== "" && value !== "telegram",
  );
  return [
    opened && h(FrameCard, { key: opened.id, frame: opened }),
    card(
      t("word.telegrams"),
      filterFields(status, filter, (name, value) => setFilter({ ...filter, [name]: value })),
      shown(loaded, ({ telegrams, next }) =>
        telegrams.length === 0 && pager.number === 1
          ? hint(t(isFiltered ? "log.noMatch" : "receiver.noTelegram"))
          : [
              table(headers, telegrams, (frame) => frame.id, cellsOf),
              pager.controls(next, [t("log.newer"), t("log.older")]),
            ],
      ),
    ),
  ];
}

/** @param {Record<string, string>} filter @returns {Query} */
function queryOf({ receiver, type, first, last, channel = "", command }) {
  const [protocol, frequency_hz] = channel.split(" ");
  return { receiver, type, from: first, to: last && dayAfter(last), protocol, frequency_hz, command };
}

/** @param {SiteStatus} status @param {Record<string, string>} filter @param {(name: string, value: string) => void} set */
function filterFields({ receivers }, filter, set) {
  /** @param {string} label @param {string} name @param {[string, string][]} choices */
  const chosen = (label, name, choices) => choiceField(label, name, choices, filter[name], (value) => set(name, value));

  /** @param {string} label @param {string} name @param {"date" | "search"} type */
  const typed = (label, name, type) =>
    textField(label, name, { type, onInput: (event) => set(name, event.currentTarget.value.trim()) });

  const channels = new Map(
    receivers
      .flatMap((one) => one.channels)
      .map(({ protocol, frequency_hz }) => [
        `${protocol} ${Math.round(frequency_hz)}`,
        `${protocol}, ${amount(frequency_hz, "Hz", 0)}`,
      ]),
  );
  const labels = new Map(receivers.map(({ name, label }) => [name, label]));
  return h(
    "div",
    { class: "fields unprinted" },
    chosen(t("word.kind"), "type", [
      ["telegram", t("word.telegrams")],
      ["rejected", t("receiver.rejectedFrames")],
      ["all", t("log.all")],
    ]),
    chosen(t("word.receiver"), "receiver", [["", t("log.all")], ...labels]),
    chosen(t("word.channel"), "channel", [["", t("log.all")], ...channels]),
    typed(t("log.command"), "command", "search"),
    typed(t("periods.first"), "first", "date"),
    typed(t("periods.last"), "last", "date"),
  );
}

// Analyses an uploaded file or a stored meter. The service keeps nothing, so a refit sends the file again.

import { call, meterRoute } from "../core/api.js";
import { amount } from "../core/format.js";
import { labelOf } from "../core/labels.js";
import { wordsOf } from "../core/notices.js";
import { h, useState } from "../core/preact.js";
import { useFresh, useLoaded, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { describeOrders } from "../receiver/frame.js";
import { ActionForm } from "../widgets/actions.js";
import { submit, textField } from "../widgets/fields.js";
import { card, code, columns, heading, hint, list, row, stack, table } from "../widgets/layout.js";
import { failure, message } from "../widgets/messages.js";
import { ReadingSettings, refusal } from "../widgets/reading.js";
import { DropZone, sendUpload, useUpload } from "../widgets/upload.js";
import { describeLoad } from "./results.js";

const SUGGESTED_METERS = 20;

export function AnalysePage() {
  const { status } = useSite();
  const upload = useUpload();
  const [stored, setStored] = useState(/** @type {{ meter: MeterView, number: number } | null} */ (null));
  const hasFiles = upload.files.length > 0;
  const subject = hasFiles ? [upload.number, upload.settings] : stored && [stored.meter.name, stored.number];
  const title = hasFiles ? upload.name : (stored?.meter.label ?? "");

  /** @param {string} [frequencies] @returns {Promise<Analysis | null>} */
  async function request(frequencies) {
    if (hasFiles) {
      return sendUpload(upload, "analysis", { frequencies });
    }
    return stored && call(`${meterRoute(stored.meter.name)}/analysis`, { frequencies });
  }

  /** @param {MeterView} meter */
  function choose(meter) {
    upload.offer([]);
    setStored({ meter, number: upload.number });
  }

  const { data, error } = useLoaded(subject, request);
  function describeResult() {
    if (error) {
      return hasFiles ? refusal(upload, error) : failure(error, title);
    }
    if (data?.load) {
      return describeLoad(title, data.load, request);
    }
    return data?.recording
      ? describeRecording(title, data.recording)
      : subject && message("info", t("analyse.running", { title }));
  }

  const needsSettings = hasFiles && Boolean(error || data?.load?.warning_notices.length);
  return stack(
    heading(t("nav.analyse")),
    columns(
      card(
        t("analyse.file"),
        h(DropZone, { invitation: t("analyse.invitation"), upload }),
        h(ReadingSettings, { upload, isNeeded: needsSettings }),
      ),
      card(t("analyse.stored"), status.meters > 0 ? h(MeterSearch, { choose }) : hint(t("analyse.noMeter"))),
    ),
    h("div", { class: "stack", "aria-live": "polite" }, describeResult()),
  );
}

/** @param {string} search @returns {Promise<MeterList>} */
const findMeters = (search) => call("meters", { search: search.normalize(), limit: SUGGESTED_METERS });

/** @param {{ choose: (meter: MeterView) => void }} props */
function MeterSearch({ choose }) {
  const { status } = useSite();
  const [search, setSearch] = useState("");
  const suggestions = useFresh(null, () => findMeters(search), { revision: search }).data?.meters ?? [];

  /** @param {Fields} fields */
  async function analyse(fields) {
    const text = fields.text("meter");
    const { meters } = await findMeters(text);
    const meter = meters.length === 1 ? meters[0] : meters.find(({ name, label }) => name === text || label === text);
    if (meter === undefined) {
      throw new Error(t(meters.length === 0 ? "meter.noMatch" : "analyse.several"));
    }
    choose(meter);
  }

  const field = textField(t("word.name"), "meter", {
    required: true,
    list: "meter-labels",
    defaultValue: labelOf("meters", status.main_meters[0] ?? ""),
    onInput: (event) => setSearch(event.currentTarget.value),
  });
  return h(
    ActionForm,
    { action: analyse },
    row(field, submit(t("nav.analyse"))),
    h(
      "datalist",
      { id: "meter-labels" },
      suggestions.map(({ name, label }) => h("option", { key: name, value: label })),
    ),
  );
}

/** @param {string} title @param {RecordingAnalysis} recording */
function describeRecording(title, { notices, telegrams }) {
  const headers = [t("analyse.at"), t("word.protocol"), t("analyse.bits"), t("analyse.commands"), t("word.level")];
  return card(
    title,
    list(notices.map((notice) => wordsOf(notice))),
    telegrams.length === 0
      ? hint(t("analyse.noTelegram"))
      : table(
          headers,
          telegrams,
          (_, index) => index,
          (one) => [
            amount(one.offset_s, "s", 2),
            one.protocol,
            code(one.bits),
            describeOrders(one.orders),
            amount(one.level_percent, "%"),
          ],
        ),
  );
}

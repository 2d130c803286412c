// Imports a table of a relay's past states, and removes such tables again.

import { call, relayRoute } from "../core/api.js";
import { timeRange } from "../core/format.js";
import { h } from "../core/preact.js";
import { useLoaded, useSite } from "../core/site.js";
import { t } from "../core/text.js";
import { RemoveButton } from "../widgets/actions.js";
import { row, stack } from "../widgets/layout.js";
import { message } from "../widgets/messages.js";
import { refusal } from "../widgets/reading.js";
import { DropZone, sendUpload, useUpload } from "../widgets/upload.js";

/** @param {{ relay: RelayStatus }} props */
export function RelayImport({ relay: { name, label, has_imports } }) {
  const { noteChange } = useSite();
  const upload = useUpload();
  const route = `${relayRoute(name)}/import`;

  /** @type {Loaded<{ first: string, last: string, switches: number } | null>} */
  const { data, error } = useLoaded(upload.number, async () =>
    upload.files.length === 0 ? null : sendUpload(upload, route, {}).finally(noteChange),
  );

  async function remove() {
    await call(route, {}, { method: "DELETE" });
    upload.offer([]);
  }

  const removal = {
    text: t("relays.removeImports"),
    question: t("relays.confirmImports", { name: label }),
    action: remove,
  };
  return h(
    "details",
    { class: "unprinted" },
    h("summary", null, t("relays.import")),
    stack(
      h(DropZone, { invitation: t("relays.importInvitation"), upload }),
      error && refusal(upload, error),
      data && message("good", t("relays.imported", { count: data.switches, range: timeRange(data.first, data.last) })),
      has_imports && row(h(RemoveButton, removal)),
    ),
  );
}

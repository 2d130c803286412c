import { call, meterRoute } from "../core/api.js";
import { h } from "../core/preact.js";
import { t } from "../core/text.js";
import { ActionForm } from "../widgets/actions.js";
import { submit } from "../widgets/fields.js";
import { row } from "../widgets/layout.js";

/**
 * The two answers to an offer about a meter's earlier hours. The meter's notices give the reason for the offer.
 * @param {string} meter
 * @param {Offer} offer
 */
export function offerButtons(meter, offer) {
  const answer = (/** @type {Fields} */ { choice }) =>
    call(`${meterRoute(meter)}/offers/${offer}`, {}, { method: choice });
  return h(
    ActionForm,
    { action: answer },
    row(submit(t(`offer.${offer}.accept`), "POST"), submit(t(`offer.${offer}.decline`), "DELETE")),
  );
}

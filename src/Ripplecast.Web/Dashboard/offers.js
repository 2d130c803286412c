import { call, meterRoute } from "./api.js";
import { actionForm, el, fill, notice, row, stack } from "./dom.js";
import { t } from "./text.js";

/**
 * The two answers to an offer about a meter's earlier hours. The meter's notes give the reason for the offer.
 * @param {string} meter
 * @param {Offer} offer
 */
export function offerForm(meter, offer) {
  const element = stack();
  let method = "POST";
  const answer = (/** @type {string} */ text, /** @type {string} */ chosen) =>
    el("button", { type: "submit", onclick: () => (method = chosen) }, text);
  const send = async () => {
    await call(`${meterRoute(meter)}/offers/${offer}`, {}, { method });
    fill(element, notice("good", t("offer.answered")));
  };
  fill(
    element,
    actionForm(send, row(answer(t(`offer.${offer}.accept`), "POST"), answer(t(`offer.${offer}.decline`), "DELETE"))),
  );
  return element;
}

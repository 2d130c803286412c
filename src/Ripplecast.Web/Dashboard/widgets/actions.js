// Forms and buttons that change something. Each runs once at a time, and shows why it has failed.
import { Fragment, h, useContext, useLayoutEffect, useRef, useState } from "../core/preact.js";
import { SiteContext } from "../core/site.js";
import { t } from "../core/text.js";
import { Fields } from "./fields.js";
import { row } from "./layout.js";
import { failure } from "./messages.js";

function useAction() {
  const site = useContext(SiteContext);
  const [error, setError] = useState(/** @type {Error | null} */ (null));
  const [isBusy, setBusy] = useState(false);

  /** @param {() => Promise<unknown>} action */
  async function run(action) {
    if (isBusy) {
      return;
    }
    setBusy(true);
    setError(null);
    await action().catch(setError);
    setBusy(false);
    site?.noteChange();
  }

  return { run, isBusy, complaint: h("div", { class: "stack", role: "alert" }, error && failure(error)) };
}

/** @param {{ action: (fields: Fields) => Promise<unknown>, takesFocus?: boolean, children?: Child }} props */
export function ActionForm({ action, takesFocus, children }) {
  const { run, isBusy, complaint } = useAction();
  const form = useRef(/** @type {HTMLFormElement | null} */ (null));
  useLayoutEffect(() => {
    if (takesFocus) {
      form.current?.querySelector("input")?.focus();
    }
  }, []);

  /** @param {SubmitEvent} event */
  function onSubmit(event) {
    event.preventDefault();
    const fields = new Fields(
      /** @type {HTMLFormElement} */ (form.current),
      event.submitter?.getAttribute("value") ?? "",
    );
    run(async () => {
      fields.checkRequired();
      await action(fields);
    });
  }

  return h("form", { ref: form, onSubmit, noValidate: true, "aria-busy": isBusy }, children, complaint);
}

/**
 * A button that asks before it removes something.
 * @param {{ text: string, name?: string, question: string, action: () => Promise<unknown> }} props
 */
export function RemoveButton({ text, name, question, action }) {
  const { run, complaint } = useAction();
  const [isAsking, setAsking] = useState(false);

  function confirm() {
    setAsking(false);
    run(action);
  }

  return h(
    Fragment,
    null,
    h("button", { type: "button", "aria-label": name, onClick: () => setAsking(true) }, text),
    isAsking && h(Question, { question, answer: text, confirm, cancel: () => setAsking(false) }),
    complaint,
  );
}

/** @param {{ question: string, answer: string, confirm: () => void, cancel: () => void }} props */
function Question({ question, answer, confirm, cancel }) {
  const dialog = useRef(/** @type {HTMLDialogElement | null} */ (null));
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);

  /**
   * The second click of a double click may land on a button that the first one has brought up.
   * @param {string} text
   * @param {() => void} act
   */
  const choice = (text, act) => h("button", { type: "button", onClick: (event) => event.detail <= 1 && act() }, text);
  return h(
    "dialog",
    { ref: dialog, onClose: cancel, "aria-label": question },
    h("p", null, question),
    row(choice(t("settings.cancel"), cancel), choice(answer, confirm)),
  );
}

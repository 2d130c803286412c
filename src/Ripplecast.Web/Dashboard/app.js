// Picks the page by the address, and gives it the service's status.

import { AnalysePage } from "./analyse/analyse.js";
import { call } from "./core/api.js";
import { setZone } from "./core/format.js";
import { setLabels } from "./core/labels.js";
import { Fragment, h, render, useLayoutEffect, useState } from "./core/preact.js";
import { SiteContext } from "./core/site.js";
import { followService, NO_STREAM } from "./core/stream.js";
import { language, t } from "./core/text.js";
import { BillPage } from "./meter/bill.js";
import { MeterPage } from "./meter/meter.js";
import { ReportPage } from "./meter/report.js";
import { OverviewPage } from "./overview/overview.js";
import { QualityPage } from "./quality/quality.js";
import { ReceiverPage } from "./receiver/receiver.js";
import { RelaysPage } from "./relays/relays.js";
import { SettingsPage } from "./settings/settings.js";
import { ActionForm } from "./widgets/actions.js";
import { submit, textField } from "./widgets/fields.js";
import { card, hint, row } from "./widgets/layout.js";

/** Charts are drawn for the screen's scheme, but paper is always light. */
const DARK_SCREEN = matchMedia("screen and (prefers-color-scheme: dark)");

/** @type {Map<string, { title: string, Page: (props: { name: string }) => Child }>} */
const PAGES = new Map([
  ["overview", { title: t("nav.overview"), Page: OverviewPage }],
  ["receiver", { title: t("word.receiver"), Page: ReceiverPage }],
  ["relays", { title: t("word.relays"), Page: RelaysPage }],
  ["quality", { title: t("nav.quality"), Page: QualityPage }],
  ["meter", { title: t("word.meter"), Page: MeterPage }],
  ["analyse", { title: t("nav.analyse"), Page: AnalysePage }],
  ["settings", { title: t("nav.settings"), Page: SettingsPage }],
]);

/** @type {Map<string, (props: { name: string }) => Child>} The pages that are reached only from another one. */
const SUBPAGES = new Map([
  ["bill", BillPage],
  ["report", ReportPage],
]);

function readAddress() {
  const [, wanted = "", name = ""] = location.hash.split("/");
  return {
    page: PAGES.has(wanted) || SUBPAGES.has(wanted) ? wanted : "overview",
    name: new URLSearchParams(`name=${name}`).get("name") ?? "",
  };
}

function useAddress() {
  const [place, setPlace] = useState(readAddress);
  useLayoutEffect(() => {
    addEventListener("hashchange", () => {
      setPlace(readAddress());
      document.querySelector("main")?.focus({ preventScroll: true });
    });
  }, []);
  return place;
}

function useDarkScheme() {
  const [isDark, setDark] = useState(DARK_SCREEN.matches);
  useLayoutEffect(() => {
    /** @param {boolean} isPrinting */
    function follow(isPrinting) {
      document.documentElement.classList.toggle("printing", isPrinting);
      setDark(DARK_SCREEN.matches && !isPrinting);
    }

    DARK_SCREEN.addEventListener("change", () => follow(document.documentElement.classList.contains("printing")));
    addEventListener("beforeprint", () => follow(true));
    addEventListener("afterprint", () => follow(false));
  }, []);
  return isDark;
}

function App() {
  const { page, name } = useAddress();
  const isDark = useDarkScheme();
  const [stream, setStream] = useState(NO_STREAM);
  const [changes, setChanges] = useState(0);
  const [logins, setLogins] = useState(0);
  const { state, status, seconds, signals } = stream;
  const watched = page === "receiver" ? name || status?.receivers[0]?.name : undefined;
  useLayoutEffect(() => followService(watched, setStream), [watched, logins]);

  function content() {
    if (state === "unauthorised") {
      return h(Login, { done: () => setLogins(logins + 1) });
    }
    if (status === null) {
      return null;
    }
    setZone(status.timezone);
    setLabels(status);
    const site = { status, signals, seconds, changes, isDark, noteChange: () => setChanges((count) => count + 1) };
    const Page = PAGES.get(page)?.Page ?? SUBPAGES.get(page) ?? OverviewPage;
    return h(SiteContext.Provider, { value: site }, h(Page, { key: `${page}/${name}`, name }));
  }

  return h(
    Fragment,
    null,
    header(page, status),
    state === "lost" && h("p", { id: "connection", class: "notice bad", role: "alert" }, t("app.disconnected")),
    h("main", { tabIndex: -1 }, content()),
  );
}

/** @param {string} shown @param {SiteStatus | null} status */
function header(shown, status) {
  const links = [...PAGES].map(([page, { title }]) =>
    h("a", { key: page, href: `#/${page}`, "aria-current": page === shown ? "page" : undefined }, title),
  );
  const facts = status === null ? [] : [status.simulated && t("app.simulated"), status.timezone, status.version];
  return h(
    "header",
    null,
    h("span", { class: "brand" }, h("img", { src: "assets/icon.svg", alt: "", width: 24, height: 24 }), "Ripplecast"),
    h("nav", { "aria-label": t("nav.views") }, links),
    h("span", { class: "muted" }, facts.filter(Boolean).join(" · ")),
  );
}

/** @param {{ done: () => void }} props */
function Login({ done }) {
  /** @param {Fields} fields */
  async function logIn(fields) {
    try {
      await call("session", {}, { method: "POST", headers: { Authorization: `Bearer ${fields.text("token")}` } });
    } catch {
      throw new Error(t("app.wrongToken"));
    }
    done();
  }

  const token = textField(t("app.token"), "token", {
    type: "password",
    required: true,
    autocomplete: "current-password",
  });
  return card(
    t("app.logIn"),
    hint(t("app.whereToken")),
    h(ActionForm, { action: logIn, takesFocus: true }, row(token, submit(t("app.logIn")))),
  );
}

document.documentElement.lang = language;

// A browser prints only the details that are open.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) {
    details.open = true;
  }
});

render(h(App, null), /** @type {HTMLElement} */ (document.getElementById("app")));

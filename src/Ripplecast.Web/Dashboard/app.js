// Picks the view by the address, and keeps it fed from the service's event stream.

import { analyse } from "./analyse.js";
import { address, ApiError, call } from "./api.js";
import { card, el, fill, hint, row } from "./dom.js";
import { useZone } from "./format.js";
import { useLabels } from "./labels.js";
import { meter } from "./meter.js";
import { overview } from "./overview.js";
import { quality } from "./quality.js";
import { receiver } from "./receiver.js";
import { relays } from "./relays.js";
import { settings } from "./settings.js";
import { language, t } from "./text.js";

const RETRY_MS = 2000;

/** The service sends an event each second, so a longer silence means that the connection has broken. */
const SILENCE_MS = 10_000;

/** @type {Map<string, (status: SiteStatus, name: string) => View>} */
const views = new Map([
  ["overview", overview],
  ["receiver", receiver],
  ["relays", relays],
  ["quality", quality],
  ["meter", meter],
  ["analyse", analyse],
  ["settings", settings],
]);
const [main, connection, siteLabel, navigation] = ["view", "connection", "site", "views"].map(
  (id) => /** @type {HTMLElement} */ (document.getElementById(id)),
);

/** @type {EventSource | undefined} */
let events;
let timer = 0;
let attempt = 0;

/** @param {View} [kept] The view to go on with, so that what was typed or uploaded outlives a lost connection. */
async function open(kept) {
  const own = ++attempt;
  events?.close();
  clearTimeout(timer);
  try {
    /** @type {SiteStatus} */
    const status = await call("status");
    if (own === attempt) {
      connection.hidden = true;
      listen(kept && (!kept.update || kept.holdsInput) ? kept : show(status), status);
    }
  } catch (error) {
    if (!(error instanceof ApiError)) {
      throw error;
    }

    if (own === attempt && error.status === 401) {
      askForToken();
    } else if (own === attempt) {
      retry(kept);
    }
  }
}

/** @param {SiteStatus} status */
function show(status) {
  const [, wanted = "", name = ""] = location.hash.split("/");
  const chosen = views.has(wanted) ? wanted : "overview";
  useZone(status.timezone);
  useLabels(status);
  const facts = [...(status.simulated ? [t("app.simulated")] : []), status.timezone, status.version];
  siteLabel.textContent = facts.join(" · ");
  document
    .querySelectorAll("nav a")
    .forEach((item) => (item.ariaCurrent = item.getAttribute("href") === `#/${chosen}` ? "page" : null));
  const view = (views.get(chosen) ?? overview)(status, new URLSearchParams(`name=${name}`).get("name") ?? "");
  fill(main, view.element);
  return view;
}

/** @param {View} view @param {SiteStatus} status */
function listen(view, status) {
  view.update?.(status);
  events = new EventSource(address("events", { receiver: view.watches }));
  events.addEventListener("status", (event) => {
    clearTimeout(timer);
    timer = setTimeout(() => retry(view), SILENCE_MS);
    const latest = JSON.parse(event.data);
    useLabels(latest);
    view.update?.(latest);
  });
  events.addEventListener("signal", (event) => view.signal?.(JSON.parse(event.data)));
  events.onerror = () => retry(view);
}

/** @param {View} [kept] */
function retry(kept) {
  events?.close();
  clearTimeout(timer);
  connection.textContent = t("app.disconnected");
  connection.hidden = false;
  timer = setTimeout(() => open(kept), RETRY_MS);
}

function askForToken() {
  const token = el("input", { type: "password", required: true, autocomplete: "current-password" });
  const complaint = el("p", { className: "bad", role: "alert" });
  const form = el("form", {}, row(el("label", {}, t("app.token"), token), el("button", {}, t("app.logIn"))), complaint);
  form.onsubmit = (event) => {
    event.preventDefault();
    call("session", {}, { method: "POST", headers: { Authorization: `Bearer ${token.value}` } }).then(
      () => open(),
      () => fill(complaint, t("app.wrongToken")),
    );
  };
  connection.hidden = true;
  fill(main, card(t("app.logIn"), hint(t("app.whereToken")), form));
  token.focus();
}

function drawNavigation() {
  const titles = {
    overview: t("nav.overview"),
    receiver: t("word.receiver"),
    relays: t("word.relays"),
    quality: t("nav.quality"),
    meter: t("word.meter"),
    analyse: t("nav.analyse"),
    settings: t("nav.settings"),
  };
  navigation.ariaLabel = t("nav.views");
  fill(navigation, ...Object.entries(titles).map(([view, title]) => el("a", { href: `#/${view}` }, title)));
}

document.documentElement.lang = language;
drawNavigation();
addEventListener("hashchange", () => open().then(() => main.focus({ preventScroll: true })));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => open());
open();

// Picks the view by the address, and keeps it fed from the service's event stream.

import { analyse } from "./analyse.js";
import { address, ApiError, call } from "./api.js";
import { card, el, fill, hint, row } from "./dom.js";
import { useZone } from "./format.js";
import { meter } from "./meter.js";
import { overview } from "./overview.js";
import { quality } from "./quality.js";
import { receiver } from "./receiver.js";
import { relays } from "./relays.js";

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
]);
const [main, connection, siteLabel] = ["view", "connection", "site"].map(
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
      listen(kept && !kept.update ? kept : show(status), status);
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
  siteLabel.textContent = `${status.simulated ? "Simulated data · " : ""}${status.timezone}`;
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
    view.update?.(JSON.parse(event.data));
  });
  events.addEventListener("signal", (event) => view.signal?.(JSON.parse(event.data)));
  events.onerror = () => retry(view);
}

/** @param {View} [kept] */
function retry(kept) {
  events?.close();
  clearTimeout(timer);
  connection.textContent =
    "The service does not answer, so this page is out of date. It reconnects by itself; check that the service runs.";
  connection.hidden = false;
  timer = setTimeout(() => open(kept), RETRY_MS);
}

function askForToken() {
  const token = el("input", { type: "password", required: true, autocomplete: "current-password" });
  const complaint = el("p", { className: "bad", role: "alert" });
  const form = el("form", {}, row(el("label", {}, "Token", token), el("button", {}, "Log in")), complaint);
  form.onsubmit = (event) => {
    event.preventDefault();
    call("session", {}, { method: "POST", headers: { Authorization: `Bearer ${token.value}` } }).then(
      () => open(),
      () => fill(complaint, "That is not the token."),
    );
  };
  connection.hidden = true;
  fill(
    main,
    card("Log in", hint("The token is in the file or variable that 'http' names in the configuration."), form),
  );
  token.focus();
}

addEventListener("hashchange", () => open().then(() => main.focus({ preventScroll: true })));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => open());
open();

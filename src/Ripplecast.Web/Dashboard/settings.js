// The page on which meters, receivers, relays and prices are added, renamed and removed.

import { meterChooser } from "./add-meter.js";
import { receiverChooser } from "./add-receiver.js";
import { address, call } from "./api.js";
import { actionForm, button, card, el, field, fill, hint, notice, Region, row, stack } from "./dom.js";
import { deleteEntry, putEntry } from "./entries.js";
import { levelMeter } from "./level.js";
import { priceForm } from "./prices.js";
import { t } from "./text.js";

/** @returns {View} */
export function settings() {
  const page = new Region();
  const meters = meterChooser();
  const receivers = receiverChooser();
  /** @type {Map<string, ReturnType<typeof levelMeter>>} */
  const levels = new Map();

  /** @param {SiteStatus} status */
  async function describe(status) {
    /** @type {Settings} */
    const current = await call("settings");
    const { writable, takes_receivers } = current;
    levels.clear();
    status.receivers.forEach((receiver) => levels.set(receiver.name, levelMeter(receiver)));
    meters.usePresets(current.presets);

    /** @param {Section} section */
    const listOf = (section) =>
      current.entries
        .filter((entry) => entry.section === section)
        .map((entry) => describeEntry(entry, writable, section === "receivers" && levels.get(entry.name)?.element));
    const relayLink = el("p", {}, el("a", { href: "#/relays" }, t("settings.findRelays")));
    const hasStoredRelays = current.entries.some(({ section }) => section === "receivers" || section === "relays");
    const showsRelays = takes_receivers || hasStoredRelays;
    return [
      !writable && notice("info", t("settings.readOnly")),
      card(t("word.meters"), ...listOf("meters"), writable && meters.element),
      showsRelays && card(t("word.receivers"), ...listOf("receivers"), writable && receivers.element),
      showsRelays && card(t("word.relays"), ...listOf("relays"), writable && relayLink),
      card(t("prices.title"), priceForm(current, status.relays)),
    ];
  }

  return {
    holdsInput: true,
    element: stack(
      el("h1", {}, t("nav.settings")),
      page.element,
      el("a", { href: address("settings.yaml") }, t("settings.export")),
      hint(t("settings.translations")),
    ),
    update(status) {
      page.show(status.settings_revision, () => describe(status));
      status.receivers.forEach((receiver) => levels.get(receiver.name)?.show(receiver));
      meters.refresh();
    },
  };
}

/** @param {Entry} entry @param {boolean} isWritable @param {HTMLElement | false} [detail] */
function describeEntry(entry, isWritable, detail) {
  const { section, name, label, in_file, keys, problem } = entry;
  const controls = stack();

  function offerActions() {
    const mayRename = isWritable && !in_file && problem === null;
    const mayRemove = isWritable && keys !== null;
    fill(
      controls,
      row(
        in_file && el("span", { className: "muted" }, t("settings.inFile")),
        mayRename && button(t("settings.rename"), offerRenaming),
        mayRemove && button(t(in_file ? "settings.removeCopy" : "word.remove"), offerRemoval),
      ),
    );
  }

  /** @param {HTMLElement} question @param {string} answer @param {() => Promise<unknown>} action */
  function ask(question, answer, action) {
    const choices = row(question, el("button", {}, answer), button(t("settings.cancel"), offerActions));
    fill(controls, actionForm(action, choices));
    /** @type {HTMLElement | null} */ (controls.querySelector("input, button"))?.focus();
  }

  function offerRenaming() {
    const input = el("input", { value: label ?? "", placeholder: name, maxLength: 100 });
    const rename = () => putEntry(section, name, { ...keys, label: input.value.trim() || undefined });
    ask(field(t("word.name"), input), t("settings.save"), rename);
  }

  function offerRemoval() {
    const question = el("span", {}, t("settings.confirm", { name: label ?? name }));
    ask(question, t("word.remove"), () => deleteEntry(section, name));
  }

  offerActions();
  const title = row(el("strong", {}, label ?? name), label !== null && el("code", { className: "muted" }, name));
  return el(
    "div",
    { className: "entry" },
    row(title, controls),
    problem !== null && notice("bad", problem),
    detail ?? null,
  );
}

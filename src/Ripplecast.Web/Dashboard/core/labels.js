// The labels that the user has given to receivers, relays and meters.

/** @type {Record<Section, Map<string, string>>} */
const labels = { receivers: new Map(), relays: new Map(), meters: new Map() };

/** @param {SiteStatus} status */
export function setLabels({ receivers, relays, meter_labels }) {
  labels.receivers = new Map(receivers.map(({ name, label }) => [name, label]));
  labels.relays = new Map(relays.map(({ name, label }) => [name, label]));
  labels.meters = new Map(Object.entries(meter_labels));
}

/** @param {Section} section @param {string} name */
export const labelOf = (section, name) => labels[section].get(name) ?? name;

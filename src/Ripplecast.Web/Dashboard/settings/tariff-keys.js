// Writes a tariff as the keys of the settings.

/**
 * The JSON is partly written by hand, because an object would move the relays whose names are numbers to the front.
 * @param {Tariff} tariff
 */
export function tariffJson({ currency, lists, spot }) {
  /** @param {PriceList} prices @param {PriceList | undefined} before */
  function membersOf({ from, relays, spot_factor, ...charges }, before) {
    const source = spot?.entity ? { entity: spot.entity } : { topic: spot?.topic };
    const hasSpot = spot_factor !== 0 || Boolean(before?.spot_factor);
    const keys = {
      from: from ?? undefined,
      ...charges,
      spot: hasSpot ? { ...source, factor: spot_factor } : undefined,
    };

    // A relay that had a price before keeps it unless it is ended with null.
    const ended = (before?.relays ?? []).filter((old) => !relays.some(({ relay }) => relay === old.relay));
    const prices = [...relays, ...ended.map(({ relay }) => ({ relay, price: null }))].map(
      ({ relay, price }) => `${JSON.stringify(relay)}: ${price}`,
    );
    return `${JSON.stringify(keys).slice(1, -1)}, "relays": { ${prices.join(", ")} }`;
  }

  const [first, ...changes] = lists.map((prices, index) => membersOf(prices, lists[index - 1]));
  const later = changes.length === 0 ? "" : `, "changes": [${changes.map((members) => `{ ${members} }`).join(", ")}]`;
  return `{ "currency": ${JSON.stringify(currency)}, ${first}${later} }`;
}

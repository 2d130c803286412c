using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Relays.Prices;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'tariff'.</summary>
internal static class TariffSection
{
    /// <summary>The limit leaves room for currencies with small units. A price may be negative.</summary>
    private const double LargestPrice = 1e6;

    public static TariffSettings Read(YamlMap map, EntrySettings known, ConfigSite site)
    {
        map.Require("currency", "price");
        string currency = map.Parsed("currency", CheckedCurrency) ?? "";
        SpotSource? spot = null;
        PriceList ReadList(YamlMap keys, PriceList before)
        {
            var list = ReadPrices(keys, before, known);
            var factor = keys.Map<double?>("spot", inner =>
            {
                spot = ReadSpotSource(inner, spot, site);
                return inner.Number("factor", 0, LargestPrice) ?? (before.SpotFactor == 0 ? 1 : before.SpotFactor);
            });
            return list with { SpotFactor = factor ?? before.SpotFactor };
        }

        List<PriceList> lists = [ReadList(map, new PriceList(Price: 0, Relays: []))];
        var changes = map.UnreadMaps("changes").Select(change => (Map: change, From: ReadDate(change))).ToList();
        foreach (var (change, from) in changes.OrderBy(change => change.From))
        {
            if (from is not null && from == lists[^1].From)
            {
                change.Fail("from", $"two changes begin on {from:R}; join them");
            }

            lists.Add(change.ReadAll(keys => ReadList(keys, lists[^1])) with { From = from });
        }

        return new TariffSettings(currency, lists) { Spot = spot };
    }

    private static LocalDate? ReadDate(YamlMap change)
    {
        change.Require("from");
        return change.Parsed<LocalDate?>("from", text => TimeText.Date(text));
    }

    /// <summary>Keys that are left out stay as they were.</summary>
    private static PriceList ReadPrices(YamlMap map, PriceList before, EntrySettings known)
    {
        double? Price(string key) => map.Number(key, -LargestPrice, LargestPrice);
        return new PriceList(
            Price("price") ?? before.Price,
            map.Map("relays", prices => ReadRelayPrices(prices, before.Relays, known)) ?? before.Relays
        )
        {
            ExportPrice = Price("export_price") ?? before.ExportPrice,
            StandingPerDay = Price("standing_per_day") ?? before.StandingPerDay,
            PeakPerKwMonth = Price("peak_per_kw_month") ?? before.PeakPerKwMonth,
        };
    }

    /// <summary>A change may give only a new factor. If it names a source, that one is read from now on.</summary>
    private static SpotSource ReadSpotSource(YamlMap map, SpotSource? before, ConfigSite site)
    {
        var source = new SpotSource(
            map.Parsed("topic", RelaySourceReader.CheckedTopic),
            map.Parsed("entity", site.CheckedEntity)
        );
        bool isNamed = map.Has("topic") || map.Has("entity");
        if ((map.Has("topic") && map.Has("entity")) || (!isNamed && before is null))
        {
            map.Fail("spot", "spot prices need either a 'topic' or an 'entity'");
        }

        return isNamed ? source : before ?? source;
    }

    /// <summary>Home Assistant takes a price only in a currency of ISO 4217.</summary>
    private static string CheckedCurrency(string text) =>
        text.Length == 3 && text.All(char.IsAsciiLetter)
            ? text.ToUpperInvariant()
            : throw new FormatException($"'{text}' is not a code of three letters, such as CHF, EUR or CZK");

    /// <summary>
    /// Relays that had a price keep their place in the order. An empty price ends a relay's own price.
    /// </summary>
    private static List<RelayPrice> ReadRelayPrices(YamlMap map, IReadOnlyList<RelayPrice> before, EntrySettings known)
    {
        var prices = new OrderedDictionary<string, double>(
            before.Select(price => KeyValuePair.Create(price.Relay, price.Price))
        );
        var relays = known.Relays.Select(relay => relay.Name);
        foreach (string relay in map.Keys)
        {
            if (map.Has(relay) || !prices.Remove(relay))
            {
                map.Require(relay);
                map.Parsed(relay, _ => EntryReader.Known(relay, relays, "relay"));
                prices[relay] = map.Number(relay, -LargestPrice, LargestPrice) ?? 0;
            }
        }

        return [.. prices.Select(price => new RelayPrice(price.Key, price.Value))];
    }
}

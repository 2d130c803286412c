using Ripplecast.Relays.Prices;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'tariff'.</summary>
internal static class TariffSection
{
    /// <summary>The limit leaves room for currencies with small units. A price may be negative.</summary>
    private const double LargestPrice = 1e6;

    public static TariffSettings Read(YamlMap map, EntrySettings known)
    {
        map.Require("currency", "price");
        return new TariffSettings(
            map.Parsed("currency", CheckedCurrency) ?? "",
            map.Number("price", -LargestPrice, LargestPrice) ?? 0,
            map.Map("relays", prices => ReadRelayPrices(prices, known)) ?? []
        );
    }

    /// <summary>Home Assistant takes a price only in a currency of ISO 4217.</summary>
    private static string CheckedCurrency(string text) =>
        text.Length == 3 && text.All(char.IsAsciiLetter)
            ? text.ToUpperInvariant()
            : throw new FormatException($"'{text}' is not a code of three letters, such as CHF, EUR or CZK");

    private static List<RelayPrice> ReadRelayPrices(YamlMap map, EntrySettings known)
    {
        var prices = new List<RelayPrice>();
        var relays = known.Relays.Select(relay => relay.Name);
        foreach (string relay in map.Keys)
        {
            map.Require(relay);
            map.Parsed(relay, _ => EntryReader.Known(relay, relays, "relay"));
            prices.Add(new RelayPrice(relay, map.Number(relay, -LargestPrice, LargestPrice) ?? 0));
        }

        return prices;
    }
}

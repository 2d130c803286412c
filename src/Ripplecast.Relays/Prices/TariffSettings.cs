using NodaTime;

namespace Ripplecast.Relays.Prices;

/// <summary>The price of a kWh while a relay is on.</summary>
public sealed record RelayPrice(string Relay, double Price);

/// <summary>The prices that hold from one day until the next change.</summary>
/// <param name="Price">The price of a kWh while none of the relays is on.</param>
/// <param name="Relays">If several are on, the first one gives the price.</param>
public sealed record PriceList(double Price, IReadOnlyList<RelayPrice> Relays)
{
    /// <summary>The local day on which it begins; null for the first list, which holds for all earlier time.</summary>
    public LocalDate? From { get; init; }

    /// <summary>The spot price is multiplied by this, and added. It is 0 if the tariff has no spot price.</summary>
    public double SpotFactor { get; init; }

    /// <summary>What an exported kWh earns.</summary>
    public double ExportPrice { get; init; }

    public double StandingPerDay { get; init; }

    /// <summary>The charge for each kW of a month's highest quarter hour.</summary>
    public double PeakPerKwMonth { get; init; }
}

/// <summary>Where spot prices come from. Exactly one of the two is set.</summary>
public sealed record SpotSource(string? Topic, string? Entity);

/// <param name="Currency">A code of ISO 4217.</param>
/// <param name="Lists">At least one list, oldest first.</param>
public sealed record TariffSettings(string Currency, IReadOnlyList<PriceList> Lists)
{
    public SpotSource? Spot { get; init; }

    public PriceList ListOn(LocalDate date) => Lists.Last(list => list.From is null || list.From <= date);
}

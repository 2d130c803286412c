namespace Ripplecast.Relays.Prices;

/// <summary>The price of a kWh while a relay is on.</summary>
public sealed record RelayPrice(string Relay, double Price);

/// <param name="Currency">A code of ISO 4217.</param>
/// <param name="Price">The price of a kWh while none of the relays is on.</param>
/// <param name="Relays">If several are on, the first one gives the price.</param>
public sealed record TariffSettings(string Currency, double Price, IReadOnlyList<RelayPrice> Relays)
{
    public double PriceWhen(Func<string, bool> isOn) =>
        Relays.FirstOrDefault(relay => isOn(relay.Relay))?.Price ?? Price;
}

using System.Globalization;

namespace Ripplecast.Metering.Hours;

/// <summary>A unit of power or energy.</summary>
/// <param name="Symbol">The unit's symbol.</param>
/// <param name="IsEnergy">False for power.</param>
/// <param name="Kilo">The factor that converts it to kW or kWh.</param>
public sealed record Unit(string Symbol, bool IsEnergy, double Kilo)
{
    public static Unit W { get; } = new("W", false, 1e-3);

    public static Unit Kw { get; } = new("kW", false, 1);

    public static Unit Kwh { get; } = new("kWh", true, 1);

    public static Unit Wh { get; } = new("Wh", true, 1e-3);

    private static Unit[] All { get; } =
    [
        W,
        Kw,
        new("MW", false, 1e3),
        new("GW", false, 1e6),
        Wh,
        Kwh,
        new("MWh", true, 1e3),
        new("GWh", true, 1e6),
        new("Wmin", true, 1e-3 / 60),
    ];

    /// <summary>These symbols are matched with their case, because some are ordinary words in lower case.</summary>
    private static Unit[] Rare { get; } =
    [
        .. from prefix in new (string Symbol, double Factor)[]
        {
            ("m", 1e-3),
            ("c", 1e-2),
            ("d", 0.1),
            ("da", 10),
            ("h", 100),
        }
        from unit in new[] { W, Wh }
        select new Unit(prefix.Symbol + unit.Symbol, unit.IsEnergy, prefix.Factor * unit.Kilo),
    ];

    public static Unit? Find(string symbol) =>
        Array.Find(Rare, unit => unit.Symbol == symbol)
        ?? Array.Find(All, unit => unit.Symbol.Equals(symbol, StringComparison.OrdinalIgnoreCase));

    /// <summary>A symbol, perhaps after a factor, as in "0.1kWh".</summary>
    /// <exception cref="FormatException">There is no such unit, or it is of the other kind.</exception>
    public static Unit Parse(string symbol, bool? isEnergy = null)
    {
        int length = symbol.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        double factor =
            length == 0 ? 1
            : double.TryParse(symbol.AsSpan(0, length), CultureInfo.InvariantCulture, out double number) ? number
            : 0;
        return
            factor is > 1e-12 and < 1e12
            && Find(symbol[length..].Trim()) is { } unit
            && unit.IsEnergy == (isEnergy ?? unit.IsEnergy)
            ? unit.Times(factor)
            : throw new FormatException(
                $"'{symbol}' is not one of "
                    + $"{string.Join(", ", All.Where(u => u.IsEnergy == (isEnergy ?? u.IsEnergy)).Select(u => u.Symbol))}"
            );
    }

    public Unit Times(double factor) =>
        factor == 1
            ? this
            : Array.Find(All, unit => unit.IsEnergy == IsEnergy && Math.Abs(unit.Kilo / (factor * Kilo) - 1) < 1e-9)
                ?? new Unit(FormattableString.Invariant($"{factor:0.############}{Symbol}"), IsEnergy, factor * Kilo);
}

namespace Ripplecast.Metering.Hours;

/// <summary>A unit of power or energy.</summary>
/// <param name="Symbol">As it is written.</param>
/// <param name="IsEnergy">False for power.</param>
/// <param name="Kilo">What turns it into kW or kWh.</param>
internal sealed record Unit(string Symbol, bool IsEnergy, double Kilo)
{
    public static Unit W { get; } = new("W", false, 1e-3);

    public static Unit Kw { get; } = new("kW", false, 1);

    public static Unit Kwh { get; } = new("kWh", true, 1);

    private static Unit[] All { get; } =
        [
            W,
            Kw,
            new("MW", false, 1e3),
            new("GW", false, 1e6),
            new("Wh", true, 1e-3),
            Kwh,
            new("MWh", true, 1e3),
            new("GWh", true, 1e6),
            new("Wmin", true, 1e-3 / 60),
        ];

    public static Unit? Find(string symbol) => Array.Find(All, unit => unit.Symbol.Equals(symbol, StringComparison.OrdinalIgnoreCase));

    /// <exception cref="FormatException">There is no such unit, or it is of the other kind.</exception>
    public static Unit Parse(string symbol, bool? isEnergy = null) =>
        Find(symbol) is { } unit && unit.IsEnergy == (isEnergy ?? unit.IsEnergy)
            ? unit
            : throw new FormatException(
                $"'{symbol}' is none of {string.Join(", ", All.Where(u => u.IsEnergy == (isEnergy ?? u.IsEnergy)).Select(u => u.Symbol))}");
}

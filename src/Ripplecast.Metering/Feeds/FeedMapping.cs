using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>How the messages of one topic are read.</summary>
/// <param name="Topic">
/// Empty for the meter's own topic, "/more" for one below it, or any other in full. A "+" in it stands for a part.
/// </param>
/// <param name="Part">Values of different parts are added up. Values of the same part belong to one register.</param>
/// <param name="Sums">For each quantity, the paths to try. The first one that is present is used.</param>
/// <param name="TimePath">Where the message says when it was measured; null to take its arrival.</param>
public sealed record TopicRule(
    string Topic,
    string Part,
    IReadOnlyList<(Quantity Quantity, List<ValueSum> Places)> Sums,
    string? TimePath
)
{
    public Unit? PowerUnit { get; init; }

    public Unit? EnergyUnit { get; init; }

    /// <summary>For a device whose power has no sign: the path and the word by which it says that it exports.</summary>
    public (string Path, string Word)? ExportsWhen { get; init; }

    public static TopicRule Read(YamlMap map)
    {
        (string Key, Quantity Quantity)[] keys =
        [
            ("power", Quantity.PowerKw),
            ("import", Quantity.ImportKwh),
            ("export", Quantity.ExportKwh),
        ];
        var sums = keys.Where(pair => map.Has(pair.Key))
            .Select(pair => (pair.Quantity, map.ParsedList(pair.Key, ValueSum.Parse)))
            .ToList();
        if (sums.Count == 0)
        {
            map.Fail("power", "say where to find 'power', 'import' or 'export'");
        }

        return new TopicRule(
            map.Parsed("topic", TopicFilter.Checked) ?? "",
            map.Text("part") ?? "",
            sums,
            map.Text("time")
        )
        {
            PowerUnit = map.Parsed("power_unit", symbol => Unit.Parse(symbol, isEnergy: false)),
            EnergyUnit = map.Parsed("energy_unit", symbol => Unit.Parse(symbol, isEnergy: true)),
            ExportsWhen = map.Parsed("exports_when", ParseCondition),
        };
    }

    private static (string Path, string Word)? ParseCondition(string text) =>
        text.Split('=', StringSplitOptions.TrimEntries) is [{ Length: > 0 } path, { Length: > 0 } word]
            ? (path, word)
            : throw new FormatException("expected a path and a word, such as 'flow = producing'");
}

/// <summary>How a kind of meter's messages become readings.</summary>
public sealed record FeedMapping(IReadOnlyList<TopicRule> Rules)
{
    public Unit PowerUnit { get; init; } = Unit.W;

    public Unit EnergyUnit { get; init; } = Unit.Kwh;

    /// <summary>
    /// The unit of a power value that is a bare whole number. Some devices use another unit in that form.
    /// </summary>
    public Unit? WholePowerUnit { get; init; }

    /// <summary>Multiplies every value, as for a current transformer.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>
    /// Whether the device reports import as negative power, as with a current clamp that is on backwards.
    /// </summary>
    public bool InvertsPower { get; init; }

    /// <summary>How long a power value holds, for a source that is silent while nothing changes.</summary>
    public long? LongestHoldMs { get; init; }

    /// <summary>
    /// A topic that must be written to so that the device keeps publishing. "{2}" is the second level of the meter's
    /// topic.
    /// </summary>
    public string? KeepAliveTopic { get; init; }

    /// <summary>
    /// A topic below the meter's in which the sensor names its unit. That unit replaces the mapping's.
    /// </summary>
    public string? UnitTopic { get; init; }

    /// <summary>Reads the keys that presets and users' meters share. They override the preset's values.</summary>
    public static FeedMapping Read(YamlMap map, FeedMapping? preset)
    {
        var mapping = preset ?? new FeedMapping([]);
        return new FeedMapping([.. mapping.Rules, .. map.Maps("read", TopicRule.Read)])
        {
            PowerUnit = map.Parsed("power_unit", symbol => Unit.Parse(symbol, isEnergy: false)) ?? mapping.PowerUnit,
            WholePowerUnit = map.Parsed("whole_power_unit", symbol => Unit.Parse(symbol, isEnergy: false))
                ?? (map.Has("power_unit") ? null : mapping.WholePowerUnit),
            EnergyUnit = map.Parsed("energy_unit", symbol => Unit.Parse(symbol, isEnergy: true)) ?? mapping.EnergyUnit,
            Scale = map.Number("scale", 1e-9, 1e9) ?? mapping.Scale,
            InvertsPower = map.Flag("invert_power") ?? mapping.InvertsPower,
            LongestHoldMs = map.Integer("hold_minutes", 1, 10_080) * 60_000L ?? mapping.LongestHoldMs,
            KeepAliveTopic = map.Parsed("keep_alive", TopicFilter.RequirePortable) ?? mapping.KeepAliveTopic,
            UnitTopic = map.Parsed("unit_topic", TopicFilter.Checked) ?? mapping.UnitTopic,
        };
    }

    /// <summary>
    /// The factor that corrects a quantity's values for the unit that the sensor names; NaN if that unit does not fit
    /// the quantity.
    /// </summary>
    public double Correction(Quantity quantity, string? unitSymbol)
    {
        var own = quantity == Quantity.PowerKw ? PowerUnit : EnergyUnit;
        var named = UnitTopic is null || unitSymbol is null ? own : Unit.Find(unitSymbol);
        return named?.IsEnergy == own.IsEnergy ? named.Kilo / own.Kilo : double.NaN;
    }

    /// <summary>A number that changes whenever a counter's unit or scale does.</summary>
    public double CounterScale(string? unitSymbol) =>
        Scale
        * Rules.Select(rule => (rule.EnergyUnit ?? EnergyUnit).Kilo).Distinct().Sum()
        * (Correction(Quantity.ImportKwh, unitSymbol) is > 0 and var correction ? correction : 1);

    /// <summary>A number that changes whenever the configuration changes the unit or the scale of power.</summary>
    public double PowerScale =>
        Scale * (UnitTopic is null ? Rules.Select(rule => (rule.PowerUnit ?? PowerUnit).Kilo).Distinct().Sum() : 1);

    /// <summary>
    /// The values that a rule finds in a payload, in kW and kWh. A value that is not a number gives NaN.
    /// </summary>
    public IEnumerable<(Quantity Quantity, double Value)> Values(TopicRule rule, Payload payload)
    {
        foreach (var (quantity, places) in rule.Sums)
        {
            var found = places.Select(place => place.Evaluate(payload)).OfType<double>().ToList();
            if (found.Count > 0)
            {
                var unit =
                    quantity != Quantity.PowerKw
                        ? rule.EnergyUnit ?? EnergyUnit
                        : rule.PowerUnit
                            ?? (
                                WholePowerUnit is { } whole && payload.Text?.Contains('.') == false ? whole : PowerUnit
                            );
                bool exports = rule.ExportsWhen is var (path, word) && payload.Word(path) == word;
                int sign = quantity == Quantity.PowerKw && InvertsPower != exports ? -1 : 1;
                yield return (quantity, sign * found.FirstOrDefault(double.IsFinite, double.NaN) * unit.Kilo * Scale);
            }
        }
    }
}

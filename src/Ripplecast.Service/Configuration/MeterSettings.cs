using Ripplecast.Forecasting;

namespace Ripplecast.Service.Configuration;

/// <summary>One entry under 'meters'.</summary>
/// <param name="Name">The meter's name. For a fleet it begins the names of new meters, and may be empty.</param>
/// <param name="Forecast">Its model.</param>
/// <param name="Relays">The relays that may be behind it.</param>
public sealed record MeterSettings(
    string Name,
    MeterSource Source,
    ForecastOptions Forecast,
    IReadOnlyList<string> Relays
)
{
    public const double MostSensitivity = 10;

    /// <summary>The load that no quarter hour should pass; null if there is none.</summary>
    public double? LimitKw { get; init; }

    /// <summary>What pages and Home Assistant call it; null to use its name.</summary>
    public string? Label { get; init; }

    /// <inheritdoc cref="EntryReader.Definition"/>
    public string Definition { get; init; } = "";

    /// <summary>True if the entry names no relays. Its relays are then all that are set up, now or later.</summary>
    public bool TakesAllRelays { get; init; }

    /// <summary>
    /// Whether the utility nets the import and export that the meter counts apart; null if the user has not said.
    /// </summary>
    public bool? NetsPhases { get; init; }

    /// <summary>Null unless its energy is declared each day.</summary>
    public DeclareSettings? Declare { get; init; }

    /// <summary>Identifies the entry in metrics: its name, or the topic of a fleet without a name.</summary>
    public string Id => Name.Length > 0 ? Name : Source.Topic;

    /// <summary>Identifies the entry in MQTT topics, where a wildcard is not allowed.</summary>
    public string AlarmName =>
        Name.Length > 0 ? Name : Names.From(Source.Topic.Split('/').Where(level => level != "+"));

    /// <summary>The key under which the store records the changes of its meters' hours.</summary>
    public string ChangeKey => Source is FleetSource ? Source.Topic : Name;

    /// <summary>The terms of a sum; empty for any other entry.</summary>
    public IReadOnlyList<SumTerm> Terms => Source is SumSource sum ? sum.Terms : [];

    /// <summary>This entry and all that it is made of. Each comes once, however many of the sums contain it.</summary>
    public IEnumerable<MeterSettings> WithParts()
    {
        var seen = new HashSet<MeterSettings>(ReferenceEqualityComparer.Instance) { this };
        var unvisited = new Queue<MeterSettings>([this]);
        while (unvisited.TryDequeue(out var entry))
        {
            yield return entry;
            foreach (var term in entry.Terms.Where(term => seen.Add(term.Part)))
            {
                unvisited.Enqueue(term.Part);
            }
        }
    }

    /// <summary>True if both entries give a meter the same hours and the same forecast.</summary>
    public bool WorksLike(MeterSettings other) => Summary() == other.Summary();

    private (string Definition, string Relays, string? Formula, bool? HasFleets) Summary()
    {
        var sum = Source as SumSource;
        return (Definition, string.Join(' ', Relays), sum?.Formula, sum?.Fleets.Any());
    }
}

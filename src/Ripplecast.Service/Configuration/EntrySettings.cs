using System.Collections.Immutable;
using Ripplecast.Audio;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;
using Ripplecast.Relays.Prices;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>Names one receiver, relay or meter, or the tariff.</summary>
/// <param name="Section">The configuration's key under which the entry stands.</param>
/// <param name="Name">The entry's name; empty for the tariff.</param>
internal readonly record struct EntryKey(string Section, string Name)
{
    public const string Receivers = "receivers",
        Relays = "relays",
        Meters = "meters",
        TariffSection = "tariff";

    public static EntryKey Tariff { get; } = new(TariffSection, "");

    /// <summary>The entry in words, such as "the relay 'boiler'".</summary>
    public override string ToString() => this == Tariff ? "the tariff" : $"the {Section[..^1]} '{Name}'";
}

/// <summary>The settings that can change while the service runs.</summary>
internal sealed record EntrySettings
{
    public IReadOnlyList<ReceiverSettings> Receivers { get; init; } = [];

    public IReadOnlyList<RelaySettings> Relays { get; init; } = [];

    public IReadOnlyList<MeterSettings> Meters { get; init; } = [];

    /// <summary>Null if no prices are set.</summary>
    public TariffSettings? Tariff { get; init; }

    /// <summary>The built-in protocols and the user's own.</summary>
    public ProtocolCatalog Protocols { get; init; } = ProtocolCatalog.BuiltIn;

    /// <summary>The built-in presets and the user's own.</summary>
    public ImmutableSortedDictionary<string, Preset> Presets { get; init; } = Preset.BuiltIn;

    /// <summary>A hash of the user's own protocols and presets, on which every entry may depend.</summary>
    public string CatalogHash { get; init; } = "";

    /// <summary>A warning for each sum that was left out because Home Assistant lacks one of its meters.</summary>
    public IReadOnlyList<string> OmittedSums { get; init; } = [];

    /// <summary>Every entry with its label, which is null if the entry has none.</summary>
    public IEnumerable<(EntryKey Key, string? Label)> All =>
        [
            .. Receivers.Select(receiver => (new EntryKey(EntryKey.Receivers, receiver.Name), receiver.Label)),
            .. Relays.Select(relay => (new EntryKey(EntryKey.Relays, relay.Name), relay.Label)),
            .. Meters.Select(meter => (new EntryKey(EntryKey.Meters, meter.Id), meter.Label)),
            .. Tariff is null ? [] : new[] { (EntryKey.Tariff, (string?)null) },
        ];

    public bool Has(EntryKey key) => All.Any(entry => entry.Key == key);

    /// <summary>Returns an entry's label, or its name if it has no label.</summary>
    public string LabelOf(string section, string name) =>
        All.FirstOrDefault(entry => entry.Key == new EntryKey(section, name)).Label ?? name;

    /// <summary>
    /// Finds a meter's entry. It tries the meter's own entry, then the fleet with its topic, then the fleet whose name
    /// is a prefix of its name.
    /// </summary>
    public MeterSettings? EntryOf(string meter, string? topic) =>
        Meters.FirstOrDefault(entry => !entry.Feed.IsFleet && entry.Feed.Name == meter)
        ?? Meters.FirstOrDefault(entry => entry.Feed.IsFleet && entry.Feed.Topic == topic)
        ?? Meters.FirstOrDefault(entry =>
            entry.Feed.IsFleet && topic is null && meter.StartsWith(entry.Feed.Name, StringComparison.Ordinal)
        );
}

/// <param name="Name">Its name in topics and routes.</param>
/// <param name="Source">Where its samples come from.</param>
/// <param name="Channel">The channel of the source, counted from 1.</param>
/// <param name="Options">What it listens for.</param>
/// <param name="RecordingsMb">The disk space for WAV files of its frames; 0 keeps none.</param>
internal sealed record ReceiverSettings(
    string Name,
    SourceSettings Source,
    int Channel,
    ReceiverOptions Options,
    double RecordingsMb = 0
)
{
    /// <summary>What pages and Home Assistant call it; null to use its name.</summary>
    public string? Label { get; init; }

    /// <inheritdoc cref="EntryReader.Definition"/>
    public string Definition { get; init; } = "";

    /// <summary>Null if it does not measure power quality.</summary>
    public QualitySettings? Quality { get; init; }
}

/// <param name="Feed">Its topics and how they are read.</param>
/// <param name="Forecast">Its model.</param>
/// <param name="Relays">The relays that may be behind it.</param>
internal sealed record MeterSettings(Feed Feed, ForecastOptions Forecast, IReadOnlyList<string> Relays)
{
    /// <summary>Takes the place of the topic for a sum.</summary>
    public const string NoTopic = "";

    /// <summary>What pages and Home Assistant call it; null to use its name.</summary>
    public string? Label { get; init; }

    /// <inheritdoc cref="EntryReader.Definition"/>
    public string Definition { get; init; } = "";

    /// <summary>True if the entry names no relays. Its relays are then all that are set up, now or later.</summary>
    public bool TakesAllRelays { get; init; }

    /// <summary>The terms of a sum; empty for a meter with a feed of its own.</summary>
    public List<SumTerm> Terms { get; } = [];

    public bool IsSum => Terms.Count > 0;

    /// <summary>The terms as a text. It is stored with a sum's hours, so its form must not change.</summary>
    public string Formula =>
        Json.Write(
            Terms.Select(term => new
            {
                term.Sign,
                Label = term.Part.Id,
                term.Part.Feed.Topic,
            })
        );

    /// <summary>Set for a meter whose hours come from Home Assistant's statistics.</summary>
    public EnergyMeter? Statistics { get; init; }

    public bool HasReadings => !IsSum && Statistics is null;

    /// <summary>
    /// True for a fleet that may exceed the usual size. Such a fleet postpones work that forecasts do not need, so that
    /// restarts stay short.
    /// </summary>
    public bool IsLarge => Feed.MostMeters > MeterSection.UsualFleetSize;

    /// <summary>True for a sum that contains a fleet, directly or through another sum.</summary>
    public bool HasFleet => Fleets.Any();

    /// <summary>The fleets among a sum's terms, and among those of the sums that it contains.</summary>
    public IEnumerable<MeterSettings> Fleets =>
        Terms.SelectMany(term => term.Part.Feed.IsFleet ? [term.Part] : term.Part.Fleets);

    /// <summary>
    /// The time without a reading after which a meter counts as silent; null to derive it from the meter's reporting
    /// interval.
    /// </summary>
    public long? SilentAfterMs { get; init; }

    /// <summary>Null unless its energy is declared each day.</summary>
    public DeclareSettings? Declare { get; init; }

    /// <summary>Identifies the entry in metrics: its name, or the topic of a fleet without a name.</summary>
    public string Id => Feed.Name.Length > 0 ? Feed.Name : Feed.Topic;

    /// <summary>Identifies the entry in MQTT topics, where a wildcard is not allowed.</summary>
    public string AlarmName =>
        Feed.Name.Length > 0 ? Feed.Name : Names.From(Feed.Topic.Split('/').Where(level => level != "+"));

    /// <summary>True if both entries give a meter the same hours and the same forecast.</summary>
    public bool WorksLike(MeterSettings other) =>
        Definition == other.Definition && Relays.SequenceEqual(other.Relays) && Formula == other.Formula;
}

/// <param name="Part">A meter or a fleet.</param>
/// <param name="Sign">1 to add it, -1 to subtract it.</param>
internal sealed record SumTerm(MeterSettings Part, int Sign);

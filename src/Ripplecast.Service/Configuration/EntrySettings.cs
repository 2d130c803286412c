using System.Collections.Immutable;
using Ripplecast.Audio;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;
using Ripplecast.Relays.Prices;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>Names one receiver, relay or meter, or the tariff.</summary>
/// <param name="Section">The configuration's key under which the entry stands.</param>
/// <param name="Name">The entry's name; empty for the tariff.</param>
public readonly record struct EntryKey(string Section, string Name)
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
public sealed record EntrySettings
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

    /// <summary>The entries that stand for exactly one meter, which has the entry's name.</summary>
    public IEnumerable<MeterSettings> SingleMeters => Meters.Where(entry => entry.Source is not FleetSource);

    /// <summary>Lists the entries of one kind of source, each with that source.</summary>
    public IEnumerable<(MeterSettings Entry, TSource Source)> MetersOf<TSource>()
        where TSource : MeterSource =>
        Meters.Where(entry => entry.Source is TSource).Select(entry => (entry, (TSource)entry.Source));
}

/// <param name="Name">Its name in topics and routes.</param>
/// <param name="Source">Where its samples come from.</param>
/// <param name="Channel">The channel of the source, counted from 1.</param>
/// <param name="Options">What it listens for.</param>
/// <param name="RecordingsMb">The disk space for WAV files of its frames; 0 keeps none.</param>
public sealed record ReceiverSettings(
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

    /// <summary>
    /// A telegram below this level raises the alarm whatever the usual level is; null for no such limit.
    /// </summary>
    public double? LevelLowPercent { get; init; }

    /// <summary>Null if it does not measure power quality.</summary>
    public QualitySettings? Quality { get; init; }
}

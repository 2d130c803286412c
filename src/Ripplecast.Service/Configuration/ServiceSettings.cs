using System.Net;
using System.Security.Cryptography.X509Certificates;
using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>A checked configuration. docs/configuration.md explains each key.</summary>
internal sealed record ServiceSettings(SiteCalendar Calendar, string DataDirectory)
{
    public HttpSettings Http { get; init; } = new();

    public MqttSettings Mqtt { get; init; } = new();

    /// <summary>Null for one process with SQLite.</summary>
    public ClusterSettings? Cluster { get; init; }

    /// <summary>Home Assistant's discovery prefix; null if discovery is off.</summary>
    public string? DiscoveryPrefix { get; init; } = ConfigurationFile.UsualDiscoveryPrefix;

    /// <summary>Null unless it is a source.</summary>
    public HomeAssistantSettings? HomeAssistant { get; init; }

    /// <summary>Why sums that name a meter which Home Assistant does not have are not among the meters.</summary>
    public IReadOnlyList<string> LeftOut { get; init; } = [];

    public WeatherSettings Weather { get; init; } = new();

    public double? NominalVoltageV { get; init; }

    public int KeepReadingsDays { get; init; } = 30;

    public int? MostDatabaseMb { get; init; }

    public IReadOnlyList<ReceiverSettings> Receivers { get; init; } = [];

    public IReadOnlyList<RelaySettings> Relays { get; init; } = [];

    public IReadOnlyList<MeterSettings> Meters { get; init; } = [];

    /// <summary>All that are known, the user's too.</summary>
    public ProtocolCatalog Protocols { get; init; } = ProtocolCatalog.BuiltIn;

    /// <summary>Likewise.</summary>
    public IReadOnlyList<Preset> Presets { get; init; } = [];

    public bool IsSimulated { get; init; }

    /// <summary>What is allowed, but likely to be a mistake.</summary>
    public IEnumerable<string> Warnings =>
        Receivers.Select(receiver => receiver.Source.Warning).Prepend(Calendar.Warning).Concat(LeftOut).OfType<string>().Distinct();

    public DateTimeZone Zone => Calendar.Zone;

    public HourGrid Grid { get; } = HourGrid.Of(Calendar.Zone);

    public string DatabasePath => Path.Combine(DataDirectory, "ripplecast.db");

    /// <summary>The entry that a meter belongs to: its own, or the fleet with its topic, or else the fleet whose names it fits.</summary>
    public MeterSettings? EntryOf(string meter, string? topic) =>
        Meters.FirstOrDefault(entry => !entry.Feed.IsFleet && entry.Feed.Name == meter)
        ?? Meters.FirstOrDefault(entry => entry.Feed.IsFleet && entry.Feed.Topic == topic)
        ?? Meters.FirstOrDefault(entry =>
            entry.Feed.IsFleet && topic is null && meter.StartsWith(entry.Feed.Name, StringComparison.Ordinal));
}

internal sealed record HttpSettings
{
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 8080);

    public Secret? Token { get; init; }

    /// <summary>
    /// A proxy that has authenticated its users, and shows the page in a frame. With one, all other peers need the token.
    /// </summary>
    public IPAddress? IngressPeer { get; init; }

    /// <summary>Names that the service may be called by, besides its addresses, "localhost" and the machine's own.</summary>
    public IReadOnlyList<string> Hosts { get; init; } = [];

    public X509Certificate2? Certificate { get; init; }
}

internal sealed record MqttSettings
{
    /// <summary>The outside broker; null for the embedded one.</summary>
    public Uri? Url { get; init; }

    /// <summary>Where the embedded broker listens.</summary>
    public IPEndPoint Listen { get; init; } = new(IPAddress.Loopback, 1883);

    public string? Username { get; init; }

    public Secret? Password { get; init; }

    public string? ClientId { get; init; }

    public string TopicPrefix { get; init; } = "ripplecast";

    public bool UsesVersion3 { get; init; }

    public X509Certificate2Collection? Authorities { get; init; }

    public X509Certificate2? Certificate { get; init; }
}

internal sealed record WeatherSettings
{
    public WeatherSensor? Thermometer { get; init; }

    public WeatherSensor? Pyranometer { get; init; }

    public string? ForecastTopic { get; init; }

    public OpenMeteoSettings? OpenMeteo { get; init; }
}

internal sealed record WeatherSensor(string Topic, string Path);

/// <summary>The two addresses, each with the site's coordinates.</summary>
internal sealed record OpenMeteoSettings(Uri Forecast, Uri Archive);

/// <param name="Name">Its name in topics and routes.</param>
/// <param name="Source">Where its samples come from.</param>
/// <param name="Channel">Counted from 1.</param>
/// <param name="Options">What it listens for.</param>
/// <param name="RecordingsMb">How much room the WAV files around its frames may take; 0 keeps none.</param>
internal sealed record ReceiverSettings(string Name, SourceSettings Source, int Channel, ReceiverOptions Options, double RecordingsMb = 0)
{
    /// <summary>Null if it does not measure power quality.</summary>
    public QualitySettings? Quality { get; init; }
}

/// <param name="Feed">Its topics and how they are read.</param>
/// <param name="Forecast">Its model.</param>
/// <param name="Relays">The relays that may be behind it.</param>
internal sealed record MeterSettings(Feed Feed, ForecastOptions Forecast, IReadOnlyList<string> Relays)
{
    /// <summary>What stands for a sum's topic.</summary>
    public const string NoTopic = "";

    /// <summary>What it is the sum of; empty for a meter with a feed of its own.</summary>
    public List<SumTerm> Terms { get; } = [];

    public bool IsSum => Terms.Count > 0;

    /// <summary>Set for a meter whose hours are Home Assistant's.</summary>
    public EnergyMeter? Statistics { get; init; }

    public bool HasReadings => !IsSum && Statistics is null;

    /// <summary>A fleet that may grow beyond the usual size. What its forecasts do not need is put off, to keep restarts short.</summary>
    public bool IsLarge => Feed.MostMeters > MeterSection.UsualFleetSize;

    /// <summary>Whether a fleet is among its parts, or theirs.</summary>
    public bool HasFleet => Terms.Exists(term => term.Part.Feed.IsFleet || term.Part.HasFleet);

    /// <summary>After how long without a reading a meter counts as silent; null to go by how often it reports.</summary>
    public long? SilentAfterMs { get; init; }

    /// <summary>Stands for all of its meters in metrics.</summary>
    public string Label => Feed.Name.Length > 0 ? Feed.Name : Feed.Topic;

    /// <summary>The same in topics.</summary>
    public string AlarmName => Feed.Name.Length > 0 ? Feed.Name : Names.From(Feed.Topic.Split('/').Where(level => level != "+"));
}

/// <param name="Part">A meter or a fleet.</param>
/// <param name="Sign">1 to add it, -1 to subtract it.</param>
internal sealed record SumTerm(MeterSettings Part, int Sign);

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

    /// <summary>Null unless Home Assistant is a source of meters.</summary>
    public HomeAssistantSettings? HomeAssistant { get; init; }

    /// <summary>A warning for each sum that was left out because Home Assistant lacks one of its meters.</summary>
    public IReadOnlyList<string> OmittedSums { get; init; } = [];

    public WeatherSettings Weather { get; init; } = new();

    public double? NominalVoltageV { get; init; }

    public int KeepReadingsDays { get; init; } = 30;

    public int? MostDatabaseMb { get; init; }

    public IReadOnlyList<ReceiverSettings> Receivers { get; init; } = [];

    public IReadOnlyList<RelaySettings> Relays { get; init; } = [];

    public IReadOnlyList<MeterSettings> Meters { get; init; } = [];

    /// <summary>The built-in protocols and the user's own.</summary>
    public ProtocolCatalog Protocols { get; init; } = ProtocolCatalog.BuiltIn;

    /// <summary>The built-in presets and the user's own.</summary>
    public IReadOnlyList<Preset> Presets { get; init; } = [];

    public bool IsSimulated { get; init; }

    /// <summary>Warnings about settings that are allowed but are likely to be mistakes.</summary>
    public IEnumerable<string> Warnings =>
        Receivers.Select(receiver => receiver.Source.Warning)
            .Prepend(Calendar.Warning)
            .Concat(OmittedSums)
            .OfType<string>()
            .Distinct();

    public DateTimeZone Zone => Calendar.Zone;

    public HourGrid Grid { get; } = HourGrid.Of(Calendar.Zone);

    public string DatabasePath => Path.Combine(DataDirectory, "ripplecast.db");

    /// <summary>
    /// Finds a meter's entry. It tries the meter's own entry, then the fleet with its topic, then the fleet whose name
    /// is a prefix of its name.
    /// </summary>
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
    /// The address of a proxy that authenticates users and shows the page in a frame. If it is set, all other peers
    /// need the token.
    /// </summary>
    public IPAddress? IngressPeer { get; init; }

    /// <summary>Host names that requests may use, besides IP addresses, "localhost" and the machine's name.</summary>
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

/// <summary>The addresses of the forecast and of the archive, each with the site's coordinates.</summary>
internal sealed record OpenMeteoSettings(Uri Forecast, Uri Archive);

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
    double RecordingsMb = 0)
{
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

    /// <summary>The terms of a sum; empty for a meter with a feed of its own.</summary>
    public List<SumTerm> Terms { get; } = [];

    public bool IsSum => Terms.Count > 0;

    /// <summary>Set for a meter whose hours come from Home Assistant's statistics.</summary>
    public EnergyMeter? Statistics { get; init; }

    public bool HasReadings => !IsSum && Statistics is null;

    /// <summary>
    /// True for a fleet that may exceed the usual size. Such a fleet postpones work that forecasts do not need, so that
    /// restarts stay short.
    /// </summary>
    public bool IsLarge => Feed.MostMeters > MeterSection.UsualFleetSize;

    /// <summary>True for a sum that contains a fleet, directly or through another sum.</summary>
    public bool HasFleet => Terms.Exists(term => term.Part.Feed.IsFleet || term.Part.HasFleet);

    /// <summary>
    /// The time without a reading after which a meter counts as silent; null to derive it from the meter's reporting
    /// interval.
    /// </summary>
    public long? SilentAfterMs { get; init; }

    /// <summary>Identifies the entry in metrics: its name, or the topic of a fleet without a name.</summary>
    public string Label => Feed.Name.Length > 0 ? Feed.Name : Feed.Topic;

    /// <summary>Identifies the entry in MQTT topics, where a wildcard is not allowed.</summary>
    public string AlarmName =>
        Feed.Name.Length > 0 ? Feed.Name : Names.From(Feed.Topic.Split('/').Where(level => level != "+"));
}

/// <param name="Part">A meter or a fleet.</param>
/// <param name="Sign">1 to add it, -1 to subtract it.</param>
internal sealed record SumTerm(MeterSettings Part, int Sign);

using System.Net;
using System.Security.Cryptography.X509Certificates;
using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Configuration;

/// <summary>A checked configuration. docs/configuration.md explains each key.</summary>
public sealed record ServiceSettings(SiteCalendar Calendar, string DataDirectory)
{
    public HttpSettings Http { get; init; } = new();

    public MqttSettings Mqtt { get; init; } = new();

    /// <summary>Null for one process with SQLite.</summary>
    public ClusterSettings? Cluster { get; init; }

    /// <summary>Home Assistant's discovery prefix; null if discovery is off.</summary>
    public string? DiscoveryPrefix { get; init; } = ConfigurationFile.UsualDiscoveryPrefix;

    /// <summary>Null unless Home Assistant is a source of meters.</summary>
    public HomeAssistantSettings? HomeAssistant { get; init; }

    public WeatherSettings Weather { get; init; } = new();

    /// <summary>The days on which nobody is at the site. They apply to every meter.</summary>
    public IReadOnlyList<DateInterval> Away { get; init; } = [];

    public double? NominalVoltageV { get; init; }

    public int KeepReadingsDays { get; init; } = 30;

    public int? MostDatabaseMb { get; init; }

    /// <summary>The entries of the file alone. A running service uses those of <see cref="LiveSettings"/>.</summary>
    public EntrySettings FileEntries { get; init; } = new();

    /// <summary>The contents of the file's keys that apply only at a start.</summary>
    public IReadOnlyDictionary<string, string> StartKeys { get; init; } = new Dictionary<string, string>();

    public bool IsSimulated { get; init; }

    /// <summary>A warning for each option of the Home Assistant app that has no effect.</summary>
    public IReadOnlyList<string> IgnoredOptions { get; init; } = [];

    /// <summary>Warnings about settings that are allowed but are likely to be mistakes.</summary>
    public IEnumerable<string> Warnings =>
        FileEntries
            .Receivers.Select(receiver => receiver.Source.Warning)
            .Prepend(Calendar.Warning)
            .Concat(FileEntries.OmittedSums)
            .Concat(IgnoredOptions)
            .OfType<string>()
            .Distinct();

    public DateTimeZone Zone => Calendar.Zone;

    public HourGrid Grid { get; } = HourGrid.Of(Calendar.Zone);

    public string DatabasePath => Path.Combine(DataDirectory, "ripplecast.db");

    /// <summary>The keys in which another version of the file differs, and which apply only at a start.</summary>
    public List<string> KeysThatNeedRestart(ServiceSettings next)
    {
        bool Differs(string key) =>
            StartKeys.GetValueOrDefault(key) != next.StartKeys.GetValueOrDefault(key)
            || SecretOf(key)?.Reveal() != next.SecretOf(key)?.Reveal();
        return [.. StartKeys.Keys.Union(next.StartKeys.Keys).Where(Differs)];
    }

    private Secret? SecretOf(string key) =>
        key switch
        {
            "http" => Http.Token,
            "mqtt" => Mqtt.Password,
            "home_assistant" => HomeAssistant?.Token,
            "cluster" => Cluster?.Postgres,
            _ => null,
        };
}

public sealed record HttpSettings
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

public sealed record MqttSettings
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

public sealed record WeatherSettings
{
    public WeatherSensor? Thermometer { get; init; }

    public WeatherSensor? Pyranometer { get; init; }

    public string? ForecastTopic { get; init; }

    public OpenMeteoSettings? OpenMeteo { get; init; }
}

public sealed record WeatherSensor(string Topic, string Path);

/// <summary>The addresses of the forecast and of the archive, each with the site's coordinates.</summary>
public sealed record OpenMeteoSettings(Uri Forecast, Uri Archive);

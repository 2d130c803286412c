using System.Security.Cryptography;
using System.Text;
using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>
/// Reads and checks the configuration. It continues after an error, so that all errors are listed at once.
/// </summary>
public static class ConfigurationFile
{
    public const string UsualDiscoveryPrefix = "homeassistant";
    private const int MostBytes = 4 << 20;

    /// <summary>The keys that apply while the service runs. All others need a restart.</summary>
    private static readonly string[] _liveKeys =
    [
        EntryKey.Receivers,
        EntryKey.Relays,
        EntryKey.Meters,
        EntryKey.TariffSection,
        "protocol_files",
        "preset_files",
    ];

    /// <summary>The JSON schema, for editors.</summary>
    public static string Schema
    {
        get
        {
            using var reader = new StreamReader(
                typeof(ConfigurationFile).Assembly.GetManifestResourceStream("schema")!
            );
            return reader.ReadToEnd();
        }
    }

    /// <exception cref="InputException">The file has errors. The message lists each with its line.</exception>
    public static ServiceSettings Load(string path, bool readsSecrets = true) =>
        Parse(ReadText(path), path, readsSecrets);

    /// <summary>Parses a text as if it were the file at a path.</summary>
    public static ServiceSettings Parse(string text, string path, bool readsSecrets = true)
    {
        var errors = new List<YamlError>();
        var folder = new ConfigFolder(Path.GetDirectoryName(Path.GetFullPath(path))!, readsSecrets);
        var root = YamlMap.Parse(text, errors);
        var settings = errors.Count == 0 ? root.ReadAll(map => Read(map, folder)) : null;
        return errors.Count == 0
            ? settings!
            : throw new InputException(
                $"{path} has {errors.Count} {(errors.Count == 1 ? "error" : "errors")}:\n  "
                    + $"{string.Join("\n  ", errors.OrderBy(error => error.Line))}"
            );
    }

    public static string ReadText(string path)
    {
        using var reader = new StreamReader(InputException.OpenRead(path));
        return reader.BaseStream.CanSeek && reader.BaseStream.Length > MostBytes
            ? throw new InputException($"{path} is larger than the limit of {MostBytes >> 20} MB")
            : reader.ReadToEnd();
    }

    private static ServiceSettings Read(YamlMap map, ConfigFolder folder)
    {
        string dataDirectory = folder.Resolve(map.Text("data_dir") ?? "data");
        var (discoveryPrefix, home) = map.Has("home_assistant")
            ? map.Map("home_assistant", section => ReadHomeAssistant(section, folder, dataDirectory))
            : (UsualDiscoveryPrefix, null);
        map.Require(home is null ? ["timezone"] : []);
        var zone = map.Parsed("timezone", TimeText.Zone)
            ?? DateTimeZoneProviders.Tzdb.GetZoneOrNull(home?.Profile?.Timezone ?? "")
            ?? DateTimeZone.Utc;
        var closed = map.ParsedList("closed_days", TimeText.Days);
        var calendar = map.Parsed("country", code => new SiteCalendar(zone, code, closed))
            ?? new SiteCalendar(zone, home?.Profile?.Country, closed);
        var site = new ConfigSite(calendar, HasHomeAssistant: home is not null);
        var entries = EntryReader.Add(ReadCatalogs(map, folder, calendar), map.UnreadMaps, folder, site, home);
        var usual = new ServiceSettings(calendar, dataDirectory);
        var storage = map.Map("storage", section =>
            (Days: section.Integer("keep_readings_days", 1, 36_500), Mb: section.Integer("max_size_mb", 1, 10_000_000))
        );
        var settings = usual with
        {
            Http = map.Map("http", section => NetworkSection.ReadHttp(section, folder)) ?? usual.Http,
            Mqtt = map.Map("mqtt", section => NetworkSection.ReadMqtt(section, folder)) ?? usual.Mqtt,
            DiscoveryPrefix = discoveryPrefix,
            HomeAssistant = home,
            Weather = map.Map("weather", section => WeatherSection.Read(section, home)) ?? usual.Weather,
            Away = map.ParsedList("away", TimeText.Days),
            NominalVoltageV = map.Number("nominal_voltage_v", 1, 1e6),
            KeepReadingsDays = storage.Days ?? usual.KeepReadingsDays,
            MostDatabaseMb = storage.Mb,
            FileEntries = entries with
            {
                Tariff = map.Map(EntryKey.TariffSection, section => TariffSection.Read(section, entries, site)),
            },
            StartKeys = map.Contents().ExceptBy(_liveKeys, key => key.Key).ToDictionary(),
        };
        return settings with { Cluster = ClusterSection.Read(map, folder, settings) };
    }

    /// <summary>Returns settings that have the protocols and presets, and no entries yet.</summary>
    private static EntrySettings ReadCatalogs(YamlMap map, ConfigFolder folder, SiteCalendar calendar)
    {
        var protocols = ProtocolCatalog.BuiltIn;
        var presets = Preset.BuiltIn;
        var texts = new StringBuilder();
        string Noted(string text)
        {
            texts.Append(text);
            return text;
        }

        map.ParsedList("protocol_files", file => protocols = folder.Read(file, text => protocols.With(Noted(text))));
        map.ParsedList("preset_files", file => presets = folder.Read(file, text => Preset.With(presets, Noted(text))));
        return new EntrySettings
        {
            Protocols = protocols.ForCountry(calendar.Country),
            Presets = presets,
            CatalogHash =
                texts.Length == 0 ? "" : Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(texts.ToString()))),
        };
    }

    private static (string? DiscoveryPrefix, HomeAssistantSettings? Source) ReadHomeAssistant(
        YamlMap map,
        ConfigFolder folder,
        string dataDirectory
    )
    {
        string prefix = map.Parsed("prefix", NetworkSection.CheckedTopic) ?? UsualDiscoveryPrefix;
        var token = NetworkSection.ReadSecret(map, "token", folder);
        string? weather = map.Text("weather");
        string? temperature = map.Text("temperature");
        var source = map.Parsed("url", NetworkSection.ParseWebAddress) is { } url
            ? new HomeAssistantSettings(url, token, weather)
            {
                TemperatureSensor = temperature,
                Profile = HomeAssistantProfile.Load(dataDirectory),
            }
            : null;
        if (map.Has("url") != (map.Has("token_env") || map.Has("token_file")))
        {
            map.Fail("url", "Home Assistant as a source needs both its 'url', and 'token_env' or 'token_file'");
        }

        return (map.Flag("discovery") == false ? null : prefix, source);
    }
}

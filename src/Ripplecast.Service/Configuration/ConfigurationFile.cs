using System.Collections.Immutable;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads and checks the configuration. It goes on after a fault, so that all are listed at once.</summary>
internal static class ConfigurationFile
{
    private const int MostBytes = 4 << 20;
    private const int UsualFleetSize = 1000;
    private const int LargestFleetSize = 100_000;

    /// <exception cref="InputException">It has faults; the message lists each with its line.</exception>
    public static ServiceSettings Load(string path, bool readsSecrets = true)
    {
        var errors = new List<YamlError>();
        var folder = new ConfigFolder(Path.GetDirectoryName(Path.GetFullPath(path))!, readsSecrets);
        var root = YamlMap.Parse(ReadText(path), errors);
        var settings = errors.Count == 0 ? root.ReadAll(map => Read(map, folder)) : null;
        return errors.Count == 0
            ? settings!
            : throw new InputException(
                $"{path} has {errors.Count} {(errors.Count == 1 ? "error" : "errors")}:\n  "
                    + $"{string.Join("\n  ", errors.OrderBy(error => error.Line))}");
    }

    public static string ReadText(string path)
    {
        using var reader = new StreamReader(InputException.OpenRead(path));
        return reader.BaseStream.CanSeek && reader.BaseStream.Length > MostBytes
            ? throw new InputException($"{path} is larger than the limit of {MostBytes >> 20} MB")
            : reader.ReadToEnd();
    }

    /// <summary>Reads an entry's name, which no other entry of its list may have.</summary>
    public static string UniqueName(YamlMap map, HashSet<string> taken)
    {
        map.Require("name");
        string? name = map.Parsed("name", Names.Checked);
        if (name is not null && !taken.Add(name))
        {
            map.Fail("name", $"the name '{name}' is used twice");
        }

        return name ?? "";
    }

    private static ServiceSettings Read(YamlMap map, ConfigFolder folder)
    {
        map.Require("timezone");
        var zone = map.Parsed("timezone", TimeText.Zone) ?? DateTimeZone.Utc;
        var closed = map.ParsedList("closed_days", TimeText.Days);
        var calendar = map.Parsed("country", code => new SiteCalendar(zone, code, closed)) ?? new SiteCalendar(zone, null, closed);
        var protocols = ProtocolCatalog.BuiltIn;
        var presets = Preset.BuiltIn;
        map.ParsedList("protocol_files", file => protocols = folder.Read(file, protocols.With));
        map.ParsedList("preset_files", file => presets = folder.Read(file, text => Preset.With(presets, text)));

        protocols = protocols.ForCountry(calendar.Country);
        var receivers = ReceiverSection.ReadReceivers(map, protocols, folder);
        var relays = ReceiverSection.ReadRelays(map, receivers);
        HashSet<string> names = [], topics = [];
        var usual = new ServiceSettings(calendar, folder.Resolve(map.Text("data_dir") ?? "data"));
        var storage = map.Map("storage", section =>
            (Days: section.Integer("keep_readings_days", 1, 36_500), Mb: section.Integer("max_size_mb", 1, 10_000_000)));
        return usual with
        {
            Http = map.Map("http", section => NetworkSection.ReadHttp(section, folder)) ?? usual.Http,
            Mqtt = map.Map("mqtt", section => NetworkSection.ReadMqtt(section, folder)) ?? usual.Mqtt,
            DiscoveryPrefix = map.Has("home_assistant")
                ? map.Map("home_assistant", section => ReadDiscovery(section, usual.DiscoveryPrefix))
                : usual.DiscoveryPrefix,
            Weather = map.Map("weather", ReadWeather) ?? usual.Weather,
            NominalVoltageV = map.Number("nominal_voltage_v", 1, 1e6),
            KeepReadingsDays = storage.Days ?? usual.KeepReadingsDays,
            MostDatabaseMb = storage.Mb,
            Protocols = protocols,
            Presets = [.. presets.Values],
            Receivers = receivers,
            Relays = relays,
            Meters = map.Maps("meters", entry => ReadMeter(entry, presets, zone, relays, names, topics)),
        };
    }

    private static string? ReadDiscovery(YamlMap map, string? usualPrefix)
    {
        string? prefix = map.Parsed("prefix", NetworkSection.CheckedTopic) ?? usualPrefix;
        return map.Flag("discovery") == false ? null : prefix;
    }

    private static WeatherSettings ReadWeather(YamlMap map) => new()
    {
        Topic = map.Parsed("topic", NetworkSection.CheckedTopic),
        Path = map.Text("path") ?? ".",
        OpenMeteo = map.Map("open_meteo", section =>
        {
            section.Require("latitude", "longitude");
            var address = section.Parsed("url", text => Uri.TryCreate(text, UriKind.Absolute, out var url)
                && url.Scheme is "http" or "https"
                ? url
                : throw new FormatException("expected an address such as https://api.open-meteo.com/v1/forecast"))
                    ?? new Uri("https://api.open-meteo.com/v1/forecast");
            string place = $"latitude={section.Number("latitude", -90, 90)}&longitude={section.Number("longitude", -180, 180)}";
            return new Uri($"{address}{(address.Query.Length > 0 ? '&' : '?')}{place}");
        }),
    };

    private static MeterSettings ReadMeter(
        YamlMap map,
        ImmutableSortedDictionary<string, Preset> presets,
        DateTimeZone zone,
        List<RelaySettings> relays,
        HashSet<string> names,
        HashSet<string> topics)
    {
        map.Require("topic");
        string topic = map.Parsed("topic", TopicFilter.Checked) ?? "";
        bool isFleet = new TopicFilter(topic).Wildcards > 0;
        var preset = map.Parsed("preset", name => presets.GetValueOrDefault(name)
            ?? throw new FormatException($"unknown preset '{name}'; known: {string.Join(", ", presets.Keys)}"));
        var mapping = FeedMapping.Read(map, preset?.Mapping);
        if (!map.Has("preset") && !map.Has("read"))
        {
            map.Fail("preset", "give a 'preset', or say how to 'read' the messages");
        }

        if (isFleet && (mapping.Rules.Any(rule => rule.Topic is not ("" or ['/', ..])) || !topics.Add(topic)))
        {
            map.Fail("topic", "a fleet needs a topic that no other has, and can read only that and topics below it");
        }

        var feed = new Feed(isFleet && !map.Has("name") ? "" : UniqueName(map, names), topic, mapping)
        {
            MostMeters = map.Integer("max_meters", 1, LargestFleetSize) ?? UsualFleetSize,
        };
        if (feed.KeepAliveTopic?.AsSpan().ContainsAny('+', '#') == true)
        {
            map.Fail("topic", $"the keep-alive would go to '{feed.KeepAliveTopic}'; write that level out in the topic");
        }

        var options = new ForecastOptions
        {
            Model = map.Choice<ModelKind>("model") ?? ModelKind.Auto,
            Excluded = map.ParsedList("exclude", text => TimeText.Period(text, zone)),
        };
        var known = relays.ConvertAll(relay => relay.Name);
        var own = map.Has("relays") ? map.ParsedList("relays", name => ReceiverSection.Known(name, known, "relay")) : known;
        return new MeterSettings(feed, options, own) { SilentAfterMs = map.Integer("silent_minutes", 1, 525_600) * 60_000L };
    }
}

using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads the configuration's 'meters'.</summary>
internal sealed class MeterSection(EntrySettings known, DateTimeZone zone, HomeAssistantSettings? home)
{
    private const int LargestFleetSize = 100_000;

    private readonly HashSet<string> _names = [.. known.Meters.Select(entry => entry.Name)];
    private readonly HashSet<string> _topics = [.. known.Meters.Select(entry => entry.Source.Topic)];
    private readonly List<string> _relays = [.. known.Relays.Select(relay => relay.Name)];
    private readonly List<MeterSettings> _incompleteSums = [];

    /// <summary>A warning for each sum that was left out.</summary>
    public List<string> OmittedSums { get; } = [];

    /// <summary>Returns the known meters, followed by those of the mappings and those of Home Assistant.</summary>
    public List<MeterSettings> Add(List<YamlMap> maps)
    {
        var entries = maps.ConvertAll(unread =>
            unread.ReadAll(map => (Map: map, Entry: ReadEntry(map), Terms: map.Texts("sum")))
        );
        List<MeterSettings> all =
        [
            .. known.Meters.Select(entry => entry.TakesAllRelays ? entry with { Relays = _relays } : entry),
            .. entries.Select(one => one.Entry),
            .. HomeMeters(),
        ];
        foreach (var (map, entry, terms) in entries)
        {
            foreach (string term in terms)
            {
                AddTerm(map, entry, term, all);
            }
        }

        return all.FindAll(entry => !entry.WithParts().Any(_incompleteSums.Contains));
    }

    /// <summary>
    /// Lists the Energy dashboard's meters after their sum. A meter whose name is taken gets the prefix "ha-".
    /// </summary>
    private List<MeterSettings> HomeMeters()
    {
        MeterSettings Entry(string name, MeterSource source)
        {
            while (!_names.Add(name))
            {
                name = Names.From(["ha", name]);
            }

            return new MeterSettings(name, source, new ForecastOptions(), _relays) { TakesAllRelays = true };
        }

        var found = home?.Profile?.Meters ?? [];
        var sum = new SumSource();
        var consumption = found.Any(meter => meter.Kind == EnergyKind.Grid) ? Entry("consumption", sum) : null;
        var meters = found.Select(meter => Entry(meter.Name, new HomeAssistantSource(meter))).ToList();
        foreach (var (meter, entry) in found.Zip(meters).Where(one => one.First.Kind != EnergyKind.Device))
        {
            sum.Terms.Add(new SumTerm(entry, meter.Kind == EnergyKind.Battery ? -1 : 1));
        }

        return consumption is null ? meters : [consumption, .. meters];
    }

    /// <summary>Terms are added one by one, so the term that would close a cycle is the one that is reported.</summary>
    private void AddTerm(YamlMap map, MeterSettings sum, string term, List<MeterSettings> all)
    {
        MeterSettings? Find(string name) =>
            all.Find(entry =>
                name.Length > 0 && (entry.Name == name || (entry.Source is FleetSource fleet && fleet.Topic == name))
            );

        bool isSubtracted = term.StartsWith('-') && Find(term) is null;
        var part = Find(isSubtracted ? term[1..] : term);
        if (part is null && home is not null)
        {
            // Home Assistant's meters are unknown before the first start, and a change there must not prevent a start.
            _incompleteSums.Add(sum);
            OmittedSums.Add($"the sum '{sum.Id}' is left out until Home Assistant has a meter '{term.TrimStart('-')}'");
        }
        else if (part is null)
        {
            map.Fail(
                "sum",
                $"'{term}' is neither a meter nor a fleet's topic; there are: "
                    + $"{string.Join(", ", all.Select(entry => entry.Id))}"
            );
        }
        else if (part.WithParts().Contains(sum, ReferenceEqualityComparer.Instance))
        {
            map.Fail("sum", $"with '{term}' the sum would contain itself");
        }
        else if (sum.Terms.Any(other => ReferenceEquals(other.Part, part)))
        {
            map.Fail("sum", $"'{part.Id}' is in the sum twice");
        }
        else
        {
            ((SumSource)sum.Source).Terms.Add(new SumTerm(part, isSubtracted ? -1 : 1));
        }
    }

    private MeterSettings ReadEntry(YamlMap map)
    {
        MeterSource source = map.Has("sum") ? ReadSum(map) : ReadFeed(map);
        string name = source is FleetSource && !map.Has("name") ? "" : EntryReader.UniqueName(map, _names);
        var options = new ForecastOptions
        {
            Model = map.Choice<ModelKind>("model") ?? ModelKind.Auto,
            Excluded = map.ParsedList("exclude", text => TimeText.Period(text, zone)),
            Away = map.ParsedList("away", TimeText.Days),
            UnusualSensitivity = map.Number("unusual_sensitivity", 0, MeterSettings.MostSensitivity) ?? 1,
        };
        var named = map.ParsedList("relays", relay => EntryReader.Known(relay, _relays, "relay"));
        if (source is FleetSource && map.Has("declare"))
        {
            map.Fail("declare", "a fleet is declared as a whole; declare a meter whose 'sum' is this fleet");
        }

        if (source is FleetSource && map.Has("limit_kw"))
        {
            map.Fail("limit_kw", "a fleet has no limit; give one to a meter whose 'sum' is this fleet");
        }

        return new MeterSettings(name, source, options, map.Has("relays") ? named : _relays)
        {
            Label = EntryReader.Label(map),
            Definition = EntryReader.Definition(map, known),
            TakesAllRelays = !map.Has("relays"),
            NetsPhases = map.Flag("net_phases"),
            LimitKw = map.Number("limit_kw", 0.001, 1e9),
            Declare = map.Map("declare", DeclareSection.Read),
        };
    }

    private static long? ReadSilentAfterMs(YamlMap map) => map.Integer("silent_minutes", 1, 525_600) * 60_000L;

    private static SumSource ReadSum(YamlMap map)
    {
        // The key has no effect on a sum, but files that have it must stay valid.
        ReadSilentAfterMs(map);
        if (map.Texts("sum").Count == 0)
        {
            map.Fail("sum", "name the meters to add up, as in [house, solar, -car]");
        }

        if (map.Has("topic"))
        {
            map.Fail("topic", "a sum has no topic, because it takes its hours from its parts");
        }

        return new SumSource();
    }

    private ReadingSource ReadFeed(YamlMap map)
    {
        map.Require("topic");
        string topic = map.Parsed("topic", TopicFilter.Checked) ?? "";
        bool hasWildcard = new TopicFilter(topic).Wildcards > 0;
        var preset = map.Parsed("preset", name =>
            known.Presets.GetValueOrDefault(name)
            ?? throw new FormatException($"unknown preset '{name}'; known: {string.Join(", ", known.Presets.Keys)}")
        );
        var mapping = FeedMapping.Read(map, preset?.Mapping);
        if (!map.Has("preset") && !map.Has("read"))
        {
            map.Fail("preset", "give a 'preset', or say how to 'read' the messages");
        }

        if (hasWildcard && (mapping.Rules.Any(rule => rule.Topic is not ("" or ['/', ..])) || !_topics.Add(topic)))
        {
            map.Fail(
                "topic",
                "a fleet needs a topic that no other fleet has, and can read only that topic and topics below it"
            );
        }

        var feed = new Feed(topic, mapping);
        if (map.Text("topic") == "" && feed.Filters.Contains(""))
        {
            map.Fail("topic", "the topic is empty");
        }

        int mostMeters = map.Integer("max_meters", 1, LargestFleetSize) ?? FleetSource.UsualMostMeters;
        if (feed.KeepAliveTopic?.AsSpan().ContainsAny('+', '#') == true)
        {
            map.Fail("topic", $"the keep-alive would go to '{feed.KeepAliveTopic}'; write that level out in the topic");
        }

        ReadingSource source = hasWildcard ? new FleetSource(feed, mostMeters) : new DeviceSource(feed);
        return source with { SilentAfterMs = ReadSilentAfterMs(map) };
    }
}

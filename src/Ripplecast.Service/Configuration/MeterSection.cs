using System.Collections.Immutable;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads the configuration's 'meters'.</summary>
internal sealed class MeterSection(
    ImmutableSortedDictionary<string, Preset> presets,
    DateTimeZone zone,
    List<RelaySettings> relays,
    HomeAssistantSettings? home)
{
    public const int UsualFleetSize = 1000;
    private const int LargestFleetSize = 100_000;

    /// <summary>Takes the place of the topic for meters that come from Home Assistant.</summary>
    private const string HomeTopic = "Home Assistant";

    private readonly HashSet<string> _names = [], _topics = [];
    private readonly List<MeterSettings> _incompleteSums = [];

    /// <summary>A warning for each sum that was left out.</summary>
    public List<string> OmittedSums { get; } = [];

    public List<MeterSettings> Read(YamlMap root)
    {
        var entries = root.Maps("meters", map => (Map: map, Entry: ReadEntry(map), Terms: map.Texts("sum")));
        List<MeterSettings> all = [.. entries.Select(one => one.Entry), .. HomeMeters()];
        foreach (var (map, entry, terms) in entries)
        {
            terms.ForEach(term => AddTerm(map, entry, term, all));
        }

        bool Wants(MeterSettings entry) =>
            _incompleteSums.Contains(entry) || entry.Terms.Exists(term => Wants(term.Part));
        return all.FindAll(entry => !Wants(entry));
    }

    /// <summary>
    /// Lists the Energy dashboard's meters after their sum. A meter whose name is taken gets the prefix "ha-".
    /// </summary>
    private List<MeterSettings> HomeMeters()
    {
        MeterSettings Entry(string name, string topic)
        {
            while (!_names.Add(name))
            {
                name = Names.From(["ha", name]);
            }

            return new MeterSettings(
                new Feed(name, topic, new FeedMapping([])),
                new ForecastOptions(),
                relays.ConvertAll(relay => relay.Name));
        }

        var found = home?.Profile?.Meters ?? [];
        var consumption = found.Any(meter => meter.Kind == EnergyKind.Grid)
            ? Entry("consumption", MeterSettings.NoTopic)
            : null;
        var meters = found.Select(meter => Entry(meter.Name, HomeTopic) with { Statistics = meter }).ToList();
        consumption?.Terms.AddRange(meters
            .Where(meter => meter.Statistics!.Kind != EnergyKind.Device)
            .Select(meter => new SumTerm(meter, meter.Statistics!.Kind == EnergyKind.Battery ? -1 : 1)));
        return consumption is null ? meters : [consumption, .. meters];
    }

    /// <summary>Terms are added one by one, so the term that would close a cycle is the one that is reported.</summary>
    private void AddTerm(YamlMap map, MeterSettings sum, string term, List<MeterSettings> all)
    {
        MeterSettings? Find(string name) =>
            all.Find(entry =>
                name.Length > 0 && (entry.Feed.Name == name || (entry.Feed.IsFleet && entry.Feed.Topic == name)));
        bool Contains(MeterSettings entry) =>
            ReferenceEquals(entry, sum) || entry.Terms.Exists(inner => Contains(inner.Part));

        bool isSubtracted = term.StartsWith('-') && Find(term) is null;
        var part = Find(isSubtracted ? term[1..] : term);
        if (part is null && home is not null)
        {
            // Home Assistant's meters are unknown before the first start, and a change there must not prevent a start.
            _incompleteSums.Add(sum);
            OmittedSums.Add(
                $"the sum '{sum.Label}' is left out until Home Assistant has a meter '{term.TrimStart('-')}'");
        }
        else if (part is null)
        {
            map.Fail(
                "sum",
                $"'{term}' is neither a meter nor a fleet's topic; there are: "
                + $"{string.Join(", ", all.Select(entry => entry.Label))}");
        }
        else if (Contains(part))
        {
            map.Fail("sum", $"with '{term}' the sum would contain itself");
        }
        else if (sum.Terms.Exists(other => ReferenceEquals(other.Part, part)))
        {
            map.Fail("sum", $"'{part.Label}' is in the sum twice");
        }
        else
        {
            sum.Terms.Add(new SumTerm(part, isSubtracted ? -1 : 1));
        }
    }

    private MeterSettings ReadEntry(YamlMap map)
    {
        var feed = map.Has("sum") ? ReadSum(map) : ReadFeed(map);
        var options = new ForecastOptions
        {
            Model = map.Choice<ModelKind>("model") ?? ModelKind.Auto,
            Excluded = map.ParsedList("exclude", text => TimeText.Period(text, zone)),
            Away = map.ParsedList("away", TimeText.Days),
        };
        var known = relays.ConvertAll(relay => relay.Name);
        var own = map.Has("relays")
            ? map.ParsedList("relays", name => ReceiverSection.Known(name, known, "relay"))
            : known;
        return new MeterSettings(feed, options, own)
        {
            SilentAfterMs = map.Integer("silent_minutes", 1, 525_600) * 60_000L,
        };
    }

    /// <summary>A sum gets a feed with a name but without a topic.</summary>
    private Feed ReadSum(YamlMap map)
    {
        if (map.Texts("sum").Count == 0)
        {
            map.Fail("sum", "name the meters to add up, as in [house, solar, -car]");
        }

        if (map.Has("topic"))
        {
            map.Fail("topic", "a sum has no topic, because it takes its hours from its parts");
        }

        return new Feed(ConfigurationFile.UniqueName(map, _names), MeterSettings.NoTopic, new FeedMapping([]));
    }

    private Feed ReadFeed(YamlMap map)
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

        if (isFleet && (mapping.Rules.Any(rule => rule.Topic is not ("" or ['/', ..])) || !_topics.Add(topic)))
        {
            map.Fail(
                "topic",
                "a fleet needs a topic that no other fleet has, and can read only that topic and topics below it");
        }

        var feed = new Feed(
            isFleet && !map.Has("name") ? "" : ConfigurationFile.UniqueName(map, _names), topic, mapping)
        {
            MostMeters = map.Integer("max_meters", 1, LargestFleetSize) ?? UsualFleetSize,
        };
        if (feed.KeepAliveTopic?.AsSpan().ContainsAny('+', '#') == true)
        {
            map.Fail("topic", $"the keep-alive would go to '{feed.KeepAliveTopic}'; write that level out in the topic");
        }

        return feed;
    }
}

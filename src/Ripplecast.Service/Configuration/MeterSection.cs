using System.Collections.Immutable;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Feeds;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads the configuration's 'meters'.</summary>
internal sealed class MeterSection(ImmutableSortedDictionary<string, Preset> presets, DateTimeZone zone, List<RelaySettings> relays)
{
    private const int UsualFleetSize = 1000;
    private const int LargestFleetSize = 100_000;

    private readonly HashSet<string> _names = [], _topics = [];

    public List<MeterSettings> Read(YamlMap root)
    {
        var entries = root.Maps("meters", map => (Map: map, Entry: ReadEntry(map), Terms: map.Texts("sum")));
        var all = entries.ConvertAll(one => one.Entry);
        foreach (var (map, entry, terms) in entries)
        {
            terms.ForEach(term => AddTerm(map, entry, term, all));
        }

        return all;
    }

    /// <summary>Terms are added one by one, so a circle is found by the one that would close it.</summary>
    private static void AddTerm(YamlMap map, MeterSettings sum, string term, List<MeterSettings> all)
    {
        MeterSettings? Find(string name) =>
            all.Find(entry => name.Length > 0 && (entry.Feed.Name == name || (entry.Feed.IsFleet && entry.Feed.Topic == name)));
        bool Contains(MeterSettings entry) => ReferenceEquals(entry, sum) || entry.Terms.Exists(inner => Contains(inner.Part));

        bool isSubtracted = term.StartsWith('-') && Find(term) is null;
        var part = Find(isSubtracted ? term[1..] : term);
        if (part is null)
        {
            map.Fail(
                "sum", $"'{term}' is no meter, and no fleet's topic; there are: {string.Join(", ", all.Select(entry => entry.Label))}");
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
        var own = map.Has("relays") ? map.ParsedList("relays", name => ReceiverSection.Known(name, known, "relay")) : known;
        return new MeterSettings(feed, options, own) { SilentAfterMs = map.Integer("silent_minutes", 1, 525_600) * 60_000L };
    }

    /// <summary>A sum's feed has a name, and nothing to listen to.</summary>
    private Feed ReadSum(YamlMap map)
    {
        if (map.Texts("sum").Count == 0)
        {
            map.Fail("sum", "name the meters to add up, as in [house, solar, -car]");
        }

        if (map.Has("topic"))
        {
            map.Fail("topic", "a sum has no topic; its parts have");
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
            map.Fail("topic", "a fleet needs a topic that no other has, and can read only that and topics below it");
        }

        var feed = new Feed(isFleet && !map.Has("name") ? "" : ConfigurationFile.UniqueName(map, _names), topic, mapping)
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

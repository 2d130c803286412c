using NodaTime;
using NodaTime.Text;
using Ripplecast.Metering.Feeds;
using Ripplecast.Relays.Sources;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads a relay's 'contact' or 'timetable'.</summary>
internal static class RelaySourceReader
{
    /// <summary>This leaves room for eight spans on each kind of day.</summary>
    private const int MostSpans = 64;

    private static readonly LocalTimePattern _time = LocalTimePattern.CreateWithInvariantCulture("H:mm");

    /// <exception cref="FormatException">The topic is not valid, or has a wildcard.</exception>
    public static string CheckedTopic(string text) =>
        new TopicFilter(TopicFilter.Checked(text)).Wildcards == 0
            ? text
            : throw new FormatException($"'{text}' has a wildcard; write the topic out");

    public static ContactSource? ReadContact(YamlMap relay, ConfigSite site)
    {
        bool isInverted = relay.Flag("invert") ?? false;
        return relay.Map("contact", map =>
        {
            if (map.Has("topic") == map.Has("entity"))
            {
                map.Fail("contact", "a contact needs either a 'topic' or an 'entity'");
            }

            string? entity = map.Parsed("entity", site.CheckedEntity);
            ContactSource source = map.Has("entity")
                ? new EntityContact(entity ?? "")
                : new TopicContact(map.Parsed("topic", CheckedTopic) ?? "", map.Text("path") ?? ".")
                {
                    AvailabilityTopic = map.Parsed("availability_topic", CheckedTopic),
                };
            return source with { OnValues = map.ParsedList("on_values", CheckedValue), IsInverted = isInverted };
        });
    }

    public static Timetable ReadTimetable(YamlMap relay, ConfigSite site)
    {
        var spans = relay.Maps("timetable", map => ReadSpan(map, site));
        if (spans.Count is 0 or > MostSpans)
        {
            relay.Fail(
                "timetable",
                $"a timetable needs from 1 to {MostSpans} spans, such as {{ from: \"22:00\", to: \"06:00\" }}"
            );
        }

        return new Timetable(spans, site.Calendar);
    }

    private static TimetableSpan ReadSpan(YamlMap map, ConfigSite site)
    {
        map.Require("from", "to");
        var days = map.ParsedList("days", ParseDay);
        if (map.Has("days") && map.Texts("days").Count == 0)
        {
            map.Fail("days", "'days' is empty; leave it out for every day");
        }

        // Home Assistant gives the country after the first start.
        if (days.Contains(DayKind.Holiday) && site is { Calendar.Country: null, HasHomeAssistant: false })
        {
            map.Fail("days", "'holiday' needs the site's 'country'");
        }

        return new TimetableSpan(map.Parsed("from", ParseTime), map.Parsed("to", ParseTime), days);
    }

    private static LocalTime ParseTime(string text) =>
        _time.Parse(text == "24:00" ? "0:00" : text).TryGetValue(default, out var time)
            ? time
            : throw new FormatException($"'{text}' is not a time of day such as 21:15");

    private static DayKind ParseDay(string text)
    {
        string[] words = YamlMap.Words<DayKind>();
        int index = Array.IndexOf(words, text.ToLowerInvariant());
        return index >= 0
            ? Enum.GetValues<DayKind>()[index]
            : throw new FormatException($"'{text}' is not one of {string.Join(", ", words)}");
    }

    private static string CheckedValue(string text) =>
        StateWords.MeansUnavailable(text.Trim())
            ? throw new FormatException($"'{text}' means that the state is unknown")
            : text.Trim();
}

using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Configuration;

/// <summary>Reads 'relays'.</summary>
internal static class RelaySection
{
    /// <summary>Returns the known relays, followed by those of the mappings.</summary>
    public static List<RelaySettings> Add(EntrySettings known, List<YamlMap> maps, ConfigSite site)
    {
        var names = known.Relays.Select(relay => relay.Name).ToHashSet();
        return [.. known.Relays, .. maps.Select(unread => unread.ReadAll(map => Read(map, known, names, site)))];
    }

    private static RelaySettings Read(YamlMap map, EntrySettings known, HashSet<string> names, ConfigSite site) =>
        new(
            EntryReader.UniqueName(map, names),
            ReadSource(map, known, site) ?? new TelegramSource(null, new RelayRule([], []))
        )
        {
            Label = EntryReader.Label(map),
            Definition = EntryReader.Definition(map, known),
            Initial = map.Flag("initial"),
            Fallback = map.Choice<RelayFallback>("fallback") ?? RelayFallback.Keep,
        };

    /// <summary>Returns null after an error.</summary>
    private static RelaySource? ReadSource(YamlMap map, EntrySettings known, ConfigSite site)
    {
        if (((string[])["contact", "timetable", "decabit", "hdo", "on_slots"]).Count(map.Has) != 1)
        {
            map.Fail("name", "a relay needs exactly one of 'contact', 'timetable', 'decabit', 'hdo' and 'on_slots'");
        }

        if (map.Has("contact"))
        {
            return RelaySourceReader.ReadContact(map, site);
        }

        return map.Has("timetable") ? RelaySourceReader.ReadTimetable(map, site) : ReadTelegrams(map, known);
    }

    private static TelegramSource ReadTelegrams(YamlMap map, EntrySettings known)
    {
        var receiverNames = known.Receivers.Select(one => one.Name);
        string? receiver = map.Parsed("receiver", name => EntryReader.Known(name, receiverNames, "receiver"));
        var rule = ReadRule(map);
        var heard = known
            .Receivers.Where(one => receiver is null || one.Name == receiver)
            .SelectMany(one => one.Options.Protocols);
        var named = map.Parsed("protocol", known.Protocols.Get);
        bool Fits(Protocol protocol) =>
            rule is null || ((rule.Coding ?? protocol.Coding) == protocol.Coding && rule.LastSlot <= protocol.Slots);
        if (named is not null && !Fits(named))
        {
            map.Fail("protocol", $"{named.Name} does not have this relay's command or slots");
        }
        else if (named is not null && !heard.Any(named.SharesRasterWith))
        {
            map.Fail("protocol", $"no receiver of this relay listens for {named.Name}");
        }
        else if (rule is not null && !heard.Any(Fits))
        {
            map.Fail("name", "no receiver listens for a protocol that has this relay's command or slots");
        }

        return new TelegramSource(
            receiver,
            rule ?? new RelayRule([], []),
            map.Parsed<double?>("frequency_hz", text => ReceiverSection.ParseTone(text, null))
        )
        {
            MinConfidence = map.Number("min_confidence", 0, 1) ?? Frame.SureConfidence,
            Protocol = named,
        };
    }

    private static RelayRule? ReadRule(YamlMap map)
    {
        List<int> Slots(string key) =>
            map.ParsedList(key, text =>
                int.TryParse(text, out int slot) && slot is >= 1 and <= 1000
                    ? slot
                    : throw new FormatException($"'{text}' is not a slot number; slots are counted from 1")
            );
        var bySlots = new RelayRule(Slots("on_slots"), Slots("off_slots"))
        {
            Preselection = Slots("preselection"),
            Silent = Slots("silent"),
        };
        var byCommand = map.Integer("decabit", 0, Decabit.LastCommand) is { } command
            ? RelayRule.ForDecabit(command)
            : map.Parsed("hdo", RelayRule.ForHdo);
        bool isInverted = map.Flag("invert") ?? false;
        if (!map.Has("on_slots") && bySlots.LastSlot > 0)
        {
            map.Fail("name", "the other slot keys work only with 'on_slots'");
            return null;
        }

        return (bySlots.OnSlots.Count > 0 ? bySlots : byCommand) is { } rule
            ? rule with
            {
                IsInverted = isInverted,
            }
            : null;
    }
}

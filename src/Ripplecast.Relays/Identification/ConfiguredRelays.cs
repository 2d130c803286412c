using NodaTime;
using Ripplecast.Relays.Sources;

namespace Ripplecast.Relays.Identification;

/// <summary>Recognises a relay that is set up among those that were found, however its rule is written.</summary>
public static class ConfiguredRelays
{
    /// <summary>
    /// Names the configured relay of each found one. They are the same if their rules share a slot, and the same
    /// telegrams switch them. An inverted relay counts as the same.
    /// </summary>
    public static GridReport MarkIn(
        GridReport report,
        IEnumerable<RelaySettings> configured,
        IEnumerable<LoggedTelegram> telegrams
    )
    {
        var log = telegrams.OrderBy(telegram => telegram.Time).ToList();
        var known = new List<(string Name, TelegramSource Source, HashSet<Instant> Times)>();
        foreach (var relay in configured)
        {
            if (relay.Source is TelegramSource source)
            {
                known.Add((relay.Name, source, SwitchTimes(source, log)));
            }
        }

        FoundRelay Marked(FoundRelay found)
        {
            var relay = found.Rule.ToSource();
            var times = SwitchTimes(relay, log);
            var same = known.Find(one => Slots(one.Source).Intersect(Slots(relay)).Any() && one.Times.SetEquals(times));
            return found with { ConfiguredAs = same.Name };
        }

        return report with
        {
            Relays = [.. report.Relays.Select(Marked)],
        };
    }

    private static IEnumerable<int> Slots(TelegramSource relay) => relay.Rule.OnSlots.Concat(relay.Rule.OffSlots);

    /// <summary>A relay's own demand for confidence is ignored, because it does not make it another relay.</summary>
    private static HashSet<Instant> SwitchTimes(TelegramSource relay, List<LoggedTelegram> log)
    {
        var usual = relay with { MinConfidence = Telegrams.Frame.SureConfidence };
        var channel = TelegramFilter.ChannelIn(usual, log);
        return [.. TelegramFilter.Replay(usual, channel, log).Select(change => change.Telegram.Time)];
    }
}

using NodaTime;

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
        var known = configured.Select(relay => (Relay: relay, Times: SwitchTimes(relay, log))).ToList();
        FoundRelay Marked(FoundRelay found)
        {
            var relay = found.Rule.ToSettings();
            var times = SwitchTimes(relay, log);
            var same = known.Find(one => Slots(one.Relay).Intersect(Slots(relay)).Any() && one.Times.SetEquals(times));
            return found with { ConfiguredAs = same.Relay?.Name };
        }

        return report with
        {
            Relays = [.. report.Relays.Select(Marked)],
        };
    }

    private static IEnumerable<int> Slots(RelaySettings relay) => relay.Rule.OnSlots.Concat(relay.Rule.OffSlots);

    /// <summary>A relay's own demand for confidence is ignored, because it does not make it another relay.</summary>
    private static HashSet<Instant> SwitchTimes(RelaySettings relay, List<LoggedTelegram> log)
    {
        var usual = relay with { MinConfidence = Telegrams.Frame.SureConfidence };
        var channel = TelegramFilter.ChannelIn(usual, log);
        return [.. TelegramFilter.Replay(usual, channel, log).Select(change => change.Telegram.Time)];
    }
}

using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Relays.Reception;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Lets the receivers on one channel check each other. The result is derived from the latest stored telegrams.
/// </summary>
public sealed class ReceiverComparison(
    LiveSettings live,
    Database database,
    FrameLog log,
    ReceptionLog reception,
    Alarms alarms,
    ServiceMetrics metrics
)
{
    /// <summary>This is weeks of telegrams at a few receivers.</summary>
    private const int ComparedTelegrams = 2000;

    /// <summary>
    /// A receiver has reported a telegram within this time of its end, even if it waits for the next one of a train.
    /// </summary>
    private static readonly Duration _settling = Duration.FromSeconds(15);

    private (long Frames, long Settings, int Ended)? _comparedFor;
    private bool _isUnsettled;
    private Dictionary<string, List<Transmission>> _missed = [];

    /// <summary>How many of the compared telegrams a receiver has missed; null if there is no other receiver.</summary>
    public int? MissedCountOf(string receiver) => _missed.GetValueOrDefault(receiver)?.Count;

    /// <summary>The latest telegrams with their level at each receiver, oldest first.</summary>
    public List<Transmission> Transmissions(IReadOnlyList<LiveReceiver> receivers) => Compare(receivers).Transmissions;

    /// <summary>Renews the counts, the alarms and the recordings. Call it once a second.</summary>
    public void Review(IReadOnlyList<LiveReceiver> receivers)
    {
        var inputs = (log.Revision, live.Revision, receivers.Count(receiver => receiver.HasEnded));
        if ((inputs == _comparedFor && !_isUnsettled) || log.UnstoredCount > 0)
        {
            return;
        }

        var compared = receivers.Count > 1 ? receivers : [];
        var (transmissions, isUnsettled) = compared.Count > 0 ? Compare(compared) : ([], false);
        var missed = compared.ToDictionary(
            receiver => receiver.Name,
            receiver => transmissions.FindAll(one => one.MissedBy.Contains(receiver.Name))
        );
        foreach (var receiver in compared)
        {
            var known = _missed.GetValueOrDefault(receiver.Name, []).Select(one => one.Time);
            foreach (var telegram in missed[receiver.Name].ExceptBy(known, one => one.Time))
            {
                receiver.RecordMissed(new Interval(telegram.Time, telegram.End));
            }

            var last = transmissions.FindLast(one =>
                one.MissedBy.Contains(receiver.Name) || one.LevelsPercent.ContainsKey(receiver.Name)
            );
            bool hasMissedLast = last?.MissedBy.Contains(receiver.Name) == true;
            alarms.Set(
                Alarms.TelegramUnheard,
                receiver.Name,
                hasMissedLast ? new TelegramUnheard(last!.Time, [.. last.LevelsPercent.Keys]) : null
            );
        }

        metrics.MissedTelegrams.SetAll(missed.Select(one => (new[] { one.Key }, (double)one.Value.Count)));
        (_missed, _comparedFor, _isUnsettled) = (missed, inputs, isUnsettled);
    }

    private static List<RippleChannel> NamedChannels(ReceiverOptions options) =>
        options.Protocols is [var protocol]
            ? [.. options.FrequenciesHz.Select(toneHz => new RippleChannel(protocol, toneHz, LevelPercent: 0))]
            : [];

    /// <returns>The transmissions, and whether a receiver that runs may still report the last one.</returns>
    private (List<Transmission> Transmissions, bool IsUnsettled) Compare(IReadOnlyList<LiveReceiver> receivers)
    {
        // The reception is read first, so that it never reaches beyond the telegrams.
        var ended = receivers.Where(receiver => receiver.HasEnded).ToHashSet();
        var mains = reception.All().ToLookup(one => one.Receiver, one => one.Heard);
        Listener ListenerOf(LiveReceiver receiver)
        {
            var heardUntil = mains[receiver.Name].Max(heard => (Instant?)heard.End) ?? Clocks.Beginning;
            return new Listener(
                receiver.Name,
                [.. mains[receiver.Name]],
                ended.Contains(receiver) ? Clocks.End : heardUntil - _settling,
                NamedChannels(receiver.Settings.Options)
            );
        }

        var listeners = receivers.Select(ListenerOf).ToList();
        var telegrams = LoggedTelegram.ParseStored(
            database.Read(sql => sql.LatestTelegrams(ComparedTelegrams)),
            live.Entries.Protocols
        );
        var transmissions = Transmission.AllIn(telegrams, listeners);
        bool MayReport(LiveReceiver receiver, Listener listener) =>
            receiver.Signal?.MainsHz is not null
            && listener.Mains.Count > 0
            && listener.SettledUntil < transmissions[^1].End;
        return (transmissions, transmissions.Count > 0 && receivers.Zip(listeners, MayReport).Contains(true));
    }
}

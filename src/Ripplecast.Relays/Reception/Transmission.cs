using NodaTime;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Relays.Reception;

/// <summary>What a receiver is known to have been able to hear.</summary>
/// <param name="Mains">The stretches in which it heard mains.</param>
/// <param name="SettledUntil">It has reported all telegrams that ended before this.</param>
/// <param name="Told">The channels that its configuration names.</param>
public sealed record Listener(string Name, List<Interval> Mains, Instant SettledUntil, List<RippleChannel> Told);

/// <summary>One telegram of a utility, as all receivers on its channel have heard or missed it.</summary>
/// <param name="LevelsPercent">Its level at each receiver that has heard it.</param>
/// <param name="MissedBy">The receivers on its channel that heard mains throughout it, and not the telegram.</param>
public sealed record Transmission(
    Instant Time,
    Instant End,
    string Protocol,
    double FrequencyHz,
    IReadOnlyDictionary<string, double> LevelsPercent,
    IReadOnlyList<string> MissedBy
)
{
    /// <summary>
    /// Times are stored to the second, and each source has buffers of its own. The shortest telegram lasts 6.6 s.
    /// </summary>
    private static readonly Duration _sameTime = Duration.FromSeconds(3);

    /// <summary>Compares the telegrams of several receivers, and returns the transmissions oldest first.</summary>
    public static List<Transmission> AllIn(IEnumerable<LoggedTelegram> telegrams, IReadOnlyList<Listener> listeners)
    {
        var channels = listeners.ToDictionary(listener => listener.Name, listener => listener.Told.ToList());
        var transmissions = new List<Transmission>();
        foreach (var copies in CopiesIn(telegrams.Where(telegram => channels.ContainsKey(telegram.Receiver ?? ""))))
        {
            // A telegram that nobody is sure of may never have been sent.
            var sure = copies.FindAll(copy => copy.Frame.Confidence >= Frame.SureConfidence);
            if (sure is not [var first, ..])
            {
                continue;
            }

            var levels = copies.ToDictionary(copy => copy.Receiver!, copy => copy.Frame.LevelPercent);
            var time = new Interval(first.Time, first.End);
            bool HasMissed(Listener listener) =>
                !levels.ContainsKey(listener.Name)
                && time.End <= listener.SettledUntil
                && channels[listener.Name].Exists(channel => channel.Carries(first.Frame))
                && listener.Mains.Exists(heard => heard.Start <= time.Start && heard.End >= time.End);

            transmissions.Add(
                new Transmission(
                    time.Start,
                    time.End,
                    first.Frame.Protocol.Name,
                    first.Frame.FrequencyHz,
                    levels,
                    [.. listeners.Where(HasMissed).Select(listener => listener.Name)]
                )
            );
            foreach (
                var copy in sure.Where(copy => !channels[copy.Receiver!].Exists(channel => channel.Carries(copy.Frame)))
            )
            {
                channels[copy.Receiver!].Add(RippleChannel.Of(copy.Frame));
            }
        }

        return transmissions;
    }

    private static List<List<LoggedTelegram>> CopiesIn(IEnumerable<LoggedTelegram> telegrams)
    {
        var groups = new List<List<LoggedTelegram>>();
        foreach (var telegram in telegrams.OrderBy(telegram => telegram.Time))
        {
            var same = Enumerable
                .Range(1, groups.Count)
                .Select(back => groups[^back])
                .TakeWhile(group => telegram.Time - group[0].Time <= _sameTime)
                .FirstOrDefault(group =>
                    RippleChannel.Of(group[0].Frame).Carries(telegram.Frame)
                    && !group.Exists(copy => copy.Receiver == telegram.Receiver)
                );
            if (same is null)
            {
                groups.Add([telegram]);
            }
            else
            {
                same.Add(telegram);
            }
        }

        return groups;
    }
}

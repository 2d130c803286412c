using NodaTime;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Finds the stretches in which no telegram could be heard, so that a relay's state in them is unknown.
/// </summary>
public static class Silences
{
    /// <summary>A restart is over sooner, and would not show in a picture of a day.</summary>
    public static readonly Duration Shortest = Duration.FromMinutes(15);

    /// <summary>Utilities repeat their programme each day, so a longer pause between telegrams is a fault.</summary>
    private static readonly Duration _longestPause = Duration.FromHours(25);

    /// <summary>Returns the silences within a stretch of time, oldest first.</summary>
    /// <param name="reception">
    /// The stretches in which a receiver is known to have heard mains. Before the first of them, only the telegrams
    /// show whether it did.
    /// </param>
    /// <param name="telegrams">The times of the telegrams, in any order.</param>
    public static List<Interval> Within(Interval shown, List<Interval> reception, IEnumerable<Instant> telegrams)
    {
        var recordedFrom = reception.Min(heard => (Instant?)heard.Start) ?? Clocks.End;
        List<Instant> marks =
        [
            .. telegrams.Where(time => time < recordedFrom).Order(),
            Instant.Min(recordedFrom, shown.End),
        ];
        var betweenTelegrams = marks
            .Zip(marks.Skip(1))
            .Where(pair => pair.Second > pair.First && pair.Second - pair.First <= _longestPause)
            .Select(pair => new Interval(pair.First, pair.Second));

        return Intervals
            .Except([shown], reception.Concat(betweenTelegrams))
            .FindAll(silence => silence.Duration >= Shortest);
    }
}

using NodaTime;
using NodaTime.TimeZones;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// Turns the times of one series of rows into instants, through the hour that spring skips and the one that autumn
/// repeats.
/// </summary>
internal static class LocalClock
{
    /// <summary>Stands for the instant of a row that only repeats another.</summary>
    public const long Dropped = long.MinValue;

    /// <summary>Unix milliseconds for each time, in the order given.</summary>
    /// <param name="times">In the order of the file, which is what tells the two autumn hours apart.</param>
    /// <param name="zone">For times without an offset.</param>
    /// <param name="numberedMs">The length of a numbered interval.</param>
    /// <param name="skipped">Receives the indexes of local times that do not exist in the zone.</param>
    public static long[] ToInstants(IReadOnlyList<RowTime> times, DateTimeZone zone, long numberedMs, ISet<int> skipped)
    {
        var instantsMs = new long[times.Count];
        var repeated = new Dictionary<long, List<int>>();
        var lastNumbers = new Dictionary<long, int>();
        foreach (var time in times.Where(time => time.Number > 0))
        {
            lastNumbers[time.LocalMs] = Math.Max(time.Number, lastNumbers.GetValueOrDefault(time.LocalMs));
        }

        (long FromMs, long ToMs, long OffsetMs) plain = default;
        for (int i = 0; i < times.Count; i++)
        {
            // Interval numbers count elapsed time, unless they reach the usual last number on a day that is an hour
            // short.
            var (localMs, offsetS, number) = times[i];
            long laterMs = Math.Max(0, number - 1) * numberedMs;
            (localMs, laterMs) =
                number > 0 && lastNumbers[localMs] * numberedMs == Stamp.DayMs
                    ? (localMs + laterMs, 0)
                    : (localMs, laterMs);
            if (offsetS is not null || (localMs > plain.FromMs && localMs < plain.ToMs))
            {
                instantsMs[i] = localMs + laterMs - (offsetS * 1000L ?? plain.OffsetMs);
                continue;
            }

            var mapping = Map(zone, localMs);
            var interval = mapping.EarlyInterval;
            instantsMs[i] = localMs + laterMs - interval.WallOffset.Milliseconds;
            plain = (
                interval.HasStart ? interval.Start.ToUnixTimeMilliseconds() + Stamp.DayMs : long.MinValue,
                interval.HasEnd ? interval.End.ToUnixTimeMilliseconds() - Stamp.DayMs : long.MaxValue,
                interval.WallOffset.Milliseconds
            );
            if (mapping.Count == 0)
            {
                skipped.Add(i);
            }

            // A stamp that ends its interval may name the repeated hour's very end twice.
            if ((mapping.Count == 2 ? mapping : Map(zone, localMs - 1)) is { Count: 2 } autumn)
            {
                long changeMs = autumn.LateInterval.Start.ToUnixTimeMilliseconds();
                repeated.TryAdd(changeMs, []);
                repeated[changeMs].Add(i);
            }
        }

        foreach (var (changeMs, rows) in repeated)
        {
            SplitRepeatedHour(times, rows, zone, changeMs, instantsMs);
        }

        return instantsMs;
    }

    /// <summary>Whether a file runs from the newest row to the oldest.</summary>
    public static bool IsNewestFirst(IReadOnlyList<RowTime> times) =>
        Enumerable
            .Range(1, Math.Clamp(times.Count - 1, 0, 10_000))
            .Sum(i => (times[i].LocalMs, times[i].Number).CompareTo((times[i - 1].LocalMs, times[i - 1].Number))) < 0;

    private static ZoneLocalMapping Map(DateTimeZone zone, long localMs) =>
        zone.MapLocal(Instant.FromUnixTimeMilliseconds(localMs).InUtc().LocalDateTime);

    /// <summary>
    /// Resolves the hour that repeats in autumn. Of two rows with one time, the later row is the later instant. A
    /// single row takes the later instant if the times have already gone back.
    /// </summary>
    private static void SplitRepeatedHour(
        IReadOnlyList<RowTime> times,
        List<int> rows,
        DateTimeZone zone,
        long changeMs,
        long[] instantsMs
    )
    {
        long earlyMs = zone.GetUtcOffset(Instant.FromUnixTimeMilliseconds(changeMs - 1)).Milliseconds;
        long lateMs = zone.GetUtcOffset(Instant.FromUnixTimeMilliseconds(changeMs)).Milliseconds;
        if (IsNewestFirst(times))
        {
            rows.Reverse();
        }

        var byTime = rows.ToLookup(row => times[row].LocalMs);
        bool endIsRepeated =
            byTime[changeMs + earlyMs].Count() > byTime[changeMs + lateMs].Count() && byTime[changeMs + lateMs].Any();
        bool hasGoneBack = false;
        long previousMs = long.MinValue;
        foreach (
            int row in rows.Where(row =>
                times[row].Number == 0 && (times[row].LocalMs < changeMs + earlyMs || endIsRepeated)
            )
        )
        {
            long localMs = times[row].LocalMs;
            var duplicates = (IList<int>)byTime[localMs];
            (hasGoneBack, previousMs) = (hasGoneBack || localMs < previousMs, localMs);

            // Whole blocks may appear twice in a file. Then only the first and the last row of each time are used.
            bool isLate = duplicates.Count > 1 ? row == duplicates[^1] : hasGoneBack;
            instantsMs[row] =
                duplicates.Count > 2 && row != duplicates[0] && row != duplicates[^1]
                    ? Dropped
                    : localMs - (isLate ? lateMs : earlyMs);
        }
    }
}

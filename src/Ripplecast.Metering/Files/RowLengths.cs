using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>The lengths of rows that state their own ends.</summary>
/// <param name="UsualMs">The commonest length.</param>
/// <param name="OthersMs">The other lengths, by the starts of their rows.</param>
internal sealed record RowLengths(long UsualMs, Dictionary<long, long> OthersMs)
{
    /// <summary>A total is followed at once by its first part, unless the file repeats rows this often.</summary>
    private const int MostRowsCompared = 16;

    public long LengthMsAt(long startMs) => OthersMs.GetValueOrDefault(startMs, UsualMs);

    /// <summary>
    /// The time that passes during a row, whose local start and end may lie on two sides of a clock change.
    /// </summary>
    /// <param name="startMs">The instant at which the row starts.</param>
    /// <param name="writtenMs">Its end less its start, as both are written.</param>
    /// <returns>A number that is not positive if the end does not follow the start.</returns>
    public static long ElapsedMs(long startMs, long writtenMs, DateTimeZone zone)
    {
        long OffsetMs(long timeMs) => zone.GetUtcOffset(Instant.FromUnixTimeMilliseconds(timeMs)).Milliseconds;

        // An end at the very moment of the change may be written by either clock.
        bool Fits(long lengthMs) =>
            lengthMs > 0
            && (
                lengthMs + OffsetMs(startMs + lengthMs) - OffsetMs(startMs) == writtenMs
                || lengthMs + OffsetMs(startMs + lengthMs - 1) - OffsetMs(startMs) == writtenMs
            );

        long[] lengthsMs = [writtenMs - HourGrid.HourMs, writtenMs, writtenMs + HourGrid.HourMs];
        return lengthsMs.FirstOrDefault(Fits, writtenMs);
    }

    /// <summary>Finds the rows that span a shorter row with a value. They are totals.</summary>
    /// <param name="order">The rows, sorted by their starts, and the longer first.</param>
    public static HashSet<int> Totals(int[] order, long[] startsMs, long[] lengthsMs, List<double> values)
    {
        var totals = new HashSet<int>();
        for (int i = 0; i < order.Length; i++)
        {
            long endMs = startsMs[order[i]] + lengthsMs[order[i]];
            int lastCompared = Math.Min(order.Length - 1, i + MostRowsCompared);
            for (int later = i + 1; later <= lastCompared && startsMs[order[later]] < endMs; later++)
            {
                int part = order[later];
                bool isInside = lengthsMs[part] < lengthsMs[order[i]] && startsMs[part] + lengthsMs[part] <= endMs;
                if (isInside && lengthsMs[part] > 0 && !double.IsNaN(values[part]))
                {
                    totals.Add(order[i]);
                }
            }
        }

        return totals;
    }

    /// <summary>Returns null if no row has a length.</summary>
    public static RowLengths? Of(IEnumerable<(long StartMs, long LengthMs)> all)
    {
        var rows = all.Where(row => row.LengthMs > 0);
        if (!rows.Any())
        {
            return null;
        }

        long usualMs = rows.CountBy(row => row.LengthMs).MaxBy(length => length.Value).Key;
        var others = rows.Where(row => row.LengthMs != usualMs).DistinctBy(row => row.StartMs);
        return new RowLengths(usualMs, others.ToDictionary());
    }
}

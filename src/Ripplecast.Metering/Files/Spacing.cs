using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Works out how long each row's interval is, in a file with gaps whose interval may change on the way.
/// </summary>
internal static class Spacing
{
    /// <summary>This many equal spacings in a row indicate a new interval and not a series of gaps.</summary>
    private const int LeastRun = 6;

    /// <summary>The commonest spacing, and the share of rows that have it; 0 for a single row.</summary>
    public static (long UsualMs, double Share) Of(IReadOnlyList<Reading> readings)
    {
        var spacings = Enumerable
            .Range(1, Math.Max(0, readings.Count - 1))
            .CountBy(i => readings[i].TimeMs - readings[i - 1].TimeMs)
            .ToList();
        if (spacings.Count == 0)
        {
            return (0, 1);
        }

        long usualMs = spacings.MaxBy(spacing => (spacing.Value, -spacing.Key)).Key;
        return (
            usualMs,
            spacings
                .Where(spacing =>
                    spacing.Key % usualMs == 0 || spacing.Value >= 4 * LeastRun && spacing.Key % 60_000 == 0
                )
                .Sum(spacing => spacing.Value) / (readings.Count - 1.0)
        );
    }

    /// <summary>
    /// The length of each row's interval. It extends to the neighbouring row, but no further than the usual interval
    /// there.
    /// </summary>
    public static long[] LengthsMs(IReadOnlyList<Reading> readings, long usualMs, bool stampsEnd)
    {
        int count = readings.Count;
        int Row(int i) => stampsEnd ? count - 1 - i : i;
        long Gap(int i) =>
            i + 1 < count ? Math.Abs(readings[Row(i + 1)].TimeMs - readings[Row(i)].TimeMs) : long.MaxValue / 4;

        // Days and months differ a little in length, and a logger's stamps jitter.
        static bool AreAlike(long aMs, long bMs) => Math.Abs(aMs - bMs) <= bMs / 8;
        var lengthsMs = new long[count];
        long currentMs = usualMs;
        for (int i = 0; i < count; i++)
        {
            long gapMs = Gap(i);
            if (
                !AreAlike(gapMs, currentMs)
                && (
                    AreAlike(gapMs, usualMs)
                    || (i + LeastRun < count && Enumerable.Range(i, LeastRun).All(later => AreAlike(Gap(later), gapMs)))
                )
            )
            {
                currentMs = gapMs;
            }

            lengthsMs[Row(i)] = AreAlike(gapMs, currentMs)
                ? gapMs
                : Math.Min(gapMs, AsMonthMs(readings[Row(i)].TimeMs, currentMs, stampsEnd));
        }

        return lengthsMs;
    }

    public static string Describe(long lengthMs) =>
        lengthMs switch
        {
            >= 86_400_000 => $"{lengthMs / 86_400_000.0:0.#} d",
            >= 3_600_000 => $"{lengthMs / 3_600_000.0:0.#} h",
            >= 60_000 => $"{lengthMs / 60_000.0:0.#} min",
            _ => $"{lengthMs / 1000.0:0.#} s",
        };

    /// <summary>The length of a row's calendar month if the rows are months; otherwise their usual length.</summary>
    private static long AsMonthMs(long stampMs, long usualMs, bool stampsEnd)
    {
        const long dayMs = Tables.Stamp.DayMs;
        if (usualMs is < 27 * dayMs or > 32 * dayMs)
        {
            return usualMs;
        }

        var middle = DateTimeOffset.FromUnixTimeMilliseconds(stampsEnd ? stampMs - usualMs / 2 : stampMs + usualMs / 2);
        return DateTime.DaysInMonth(middle.Year, middle.Month) * dayMs;
    }
}

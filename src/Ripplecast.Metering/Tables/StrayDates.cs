namespace Ripplecast.Metering.Tables;

/// <summary>
/// Finds isolated dates at either end of a series that are years from the rest. They are typing errors.
/// </summary>
internal static class StrayDates
{
    private const long LeastGapMs = 300 * Stamp.DayMs;
    private const int MostAtOneEnd = 3,
        LeastOthers = 6;

    /// <summary>A gap must also be this many times the series' own usual step, which may be a year.</summary>
    private const int LeastGapSteps = 20;

    /// <summary>Returns the range of sorted times to keep.</summary>
    public static Range Kept(int count, Func<int, long> timeMs)
    {
        int first = 0,
            end = count;
        for (int lone = 1; lone <= MostAtOneEnd && count - 2 * lone >= LeastOthers; lone++)
        {
            long leastGapMs = Math.Max(LeastGapMs, LeastGapSteps * (timeMs(count / 2) - timeMs(count / 2 - 1)));
            first = timeMs(lone) - timeMs(lone - 1) > leastGapMs ? lone : first;
            end = timeMs(count - lone) - timeMs(count - lone - 1) > leastGapMs ? count - lone : end;
        }

        return first..end;
    }

    public static Notice Warning(long timeMs) => new StrayDate(NodaTime.Instant.FromUnixTimeMilliseconds(timeMs));
}

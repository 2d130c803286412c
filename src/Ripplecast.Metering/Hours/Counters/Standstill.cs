using Ripplecast.Metering.Hours.Power;

namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// A time in which all of a meter's counters stood still. Either nothing was used, or they are stuck.
/// </summary>
/// <param name="FromMs">When the last counter stopped.</param>
/// <param name="ToMs">When the first counter moved again, or else the time of the last reading.</param>
/// <param name="ResumedMs">The reading that showed that move; null while they still stand.</param>
/// <param name="ResumedKwh">By how much that move was larger than the one after it.</param>
internal readonly record struct Standstill(long FromMs, long ToMs, long? ResumedMs, double ResumedKwh)
{
    /// <summary>Shorter standstills occur with any counter that is read more often than it ticks.</summary>
    private const long ShortestMs = 4 * 60_000;

    /// <summary>
    /// A meter that always has some load is suspected of being stuck after a standstill of this length.
    /// </summary>
    private const long SuspiciousMs = 20 * 60_000;

    /// <summary>
    /// The load that may have gone uncounted. It follows from the jump at the end, and is unbounded while a long
    /// standstill lasts.
    /// </summary>
    public double HiddenKw =>
        ResumedMs is not { } resumedMs
            ? ToMs - FromMs >= SuspiciousMs
                ? double.PositiveInfinity
                : 0
            : ResumedKwh > Tolerance.LeastKwh
                ? ResumedKwh * HourGrid.HourMs / (resumedMs - FromMs)
                : 0;

    public static List<Standstill> Of(List<Counter> counters)
    {
        var moves = counters
            .SelectMany(counter => Moves(counter, isAlone: counters.Count == 1))
            .OrderBy(move => move.FromMs);
        var standstills = new List<Standstill>();
        long movedUntilMs = counters.Select(counter => counter.FirstMs).DefaultIfEmpty().Min();
        foreach (var move in moves)
        {
            if (move.FromMs - movedUntilMs >= ShortestMs)
            {
                standstills.Add(new Standstill(movedUntilMs, move.FromMs, move.ToMs, move.ExcessKwh));
            }
            else if (standstills is [.., var last] && last.ToMs == move.FromMs)
            {
                standstills[^1] = last with { ResumedKwh = last.ResumedKwh + move.ExcessKwh };
            }

            movedUntilMs = Math.Max(movedUntilMs, move.ToMs);
        }

        long endMs = counters.Select(counter => counter.LastMs).DefaultIfEmpty().Max();
        return endMs - movedUntilMs >= ShortestMs
            ? [.. standstills, new Standstill(movedUntilMs, endMs, null, 0)]
            : standstills;
    }

    /// <summary>Whether the power shows energy that the counters should have counted.</summary>
    public bool IsContradictedBy(PowerCurve power, bool countsImport, bool countsExport)
    {
        var (importKwh, exportKwh) = power.SureEnergy(FromMs, ToMs);
        return (countsImport ? importKwh : 0) + (countsExport ? exportKwh : 0) > Tolerance.LeastKwh;
    }

    /// <summary>Lists the times in which a counter moved. A silent counter does not count as standing still.</summary>
    private static IEnumerable<(long FromMs, long ToMs, double ExcessKwh)> Moves(Counter counter, bool isAlone)
    {
        var stretches = counter.Stretches;
        foreach (var (i, stretch) in stretches.Index().Where(one => !one.Item.IsStanding))
        {
            if (isAlone || !stretch.IsKnown || stretch.QuantumKwh >= 1 || !counter.IsSilence(i))
            {
                double nextKw = stretches[Math.Min(i + 1, stretches.Count - 1)].Kw;
                double excessKw = Math.Max(0, Math.Abs(stretch.Kw) - Math.Abs(nextKw));
                yield return (stretch.FromMs, stretch.ToMs, excessKw * stretch.LengthMs / HourGrid.HourMs);
            }
        }
    }
}

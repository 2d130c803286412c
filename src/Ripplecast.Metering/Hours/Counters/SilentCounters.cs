namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// Decides whether a silent counter stood still or lost readings. Import and export alternate, and so do tariffs, so a
/// running counter shows that the others stand still.
/// </summary>
internal static class SilentCounters
{
    /// <summary>
    /// A counter that stood still resumes with one ordinary step, at most this multiple of the neighbouring steps.
    /// </summary>
    private const double MostOrdinaryStep = 1.5;
    private const int NeighbouringSteps = 2;

    /// <summary>
    /// Other counters must run for this share of a silence. Without any, the load must be negligible.
    /// </summary>
    private const double LeastRunningShare = 0.5,
        NegligibleKw = 0.05;

    /// <summary>
    /// Parts that run together for more than this share of the time are phases or circuits, not tariffs.
    /// </summary>
    private const double MostSharedTime = 0.2;

    /// <summary>
    /// A counter that is read often repeats its value between ticks. It still counts as running for this long.
    /// </summary>
    private const long LongestTickMs = 10 * 60_000;

    public static void Explain(List<Counter> counters)
    {
        var running = counters.ConvertAll(counter => counters.Count > 1 ? Running(counter) : new TimeSet([]));
        long endMs = counters.Select(counter => counter.LastMs).DefaultIfEmpty().Max();
        foreach (var (i, counter) in counters.Index())
        {
            var othersRunning = new TimeSet(
                Enumerable
                    .Range(0, counters.Count)
                    .Where(other =>
                        other != i
                        && (counters[other].Quantity != counter.Quantity || TakeTurns(running[i], running[other]))
                    )
                    .SelectMany(other => running[other].Spans),
                LongestTickMs
            );
            bool isSoleImport =
                counter.Quantity == Quantity.ImportKwh && counters.Count(one => one.Quantity == counter.Quantity) == 1;
            bool isUnused =
                !isSoleImport
                && counter.Stretches.TrueForAll(stretch => stretch.IsStanding)
                && (counter.Stretches.Count > 0 || counter.Quantity == Quantity.ExportKwh);
            var idle =
                isUnused ? [(counter.LastMs, endMs)]
                : counter.RunsBackwards ? []
                : othersRunning.Within(counter.LastMs, endMs);
            counter.Stretches =
            [
                .. Enumerable
                    .Range(0, counter.Stretches.Count)
                    .SelectMany(index => Split(counter, index, othersRunning)),
                .. idle.Where(span => span.ToMs > span.FromMs)
                    .Select(span => new Stretch(span.FromMs, span.ToMs, 0, Basis.Idle)),
            ];
        }
    }

    /// <summary>The times in which a counter ran. Of a silence, only the end counts.</summary>
    private static TimeSet Running(Counter counter) =>
        new(
            from one in counter.Stretches.Index()
            where one.Item.Kwh != 0
            select (
                counter.IsSilence(one.Index) ? one.Item.ToMs - counter.SpacingMs(one.Index) : one.Item.FromMs,
                one.Item.ToMs
            ),
            LongestTickMs
        );

    private static bool TakeTurns(TimeSet one, TimeSet other) =>
        one.Spans.Count > 0
        && one.Spans.Sum(span => other.OverlapMs(span.FromMs, span.ToMs))
            <= MostSharedTime * one.Spans.Sum(span => span.ToMs - span.FromMs);

    /// <summary>
    /// If the counter stood still during a silence, its energy is assigned to the last interval before the reading.
    /// </summary>
    private static Stretch[] Split(Counter counter, int index, TimeSet othersRunning)
    {
        var stretch = counter.Stretches[index];
        if (stretch is not { Basis: Basis.Counted, Kwh: > 0, QuantumKwh: < 1 } || !counter.IsSilence(index))
        {
            return [stretch];
        }

        long wakingMs = stretch.ToMs - counter.SpacingMs(index);
        double ordinaryKwh = Enumerable
            .Range(index - NeighbouringSteps, 2 * NeighbouringSteps + 1)
            .Where(other => other >= 0 && other < counter.Stretches.Count && !counter.IsSilence(other))
            .Select(other => counter.Stretches[other].Kwh)
            .DefaultIfEmpty()
            .Max();

        // If the other counters took over only later, the energy may just as well belong to the start.
        bool RunUntil(long endMs) =>
            othersRunning.OverlapMs(stretch.FromMs, endMs) >= LeastRunningShare * (endMs - stretch.FromMs);
        bool isConfirmed =
            RunUntil(wakingMs) && RunUntil(stretch.FromMs + Math.Max(LongestTickMs, stretch.ToMs - wakingMs));
        bool isNegligible =
            stretch.Kw < NegligibleKw
            && stretch.LengthMs <= HourBuilder.MemoryMs
            && othersRunning.OverlapMs(stretch.FromMs, wakingMs) == 0;
        return stretch.Kwh <= MostOrdinaryStep * ordinaryKwh && (isConfirmed || isNegligible)
            ? [new Stretch(stretch.FromMs, wakingMs, 0, Basis.Idle), stretch with { FromMs = wakingMs }]
            : [stretch];
    }
}

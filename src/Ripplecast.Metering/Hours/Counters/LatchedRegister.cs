namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// Corrects a register that is updated only each hour or quarter hour, and repeats its value in between. Each value is
/// moved to the instant at which it was latched.
/// </summary>
internal sealed class LatchedRegister
{
    /// <summary>A meter may take this long to show the value that it has latched.</summary>
    private const long LatencyMs = 120_000;

    /// <summary>
    /// A change next to a gap cannot be checked, so it counts as latched if a latched change is this near.
    /// </summary>
    private const int NearbyChanges = 3;

    private static readonly long[] _periodsMs = [HourGrid.HourMs, HourGrid.HourMs / 2, HourGrid.HourMs / 4];

    private readonly List<Reading> _readings;
    private readonly HourGrid _grid;

    /// <summary>The indexes of the readings whose value is new.</summary>
    private readonly List<int> _changes;

    private LatchedRegister(List<Reading> readings, HourGrid grid)
    {
        _readings = readings;
        _grid = grid;
        _changes =
        [
            .. Enumerable
                .Range(1, Math.Max(0, readings.Count - 1))
                .Where(i => readings[i].Value != readings[i - 1].Value),
        ];
    }

    public static List<Reading> Retime(List<Reading> readings, HourGrid grid)
    {
        var register = new LatchedRegister(readings, grid);
        return register._changes.Count + 1 >= readings.Count ? readings : register.Retime();
    }

    private List<Reading> Retime()
    {
        var latches = Enumerable.Range(0, _changes.Count).Select(LatchOf).ToList();
        var retimed = _readings[.._changes.FirstOrDefault(_readings.Count)];
        foreach (var (change, first) in _changes.Index())
        {
            int end = change + 1 < _changes.Count ? _changes[change + 1] : _readings.Count;
            var near = latches.Take(Math.Max(0, change - NearbyChanges)..(change + NearbyChanges + 1));
            if (
                (latches[change] ?? near.FirstOrDefault(latch => latch is not null)) is not { } latch
                || !IsOncePerPeriod(change, latch)
            )
            {
                retimed.AddRange(_readings[first..end]);
                continue;
            }

            // Repeats since the last update of the old value carry no information.
            long edgeMs = latches[change] is null
                ? RenewalMs(first, latch)
                : EdgeMs(_readings[first].TimeMs, latch.PeriodMs);
            long oldEdgeMs = Math.Min(RenewalMs(first - 1, latch), edgeMs - latch.PeriodMs);
            while (retimed.Count > 0 && retimed[^1].TimeMs >= oldEdgeMs)
            {
                retimed.RemoveAt(retimed.Count - 1);
            }

            retimed.Add(_readings[first - 1] with { TimeMs = oldEdgeMs });
            retimed.Add(_readings[first] with { TimeMs = edgeMs });

            // Repeats that continue past an update show that the counter stands still.
            long lastEdgeMs = RenewalMs(end - 1, latch with { DelayMs = Math.Max(latch.DelayMs, LatencyMs) });
            if (lastEdgeMs > edgeMs)
            {
                retimed.Add(_readings[first] with { TimeMs = lastEdgeMs });
            }
        }

        return retimed;
    }

    private long EdgeMs(long timeMs, long periodMs) => timeMs - (timeMs - _grid.StartOf(timeMs)) % periodMs;

    /// <summary>When the value of a reading was latched.</summary>
    private long RenewalMs(int index, Latch latch) => EdgeMs(_readings[index].TimeMs - latch.DelayMs, latch.PeriodMs);

    private bool IsOncePerPeriod(int change, Latch latch)
    {
        bool Shares(int other) =>
            other >= 0
            && other < _changes.Count
            && EdgeMs(_readings[_changes[other]].TimeMs - latch.DelayMs / 2, latch.PeriodMs)
                == EdgeMs(_readings[_changes[change]].TimeMs - latch.DelayMs / 2, latch.PeriodMs);
        return !Shares(change - 1) && !Shares(change + 1);
    }

    /// <summary>
    /// A change was latched if it comes right after a period's boundary, and a neighbouring change does so one period
    /// away.
    /// </summary>
    private Latch? LatchOf(int change)
    {
        foreach (long periodMs in _periodsMs)
        {
            if (
                EdgeBefore(change, periodMs) is { } edgeMs
                && !IsTick(change)
                && (
                    EdgeBefore(change - 1, periodMs) == edgeMs - periodMs
                    || EdgeBefore(change + 1, periodMs) == edgeMs + periodMs
                )
            )
            {
                return new Latch(periodMs, _readings[_changes[change]].TimeMs - edgeMs);
            }
        }

        return null;
    }

    /// <summary>The period boundary that an isolated change directly follows.</summary>
    private long? EdgeBefore(int change, long periodMs)
    {
        if (change < 0 || change >= _changes.Count)
        {
            return null;
        }

        int at = _changes[change];
        long timeMs = _readings[at].TimeMs,
            previousMs = _readings[at - 1].TimeMs,
            edgeMs = EdgeMs(timeMs, periodMs);
        bool isLone =
            at >= 2
            && _readings[at - 2].Value == _readings[at - 1].Value
            && (at + 1 == _readings.Count || _readings[at + 1].Value == _readings[at].Value);
        return isLone && edgeMs >= previousMs - LatencyMs && 2 * (timeMs - previousMs) <= periodMs ? edgeMs : null;
    }

    /// <summary>
    /// A counter that rises by its resolution each time is coarse, and its ticks may fall on boundaries by chance.
    /// </summary>
    private bool IsTick(int change)
    {
        double Rise(int other) => _readings[_changes[other]].Value - _readings[_changes[other] - 1].Value;
        bool IsSame(int other) =>
            other >= 0 && other < _changes.Count && Math.Abs(Rise(other) / Rise(change) - 1) < 1e-6;
        return IsSame(change - 1)
            || IsSame(change + 1)
            || (Rise(change) <= Tolerance.LeastKwh && CoarseCounter.IsInTenths(Rise(change)));
    }

    /// <param name="PeriodMs">How often the register is updated.</param>
    /// <param name="DelayMs">The delay from the boundary to the first reading that shows the update.</param>
    private readonly record struct Latch(long PeriodMs, long DelayMs);
}

namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// Extracts the real energy from a counter's readings. A value that departs from the trend and returns is a glitch. A
/// value that stays is a reset, a wrap or a new meter, and its step does not count as energy.
/// </summary>
/// <param name="readings">The readings, oldest first. Rounding flicker is removed from this list.</param>
/// <param name="limits">The limits that were derived from the same readings.</param>
/// <param name="onSkip">Called for each glitch and step, with its time.</param>
internal sealed class CounterFilter(List<Reading> readings, CounterLimits limits, Action<Skip, long>? onSkip)
{
    /// <summary>Bounds the search for a return, which keeps the time linear on any input.</summary>
    private const int MostJumpsInGlitch = 20;

    /// <summary>A glitch of this many readings may already have been counted as a new trend.</summary>
    private const int ReadingsOfLongGlitch = 3;

    /// <summary>Rates within this factor of each other count as the same load.</summary>
    private const double AlikeRates = 3;

    /// <summary>
    /// A jump that catches up after a freeze is at least this much steeper than the readings after it.
    /// </summary>
    private const double LeastCatchUp = 1.25;

    /// <summary>A dip of up to two readings by less than a tenth is over when the counter has grown past it.</summary>
    private const int ReadingsOfBriefDip = 2;
    private const double DepthOfBriefDip = 0.1;

    private readonly List<Stretch> _stretches = [];

    /// <summary>The index of the reading after the last step.</summary>
    private int _courseStart;

    public List<Stretch> Stretches()
    {
        // 'anchor' is the last accepted reading, and 'standing' is the first reading with the same value.
        int standing = 0,
            anchor = 0;
        for (int i = 1; i < readings.Count; i++)
        {
            if (IsFlicker(readings[anchor], readings[i]))
            {
                onSkip?.Invoke(Skip.Glitch, readings[i].TimeMs);
                readings[i] = readings[i] with { Value = readings[anchor].Value };
            }

            if (readings[i].Value == readings[anchor].Value)
            {
                _stretches.Add(new Stretch(readings[anchor].TimeMs, readings[i].TimeMs, 0));
                anchor = i;
                continue;
            }

            int? back = limits.IsPossible(readings[anchor], readings[i])
                ? EndOfSmallSpike(anchor, i)
                : FindReturn(anchor, i);
            for (; i < back; i++)
            {
                onSkip?.Invoke(Skip.Glitch, readings[i].TimeMs);
            }

            if (i < readings.Count)
            {
                AddMove(standing, anchor, i, isReturn: back is not null);
                standing = anchor = i;
            }
        }

        return _stretches;
    }

    private void AddMove(int standing, int anchor, int at, bool isReturn)
    {
        Reading last = readings[anchor],
            reading = readings[at];
        var move = new Stretch(last.TimeMs, reading.TimeMs, reading.Value - last.Value);
        bool isPossible = isReturn || limits.IsPossible(last, reading);
        if (
            standing < anchor
            && last.Value != 0
            && limits.IsUsual(readings[standing], reading)
            && (!isPossible || CatchesUp(standing, anchor, at))
        )
        {
            // The counter was frozen, and now shows all energy that was used since it stopped.
            _stretches.RemoveRange(_stretches.Count - (anchor - standing), anchor - standing);
            _stretches.Add(move with { FromMs = readings[standing].TimeMs, Basis = Basis.Corrected });
        }
        else if (isPossible)
        {
            _stretches.Add(move with { Basis = at - anchor > ReadingsOfLongGlitch ? Basis.Corrected : Basis.Counted });
        }
        else
        {
            onSkip?.Invoke(Skip.CounterStep, reading.TimeMs);
            _courseStart = at;

            // Zeros that end in a jump come from a booting device, and not from an idle counter.
            if (last.Value == 0)
            {
                _stretches.RemoveRange(_stretches.Count - (anchor - standing), anchor - standing);
                move = move with { FromMs = readings[standing].TimeMs };
            }

            // A counter that starts again from zero shows what it has counted since.
            bool isRestart =
                reading.Value < last.Value / 2
                && reading.Value >= 0
                && limits.IsUsual(last with { Value = 0 }, reading);
            bool isSmallFall =
                !isRestart
                && limits.IsPossible(last with { Value = reading.Value }, reading with { Value = last.Value });
            _stretches.Add(
                move with
                {
                    Kwh = isRestart ? reading.Value : 0,
                    Basis = isSmallFall ? Basis.Fall : Basis.Step,
                }
            );
        }
    }

    /// <summary>
    /// True if the counter ran before and after a standstill, and its jump matches about that rate over the standstill.
    /// </summary>
    private bool CatchesUp(int standing, int anchor, int at)
    {
        if (standing == 0 || at + 1 == readings.Count)
        {
            return false;
        }

        double Rate(int from, int to) =>
            Math.Abs(readings[to].Value - readings[from].Value)
            / Math.Max(1, readings[to].TimeMs - readings[from].TimeMs);
        double before = Rate(standing - 1, standing),
            after = Rate(at, at + 1),
            mean = Rate(standing, at);

        // A jump across a gap is expected. One extra tick is only rounding if the last digit is a tenth.
        long lengthMs = readings[at].TimeMs - readings[anchor].TimeMs;
        double jumpKwh = Math.Abs(readings[at].Value - readings[anchor].Value);
        double roundingKwh = CoarseCounter.IsInTenths(jumpKwh) ? Tolerance.LeastKwh : 0;
        bool isJump =
            lengthMs <= AlikeRates * (readings[at + 1].TimeMs - readings[at].TimeMs)
            && jumpKwh > Math.Max(LeastCatchUp * after * lengthMs, after * lengthMs + roundingKwh);
        return isJump && after > 0 && mean > Math.Min(before, after) / AlikeRates;
    }

    /// <summary>Rounding can lower the last digit, and it stays low for as long as nothing is used.</summary>
    private bool IsFlicker(Reading last, Reading reading) =>
        !limits.RunsBackwards
        && reading.Value < last.Value
        && last.Value - reading.Value
            <= Math.Min(1.01 * limits.ResolutionKwh, Math.Min(0.01 * last.Value, Tolerance.LeastKwh));

    /// <summary>
    /// A plausible rise is still a spike if the next two readings are lower and continue the old trend.
    /// </summary>
    private int? EndOfSmallSpike(int anchor, int at)
    {
        bool IsBetween(int i) =>
            readings[i].Value >= readings[anchor].Value
            && readings[i].Value < readings[at].Value - limits.ResolutionKwh;
        return
            !limits.RunsBackwards
            && readings[anchor].Value > readings[at].Value / 2
            && at + 1 < readings.Count
            && IsBetween(at + 1)
            && IsBetween(Math.Min(at + 2, readings.Count - 1))
            ? at + 1
            : null;
    }

    /// <summary>Finds the reading at which the counter returns to its trend; null if it does not.</summary>
    private int? FindReturn(int anchor, int at)
    {
        var last = readings[anchor];
        bool isShallow = readings[at].Value > (1 - DepthOfBriefDip) * last.Value && readings[at].Value < last.Value;

        // A zero or a stray value is not a trend. If it recurs later, the recurrence is the glitch and the readings
        // between are real.
        bool isCourse = last.Value != 0 && at - _courseStart >= ReadingsOfLongGlitch;
        int end = isCourse ? readings.Count : Math.Min(readings.Count, at + ReadingsOfLongGlitch);
        for (int i = at + 1, jumps = 0; i < end && jumps < MostJumpsInGlitch; i++)
        {
            // Slowly growing past the old value, as a daily counter does, does not count as a return.
            bool isJump = !limits.IsUsual(readings[i - 1], readings[i]);
            bool lasts =
                i - at < ReadingsOfLongGlitch
                || (i + 1 < readings.Count && limits.IsPossible(readings[i], readings[i + 1]));

            // A counter that fell, grew past its old value and falls again has been reset twice. It has not returned.
            bool leavesAgain =
                (readings[i].Value < readings[i - 1].Value) == (readings[at].Value < last.Value)
                && limits.IsPossible(last, readings[i - 1]);
            bool mayReturn = (isJump && !leavesAgain) || (isShallow && i - at <= ReadingsOfBriefDip);
            if (mayReturn && lasts && limits.IsPossible(last, readings[i]))
            {
                return i;
            }

            jumps +=
                readings[i].TimeMs - last.TimeMs > HourBuilder.MemoryMs ? MostJumpsInGlitch
                : isJump ? 1
                : 0;
        }

        return null;
    }
}

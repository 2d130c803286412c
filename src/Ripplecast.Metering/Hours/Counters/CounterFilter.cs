namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// Finds the real energy in a counter. A value that leaves the counter's course and comes back is a glitch; one that
/// stays is a reset, a wrap or a new meter, and the step is no energy.
/// </summary>
/// <param name="readings">In the order of time. Flicker is smoothed out of them.</param>
/// <param name="limits">Of the same readings.</param>
/// <param name="onSkip">Told of each glitch and step, with its time.</param>
internal sealed class CounterFilter(List<Reading> readings, CounterLimits limits, Action<Skip, long>? onSkip)
{
    /// <summary>Bounds the search for a return, which keeps the time linear on any input.</summary>
    private const int MostJumpsInGlitch = 20;

    /// <summary>A glitch of so many readings may have been booked as a course of its own.</summary>
    private const int ReadingsOfLongGlitch = 3;

    /// <summary>Rates within this factor of each other are one load.</summary>
    private const double AlikeRates = 3;

    /// <summary>A jump that makes up for lost time is at least this much steeper than what follows.</summary>
    private const double LeastCatchUp = 1.25;

    /// <summary>A dip of up to two readings by less than a tenth is over when the counter has grown past it.</summary>
    private const int ReadingsOfBriefDip = 2;
    private const double DepthOfBriefDip = 0.1;

    private readonly List<Stretch> _stretches = [];

    /// <summary>The reading after the last step.</summary>
    private int _courseStart;

    public List<Stretch> Stretches()
    {
        // 'anchor' is the last reading that is believed, and 'standing' the first one with its value.
        int standing = 0, anchor = 0;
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

            int? back = limits.IsPossible(readings[anchor], readings[i]) ? EndOfSmallSpike(anchor, i) : FindReturn(anchor, i);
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
        Reading last = readings[anchor], reading = readings[at];
        var move = new Stretch(last.TimeMs, reading.TimeMs, reading.Value - last.Value);
        bool isPossible = isReturn || limits.IsPossible(last, reading);
        if (standing < anchor && last.Value != 0 && limits.IsUsual(readings[standing], reading)
            && (!isPossible || CatchesUp(standing, anchor, at)))
        {
            // It was only frozen, and now shows all that was used since it began to stand.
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

            // Zeros that end in a jump were a device booting, not a counter standing.
            if (last.Value == 0)
            {
                _stretches.RemoveRange(_stretches.Count - (anchor - standing), anchor - standing);
                move = move with { FromMs = readings[standing].TimeMs };
            }

            // A counter that starts again from zero shows what it has counted since.
            bool isRestart = reading.Value < last.Value / 2 && reading.Value >= 0 && limits.IsUsual(last with { Value = 0 }, reading);
            bool isSmallFall = !isRestart && limits.IsPossible(last with { Value = reading.Value }, reading with { Value = last.Value });
            _stretches.Add(move with { Kwh = isRestart ? reading.Value : 0, Basis = isSmallFall ? Basis.Fall : Basis.Step });
        }
    }

    /// <summary>Whether the counter ran before it stood and runs on after its jump, and the jump makes up for about that rate.</summary>
    private bool CatchesUp(int standing, int anchor, int at)
    {
        if (standing == 0 || at + 1 == readings.Count)
        {
            return false;
        }

        double Rate(int from, int to) =>
            Math.Abs(readings[to].Value - readings[from].Value) / Math.Max(1, readings[to].TimeMs - readings[from].TimeMs);
        double before = Rate(standing - 1, standing), after = Rate(at, at + 1), mean = Rate(standing, at);

        // A jump across a gap is no news, and one tick more is only rounding where the last digit is a tenth.
        long lengthMs = readings[at].TimeMs - readings[anchor].TimeMs;
        double jumpKwh = Math.Abs(readings[at].Value - readings[anchor].Value);
        double roundingKwh = CoarseCounter.IsInTenths(jumpKwh) ? Tolerance.LeastKwh : 0;
        bool isJump = lengthMs <= AlikeRates * (readings[at + 1].TimeMs - readings[at].TimeMs)
            && jumpKwh > Math.Max(LeastCatchUp * after * lengthMs, after * lengthMs + roundingKwh);
        return isJump && after > 0 && mean > Math.Min(before, after) / AlikeRates;
    }

    /// <summary>Rounding flickers in the last digit, and may stay low for as long as nothing is used.</summary>
    private bool IsFlicker(Reading last, Reading reading) => !limits.RunsBackwards && reading.Value < last.Value
        && last.Value - reading.Value <= Math.Min(1.01 * limits.ResolutionKwh, Math.Min(0.01 * last.Value, Tolerance.LeastKwh));

    /// <summary>A rise that would be possible is a spike all the same if the next two readings lie below it, on the old course.</summary>
    private int? EndOfSmallSpike(int anchor, int at)
    {
        bool IsBetween(int i) =>
            readings[i].Value >= readings[anchor].Value && readings[i].Value < readings[at].Value - limits.ResolutionKwh;
        return !limits.RunsBackwards && readings[anchor].Value > readings[at].Value / 2 && at + 1 < readings.Count && IsBetween(at + 1)
            && IsBetween(Math.Min(at + 2, readings.Count - 1)) ? at + 1 : null;
    }

    /// <summary>Where the counter is back on its course after leaving it; null if it stays away.</summary>
    private int? FindReturn(int anchor, int at)
    {
        var last = readings[anchor];
        bool isShallow = readings[at].Value > (1 - DepthOfBriefDip) * last.Value && readings[at].Value < last.Value;

        // A zero or a stray value is no course to come back to for long: its recurrence is the glitch, and what lay between is real.
        bool isCourse = last.Value != 0 && at - _courseStart >= ReadingsOfLongGlitch;
        int end = isCourse ? readings.Count : Math.Min(readings.Count, at + ReadingsOfLongGlitch);
        for (int i = at + 1, jumps = 0; i < end && jumps < MostJumpsInGlitch; i++)
        {
            // Growing past the old value little by little, as a daily counter does, is no return.
            bool isJump = !limits.IsUsual(readings[i - 1], readings[i]);
            bool lasts = i - at < ReadingsOfLongGlitch || (i + 1 < readings.Count && limits.IsPossible(readings[i], readings[i + 1]));

            // A counter that fell, grew past its old value and falls again has fallen twice. It has not come back.
            bool leavesAgain = (readings[i].Value < readings[i - 1].Value) == (readings[at].Value < last.Value)
                && limits.IsPossible(last, readings[i - 1]);
            bool mayReturn = (isJump && !leavesAgain) || (isShallow && i - at <= ReadingsOfBriefDip);
            if (mayReturn && lasts && limits.IsPossible(last, readings[i]))
            {
                return i;
            }

            jumps += readings[i].TimeMs - last.TimeMs > HourLedger.MemoryMs ? MostJumpsInGlitch : isJump ? 1 : 0;
        }

        return null;
    }
}

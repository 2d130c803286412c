namespace Ripplecast.Metering.Hours;

/// <summary>
/// Finds the real energy in a counter. A value that leaves the counter's course and comes back is a glitch; one that
/// stays is a reset, a wrap or a new meter, and the step is no energy.
/// </summary>
internal sealed class CounterFilter
{
    private const long LongestGlitchMs = 14 * 24 * HourGrid.HourMs;

    /// <summary>Bounds the search for a return, which keeps the time linear on any input.</summary>
    private const int MostJumpsInGlitch = 20;

    /// <summary>Readings this close were queued somewhere, and arrive in a burst that says nothing of when the energy was used.</summary>
    private const long BurstSpacingMs = 400, LongestBurstMs = 60_000;

    private readonly List<Reading> _readings = [];
    private readonly CounterLimits _limits;
    private readonly Action<Skip, long>? _onSkip;

    /// <param name="readings">In the order of time.</param>
    /// <param name="knownPeakKw">The highest load in the meter's earlier history; 0 if there is little.</param>
    /// <param name="onSkip">Told of each glitch and step, with its time.</param>
    public CounterFilter(IReadOnlyList<Reading> readings, double knownPeakKw, Action<Skip, long>? onSkip)
    {
        for (int i = 0, burst = 0; i < readings.Count; i++)
        {
            if (i == 0 || i + 1 == readings.Count || readings[i + 1].TimeMs - readings[i].TimeMs >= BurstSpacingMs
                || readings[i].TimeMs - readings[burst].TimeMs > LongestBurstMs)
            {
                _readings.Add(readings[i]);
                burst = i + 1;
            }
        }

        (_limits, _onSkip) = (new CounterLimits(_readings, knownPeakKw), onSkip);
    }

    public double ResolutionKwh => _limits.ResolutionKwh;

    public IEnumerable<(long FromMs, long ToMs, double Kwh)> Increments()
    {
        // A counter that stands still may only be frozen, and then catches up on all the time since it began to stand.
        int standing = 0, anchor = 0;
        for (int i = 1; i < _readings.Count; i++)
        {
            Reading last = _readings[anchor], reading = _readings[i];
            if (reading.Value == last.Value)
            {
                yield return (last.TimeMs, reading.TimeMs, 0);
                anchor = i;
                continue;
            }

            bool isPossible = _limits.IsPossible(last, reading);
            if ((isPossible ? EndOfSmallSpike(anchor, i) : FindReturn(anchor, i)) is { } back)
            {
                for (; i < back; i++)
                {
                    _onSkip?.Invoke(Skip.Glitch, _readings[i].TimeMs);
                }

                if (back == _readings.Count)
                {
                    break;
                }

                (reading, isPossible) = (_readings[i], true);
            }

            if (last.Value != 0 && !_limits.IsUsual(last, reading) && _limits.IsUsual(_readings[standing], reading)
                && (!isPossible || RunsOnAtMeanRate(standing, i)))
            {
                yield return (_readings[standing].TimeMs, reading.TimeMs, reading.Value - last.Value);
            }
            else if (isPossible)
            {
                yield return (last.TimeMs, reading.TimeMs, reading.Value - last.Value);
            }
            else
            {
                _onSkip?.Invoke(Skip.CounterStep, reading.TimeMs);

                // A counter that starts again from zero shows what it has counted since.
                if (reading.Value < last.Value / 2 && _limits.IsUsual(last with { Value = 0 }, reading))
                {
                    yield return (last.TimeMs, reading.TimeMs, reading.Value);
                }
            }

            standing = anchor = i;
        }
    }

    /// <summary>Whether the counter ran before it stood and runs on after its jump, at about the rate that the jump makes up for.</summary>
    private bool RunsOnAtMeanRate(int standing, int at)
    {
        double Rate(int from, int to) =>
            (_readings[to].Value - _readings[from].Value) / Math.Max(1, _readings[to].TimeMs - _readings[from].TimeMs);
        bool IsAlike(int step) => Rate(step, step + 1) / Rate(standing, at) is > 0.33 and < 3;
        return standing > 0 && at + 1 < _readings.Count && IsAlike(standing - 1) && IsAlike(at);
    }

    /// <summary>A rise that would be possible is a spike all the same if the next two readings lie below it, on the old course.</summary>
    private int? EndOfSmallSpike(int anchor, int at)
    {
        bool IsBetween(int i) => _readings[i].Value >= _readings[anchor].Value && _readings[i].Value < _readings[at].Value - ResolutionKwh;
        return _readings[anchor].Value > _readings[at].Value / 2 && at + 1 < _readings.Count && IsBetween(at + 1)
            && IsBetween(Math.Min(at + 2, _readings.Count - 1)) ? at + 1 : null;
    }

    /// <summary>Where the counter is back on its course after leaving it; null if it stays away.</summary>
    private int? FindReturn(int anchor, int at)
    {
        var last = _readings[anchor];

        // Rounding flickers in the last digit, and may stay low for as long as nothing is used.
        bool IsFlicker(Reading reading) =>
            reading.Value < last.Value && last.Value - reading.Value <= Math.Min(1.01 * ResolutionKwh, 0.01 * last.Value);
        int i = at, jumps = 0;
        while (i < _readings.Count && IsFlicker(_readings[i]))
        {
            i++;
        }

        if (i > at && (i == _readings.Count || _limits.IsPossible(last, _readings[i])))
        {
            return i;
        }

        for (i = Math.Max(i, at + 1); i < _readings.Count && jumps < MostJumpsInGlitch; i++)
        {
            // Growing past the old value little by little, as a daily counter does, is no return.
            bool isJump = !_limits.IsUsual(_readings[i - 1], _readings[i]);
            bool isBriefDip = i - at <= 2 && _readings[at].Value > 0.9 * last.Value && _readings[at].Value < last.Value;
            if ((isJump || isBriefDip) && _limits.IsPossible(last, _readings[i]))
            {
                return i;
            }

            jumps += _readings[i].TimeMs - last.TimeMs > LongestGlitchMs ? MostJumpsInGlitch : isJump ? 1 : 0;
        }

        return null;
    }
}

namespace Ripplecast.Metering.Hours.Power;

/// <summary>The power from one reading to the next.</summary>
/// <param name="FromMs">The reading's time.</param>
/// <param name="ToMs">The time of the next reading of any part.</param>
/// <param name="Kw">The sum of the parts that are known.</param>
/// <param name="IsWhole">True if all parts are known.</param>
/// <param name="LostFromMs">The time from which readings were lost.</param>
/// <param name="UncertaintyKw">How far the lost readings may have differed.</param>
public readonly record struct PowerSpan(
    long FromMs,
    long ToMs,
    double Kw,
    bool IsWhole,
    long LostFromMs,
    double UncertaintyKw
);

/// <summary>The sum of a meter's streams of power over time.</summary>
public sealed class PowerCurve
{
    private static readonly Comparer<PowerSpan> _byStart = Comparer<PowerSpan>.Create(
        (one, other) => one.FromMs.CompareTo(other.FromMs)
    );

    private readonly List<PowerSpan> _spans = [];

    public PowerCurve(IReadOnlyList<PowerPart> parts)
    {
        // For each part, the reading that is in force.
        int[] current = [.. parts.Select(_ => -1)];
        for (long fromMs = NextTimeMs(parts, current); fromMs < long.MaxValue; )
        {
            for (int i = 0; i < parts.Count; i++)
            {
                current[i] += NextTimeMs(parts[i], current[i]) == fromMs ? 1 : 0;
            }

            long toMs = NextTimeMs(parts, current);
            if (toMs > fromMs && toMs < long.MaxValue && Sum(parts, current, fromMs, toMs) is { } span)
            {
                _spans.Add(span);
            }

            fromMs = toMs;
        }
    }

    /// <summary>The spans, oldest first.</summary>
    public IReadOnlyList<PowerSpan> Spans => _spans;

    /// <summary>The energy that flowed if each reading held until the next.</summary>
    public (double ImportKwh, double ExportKwh) Energy(long fromMs, long toMs) =>
        Integrate(fromMs, toMs, byLesser: false);

    /// <summary>A lower bound for the energy. Between two readings it uses the smaller one.</summary>
    public (double ImportKwh, double ExportKwh) SureEnergy(long fromMs, long toMs) =>
        Integrate(fromMs, toMs, byLesser: true);

    /// <summary>Changes the sign of the spans that begin in a stretch of time.</summary>
    public void Negate(long fromMs, long toMs)
    {
        for (int i = 0; i < _spans.Count; i++)
        {
            if (_spans[i].FromMs >= fromMs && _spans[i].FromMs < toMs)
            {
                _spans[i] = _spans[i] with { Kw = -_spans[i].Kw };
            }
        }
    }

    private (double ImportKwh, double ExportKwh) Integrate(long fromMs, long toMs, bool byLesser)
    {
        double importKwh = 0,
            exportKwh = 0;
        int found = _spans.BinarySearch(default(PowerSpan) with { FromMs = fromMs }, _byStart);
        for (int i = Math.Max(0, found >= 0 ? found : ~found - 1); i < _spans.Count && _spans[i].FromMs < toMs; i++)
        {
            var span = _spans[i];
            double nextKw = byLesser && i + 1 < _spans.Count ? _spans[i + 1].Kw : span.Kw;
            double hours =
                Math.Max(0, Math.Min(toMs, span.ToMs) - Math.Max(fromMs, span.FromMs)) / (double)HourGrid.HourMs;
            importKwh += hours * Math.Max(0, Math.Min(span.Kw, nextKw));
            exportKwh += hours * Math.Max(0, -Math.Max(span.Kw, nextKw));
        }

        return (importKwh, exportKwh);
    }

    private static long NextTimeMs(PowerPart part, int current) =>
        current + 1 < part.Readings.Count ? part.Readings[current + 1].TimeMs : long.MaxValue;

    private static long NextTimeMs(IReadOnlyList<PowerPart> parts, int[] current)
    {
        long nextMs = long.MaxValue;
        for (int i = 0; i < parts.Count; i++)
        {
            nextMs = Math.Min(nextMs, NextTimeMs(parts[i], current[i]));
        }

        return nextMs;
    }

    /// <summary>Null if no part is known.</summary>
    private static PowerSpan? Sum(IReadOnlyList<PowerPart> parts, int[] current, long fromMs, long toMs)
    {
        var span = new PowerSpan(fromMs, toMs, Kw: 0, IsWhole: true, LostFromMs: toMs, UncertaintyKw: 0);
        bool isKnown = false;
        for (int i = 0; i < parts.Count; i++)
        {
            if (current[i] >= 0 && parts[i].Holds(current[i], toMs))
            {
                isKnown = true;
                span = span with { Kw = span.Kw + parts[i].Readings[current[i]].Value };
                if (parts[i].Loss(current[i]) is { } loss && loss.FromMs < toMs)
                {
                    span = span with
                    {
                        LostFromMs = Math.Min(span.LostFromMs, loss.FromMs),
                        UncertaintyKw = span.UncertaintyKw + loss.Kw,
                    };
                }
            }
            else if (current[i] >= 0 && !parts[i].IsIdle(current[i], fromMs))
            {
                span = span with { IsWhole = false };
            }
        }

        return isKnown ? span : null;
    }
}

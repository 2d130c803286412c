using NodaTime;

namespace Ripplecast.Metering.Hours;

/// <summary>A meter's mean net load in each step of its file's own spacing, such as five minutes or a day.</summary>
public sealed class SpacedLoad : LoadRecorder
{
    private const double DayMs = 24.0 * HourGrid.HourMs;
    private const double MonthMs = 365.25 / 12 * DayMs;
    private const double ShortestMonthMs = 28 * DayMs;

    /// <summary>
    /// Days and months differ in length by less than this share, and so do a logger's jittering steps.
    /// </summary>
    private const double Slack = 0.125;

    /// <summary>A file has a spacing if at least this share of its rows keep to it.</summary>
    private const double LeastEvenShare = 0.9;

    /// <summary>A year of values ten seconds apart fits, and takes 50 MB.</summary>
    private const int MostSteps = 3_200_000;

    private readonly long[] _edgesMs;
    private readonly double[] _kwh;
    private readonly bool[] _isKnown;

    private SpacedLoad(double stepMs, long[] edgesMs)
    {
        StepMs = stepMs;
        _edgesMs = edgesMs;
        _kwh = new double[edgesMs.Length - 1];
        _isKnown = new bool[edgesMs.Length - 1];
    }

    /// <summary>The mean length of a step.</summary>
    public double StepMs { get; }

    /// <summary>Each step, oldest first. The load of a step that the file lacks is NaN.</summary>
    public IEnumerable<(Interval Span, double Kw)> Steps =>
        Enumerable.Range(0, _kwh.Length).Select(step => (SpanOf(step), KwOf(step)));

    /// <summary>
    /// Finds the step between times that are evenly spaced, perhaps with gaps. Returns null for other times.
    /// </summary>
    /// <param name="timesMs">The times at which rows begin or end, sorted and distinct.</param>
    public static double? StepMsOf(long[] timesMs)
    {
        long[] gapsMs = [.. timesMs.Zip(timesMs.Skip(1), (earlier, later) => later - earlier).Order()];
        if (gapsMs.Length == 0)
        {
            return null;
        }

        double medianMs = gapsMs[gapsMs.Length / 2];
        double stepMs = medianMs >= ShortestMonthMs ? Math.Round(medianMs / MonthMs) * MonthMs : medianMs;
        int evenCount = gapsMs.Count(gapMs =>
            gapMs > stepMs / 2 && Math.Abs(Math.IEEERemainder(gapMs, stepMs)) <= Slack * stepMs
        );
        bool fits = (timesMs[^1] - timesMs[0]) / stepMs <= MostSteps;
        return fits && evenCount >= LeastEvenShare * gapsMs.Length ? stepMs : null;
    }

    /// <summary>Makes empty steps whose edges lie on the rows' own times wherever a row is near.</summary>
    public static SpacedLoad Over(long[] timesMs, double stepMs)
    {
        int EdgeOf(long timeMs) => (int)Math.Round((timeMs - timesMs[0]) / stepMs);

        long[] edgesMs =
        [
            .. Enumerable.Range(0, EdgeOf(timesMs[^1]) + 1).Select(edge => timesMs[0] + (long)(edge * stepMs)),
        ];
        foreach (long timeMs in timesMs)
        {
            if (Math.Abs(Math.IEEERemainder(timeMs - timesMs[0], stepMs)) <= Slack * stepMs)
            {
                edgesMs[EdgeOf(timeMs)] = timeMs;
            }
        }

        return new SpacedLoad(stepMs, edgesMs);
    }

    public override void Add(long fromMs, long toMs, double kwh)
    {
        long lengthMs = toMs - fromMs;
        bool givesSteps = lengthMs <= (1 + Slack) * StepMs || GivesMinutes(lengthMs, kwh);
        if (!givesSteps)
        {
            return;
        }

        int found = Array.BinarySearch(_edgesMs, fromMs);
        int first = Math.Max(0, found >= 0 ? found : ~found - 1);
        for (int step = first; step < _kwh.Length && _edgesMs[step] < toMs; step++)
        {
            long insideMs = Math.Min(toMs, _edgesMs[step + 1]) - Math.Max(fromMs, _edgesMs[step]);
            long middleMs = (_edgesMs[step] + _edgesMs[step + 1]) / 2;
            _kwh[step] += kwh * insideMs / lengthMs;
            _isKnown[step] |= fromMs <= middleMs && middleMs < toMs;
        }
    }

    private Interval SpanOf(int step) =>
        new(Instant.FromUnixTimeMilliseconds(_edgesMs[step]), Instant.FromUnixTimeMilliseconds(_edgesMs[step + 1]));

    private double KwOf(int step) => _isKnown[step] ? _kwh[step] / SpanOf(step).Duration.TotalHours : double.NaN;
}

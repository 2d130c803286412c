using System.Runtime.InteropServices;

namespace Ripplecast.Metering.Hours;

/// <summary>A meter's net load minute by minute. The steps that relays cause are searched for in it.</summary>
public sealed class LoadTrace : LoadRecorder
{
    public const long MinuteMs = 60_000;

    /// <summary>
    /// The window is short enough that few other appliances switch in it, and long enough to average their fluctuation.
    /// </summary>
    private const long LeastWindowMinutes = 3;

    private readonly Dictionary<long, Minute> _minutes = [];
    private readonly SortedDictionary<long, double> _kwhBySpacing = [];

    /// <summary>The spacing of the readings that account for most of the energy; 0 if there are none.</summary>
    public long SpacingMinutes
    {
        get
        {
            double restKwh = _kwhBySpacing.Values.Sum() / 2;
            return _kwhBySpacing.FirstOrDefault(spacing => (restKwh -= spacing.Value) <= 0).Key;
        }
    }

    public override void Add(long fromMs, long toMs, double kwh)
    {
        long spacingMinutes = Math.Max(1, (toMs - fromMs + MinuteMs / 2) / MinuteMs);
        _kwhBySpacing[spacingMinutes] = _kwhBySpacing.GetValueOrDefault(spacingMinutes) + Math.Abs(kwh);
        bool hasData = GivesMinutes(toMs - fromMs, kwh);
        for (long minute = fromMs / MinuteMs; hasData && minute * MinuteMs < toMs; minute++)
        {
            long insideMs = Math.Min(toMs, (minute + 1) * MinuteMs) - Math.Max(fromMs, minute * MinuteMs);
            ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(_minutes, minute, out _);
            entry.Kwh += kwh * insideMs / (toMs - fromMs);
            entry.HasReading |= minute == fromMs / MinuteMs;
        }
    }

    /// <summary>
    /// How far the load rose from before one instant to after another; null where the readings have a gap.
    /// </summary>
    public double? RiseKw(long beforeMs, long afterMs, long spacingMinutes)
    {
        // A coarse reading that spans the switch is a blend of both loads, so the windows begin at readings.
        long window = Math.Max(LeastWindowMinutes, spacingMinutes),
            slack = spacingMinutes / 6;
        long end = NearestReading(beforeMs / MinuteMs + slack, -1, spacingMinutes);
        long start = NearestReading((afterMs + MinuteMs - 1) / MinuteMs - slack, 1, spacingMinutes);
        return MeanKw(start, window) - MeanKw(end - window, window);
    }

    private long NearestReading(long minute, int direction, long reach)
    {
        for (long distance = 0; distance < reach; distance++)
        {
            if (_minutes.GetValueOrDefault(minute + direction * distance).HasReading)
            {
                return minute + direction * distance;
            }
        }

        return minute;
    }

    private double? MeanKw(long first, long count)
    {
        double? kwh = 0;
        for (long minute = first; minute < first + count; minute++)
        {
            kwh += _minutes.TryGetValue(minute, out var entry) ? entry.Kwh : null;
        }

        return kwh * 60 / count;
    }

    private struct Minute
    {
        public double Kwh;
        public bool HasReading;
    }
}

namespace Ripplecast.Metering.Hours;

/// <summary>
/// Estimates the mean load that the running quarter hour will have, from one register's readings as they arrive.
/// </summary>
/// <param name="isCounter">
/// True for a counter, and false for power. The result is in the register's unit, per hour for a counter.
/// </param>
public sealed class RunningQuarter(bool isCounter)
{
    private const long QuarterMs = HourGrid.HourMs / 4;

    /// <summary>
    /// The rest of the quarter is expected at the load of about the last minute, so that an inrush counts little.
    /// </summary>
    private const double SmoothingMs = 60_000;

    /// <summary>A reading says nothing of the present after this long. Tasmota reports every five minutes.</summary>
    private const long LongestPauseMs = 11 * 60_000;

    private Reading _last;
    private Totals _totals;
    private bool _hasFallen;

    public void Add(Reading reading)
    {
        if (reading.TimeMs <= _last.TimeMs)
        {
            return;
        }

        bool follows = reading.TimeMs - _last.TimeMs <= LongestPauseMs && _last.Value != Reading.NoValue;
        if (!follows || reading.Value == Reading.NoValue)
        {
            _totals = new Totals(Sum: 0, CoveredMs: 0, Smoothed: isCounter ? double.NaN : reading.Value);
        }
        else if (!isCounter)
        {
            _totals = _totals.After(_last.TimeMs, reading.TimeMs, _last.Value);
        }
        else if (reading.Value < _last.Value && !_hasFallen)
        {
            // A counter that falls may jump back with its next reading, which is no load.
            _hasFallen = true;
            return;
        }
        else
        {
            double rise = Math.Max(0, reading.Value - _last.Value);
            _totals = _totals.After(
                _last.TimeMs,
                reading.TimeMs,
                rise * HourGrid.HourMs / (reading.TimeMs - _last.TimeMs)
            );
        }

        _last = reading;
        _hasFallen = false;
    }

    /// <summary>Returns null if the register has no recent load.</summary>
    public double? ExpectedMean(long nowMs)
    {
        if (nowMs - _last.TimeMs > LongestPauseMs || _last.Value == Reading.NoValue || double.IsNaN(_totals.Smoothed))
        {
            return null;
        }

        var (sum, coveredMs, smoothed) = _totals.After(
            _last.TimeMs,
            Math.Max(nowMs, _last.TimeMs),
            isCounter ? _totals.Smoothed : _last.Value
        );
        return (sum + smoothed * (QuarterMs - coveredMs)) / QuarterMs;
    }

    /// <param name="Sum">
    /// The load times the milliseconds, over the part of the last reading's quarter that is covered.
    /// </param>
    private readonly record struct Totals(double Sum, long CoveredMs, double Smoothed)
    {
        public Totals After(long fromMs, long toMs, double load)
        {
            long quarterStartMs = toMs - toMs % QuarterMs;
            var (sum, coveredMs) = fromMs < quarterStartMs ? (0, 0) : (Sum, CoveredMs);
            long addedMs = toMs - Math.Max(fromMs, quarterStartMs);
            double smoothed = double.IsNaN(Smoothed)
                ? load
                : double.Lerp(load, Smoothed, Math.Exp((fromMs - toMs) / SmoothingMs));
            return new Totals(sum + load * addedMs, coveredMs + addedMs, smoothed);
        }
    }
}

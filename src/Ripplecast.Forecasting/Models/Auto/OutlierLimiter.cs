using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// Limits an outlier, so that it does not affect later forecasts. If a change lasts, the usual error grows until the
/// new load passes.
/// </summary>
internal sealed class OutlierLimiter
{
    private const double MostUsualErrors = 5;
    private const double TrimmedHours = 3000;

    private readonly Ewma[] _errorByHour = Ewma.Many(Hour.PerDay, 0.05);
    private Ewma _recentError = new(1.0 / 72),
        _longRunError = new(1.0 / 2000);

    public double LongRunErrorKw => _longRunError.Value;

    /// <summary>The mean of what was cut off. It is real energy, so it is added back evenly to all hours.</summary>
    public double TrimmedKw { get; private set; }

    public double Limit(in Hour hour, double loadKw, double expectedKw, double meanKw)
    {
        double usualKw = Math.Max(
            Math.Max(_recentError.Value, _errorByHour[hour.OfDay].Value),
            0.01 * Math.Abs(meanKw)
        );

        // No hour counts as an outlier until a week has been seen, or while the load has been constant.
        double limitKw =
            _recentError.Count < Hour.PerWeek || usualKw < 1e-9 ? double.MaxValue : MostUsualErrors * usualKw;
        double errorKw = Math.Clamp(loadKw - expectedKw, -limitKw, limitKw);
        _recentError.Add(Math.Abs(errorKw));
        _longRunError.Add(Math.Abs(errorKw));
        _errorByHour[hour.OfDay].Add(Math.Abs(errorKw));
        TrimmedKw += (loadKw - expectedKw - errorKw - TrimmedKw) / TrimmedHours;
        return expectedKw + errorKw;
    }
}

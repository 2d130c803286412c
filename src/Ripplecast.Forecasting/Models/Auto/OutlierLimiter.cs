using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>Pulls a wild hour in, so that it does not echo. The usual error grows while a change lasts, and then lets it through.</summary>
internal sealed class OutlierLimiter
{
    private const double MostUsualErrors = 5;
    private const double TrimmedHours = 3000;

    private readonly Ewma[] _errorByHour = Ewma.Many(Hour.PerDay, 0.05);
    private Ewma _recentError = new(1.0 / 72), _longRunError = new(1.0 / 2000);

    public double LongRunErrorKw => _longRunError.Value;

    /// <summary>What is cut off is real energy, and returns as this thin even layer.</summary>
    public double TrimmedKw { get; private set; }

    public double Limit(in Hour hour, double loadKw, double expectedKw, double meanKw)
    {
        double usualKw = Math.Max(Math.Max(_recentError.Value, _errorByHour[hour.OfDay].Value), 0.01 * Math.Abs(meanKw));

        // Until a weekend has been seen, or while nothing has ever moved, no hour can be called wild.
        double limitKw = _recentError.Count < Hour.PerWeek || usualKw < 1e-9 ? double.MaxValue : MostUsualErrors * usualKw;
        double errorKw = Math.Clamp(loadKw - expectedKw, -limitKw, limitKw);
        _recentError.Add(Math.Abs(errorKw));
        _longRunError.Add(Math.Abs(errorKw));
        _errorByHour[hour.OfDay].Add(Math.Abs(errorKw));
        TrimmedKw += (loadKw - expectedKw - errorKw - TrimmedKw) / TrimmedHours;
        return expectedKw + errorKw;
    }
}

namespace Ripplecast.Forecasting;

/// <summary>
/// Accumulates the errors of forecasts, each taken as actual minus forecast. A measure without data is NaN.
/// </summary>
public sealed class Accuracy
{
    private double _absolute,
        _squares,
        _actual,
        _relative,
        _pinball;
    private int _nonZero,
        _inside;

    /// <summary>Hours scored.</summary>
    public int Count { get; private set; }

    /// <summary>The mean absolute error, in kW.</summary>
    public double Mae => _absolute / Count;

    /// <summary>The root mean squared error, in kW.</summary>
    public double Rmse => Math.Sqrt(_squares / Count);

    /// <summary>
    /// The mean percentage error, over the hours whose load is not 0. Negative means that forecasts run high.
    /// </summary>
    public double MpePercent => 100 * _relative / _nonZero;

    /// <summary>The error's standard deviation about 0, over the mean load.</summary>
    public double Cve =>
        _actual == 0 || Count < 2 ? double.NaN : Math.Sqrt(_squares / (Count - 1)) / Math.Abs(_actual / Count);

    /// <summary>The mean pinball loss of p10, p50 and p90, in kW.</summary>
    public double Pinball => _pinball / 3 / Count;

    /// <summary>The share of hours from p10 to p90.</summary>
    public double Coverage => (double)_inside / Count;

    /// <summary>Scores an hour, unless its load is NaN.</summary>
    public void Add(ForecastHour forecast, double actualKw)
    {
        if (double.IsNaN(actualKw))
        {
            return;
        }

        static double Loss(double level, double miss) => Math.Max(level * miss, (level - 1) * miss);
        double error = actualKw - forecast.Mean,
            low = forecast.Quantile(0.1),
            high = forecast.Quantile(0.9);
        (Count, _absolute, _squares, _actual) = (
            Count + 1,
            _absolute + Math.Abs(error),
            _squares + error * error,
            _actual + actualKw
        );
        (_nonZero, _relative) = actualKw == 0 ? (_nonZero, _relative) : (_nonZero + 1, _relative + error / actualKw);
        _pinball +=
            Loss(0.1, actualKw - low) + Loss(0.5, actualKw - forecast.Quantile(0.5)) + Loss(0.9, actualKw - high);
        _inside += actualKw >= low && actualKw <= high ? 1 : 0;
    }
}

using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// An hour's temperature, and its means over three longer times, which model a building's thermal inertia.
/// </summary>
internal readonly record struct Temperatures(double NowC, double ThreeHoursC, double DayC, double DaysC)
{
    public Temperatures After(double temperatureC) =>
        new(
            temperatureC,
            ThreeHoursC + (temperatureC - ThreeHoursC) / 3,
            DayC + (temperatureC - DayC) / 20,
            DaysC + (temperatureC - DaysC) / 80
        );
}

/// <summary>Tracks the temperature. Where it is missing, the usual value of that hour is used.</summary>
internal sealed class TemperatureFeature
{
    private const double AnomalyFadeHours = 30;

    private readonly Ewma[] _usual = Ewma.Many(Hour.PerDay, 0.1);
    private double _anomalyC;
    private long _lastIndex;

    public bool HasReadings { get; private set; }

    public Temperatures Latest { get; private set; }

    public void Learn(in Hour hour)
    {
        if (!double.IsNaN(hour.TemperatureC))
        {
            double now = hour.TemperatureC;
            Latest =
                HasReadings && hour.Index - _lastIndex < Hour.PerWeek ? Latest : new Temperatures(now, now, now, now);
            _usual[hour.OfDay].Add(now);
            (HasReadings, _anomalyC, _lastIndex) = (true, now - _usual[hour.OfDay].Value, hour.Index);
        }

        Latest = Latest.After(At(hour));
    }

    public double At(in Hour hour) =>
        double.IsNaN(hour.TemperatureC)
            ? _usual[hour.OfDay].Or(Latest.DayC) + _anomalyC * Math.Exp((_lastIndex - hour.Index) / AnomalyFadeHours)
            : hour.TemperatureC;
}

using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>How far a weather forecast errs, by its lead. Each value is a root mean squared error.</summary>
public sealed class WeatherError
{
    /// <summary>The number of days for which the error is known. Later days have the error of the last.</summary>
    internal const int Days = 9;

    /// <summary>
    /// Public forecasts of the temperature err by about 1 °C at first, and by about 3 °C after a week.
    /// </summary>
    private const double TypicalFirstC = 1,
        TypicalWeekC = 3;

    /// <summary>
    /// A forecast of sunshine explains most of the clouds on the first day, and hardly any after a week.
    /// </summary>
    private const double TypicalFirstSunShare = 0.5,
        TypicalWeekSunShare = 0.95;

    private readonly double[] _temperaturesC;
    private readonly double[] _sunShares;

    /// <param name="temperaturesC">The error of the temperature in the middle of each day of lead.</param>
    /// <param name="sunShares">The same for the sunshine.</param>
    internal WeatherError(double[] temperaturesC, double[] sunShares)
    {
        _temperaturesC = temperaturesC;
        _sunShares = sunShares;
    }

    /// <summary>No error. It suits weather that was measured.</summary>
    public static WeatherError None { get; } = new(new double[Days], new double[Days]);

    /// <summary>The error of a usual public forecast.</summary>
    public static WeatherError Typical { get; } = Growing(TypicalFirstC, TypicalWeekC);

    /// <summary>An error of the temperature that grows evenly, with the typical error of the sunshine.</summary>
    /// <param name="firstC">The error in the first hour.</param>
    /// <param name="weekC">The error after a week.</param>
    public static WeatherError Growing(double firstC, double weekC)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(firstC);
        ArgumentOutOfRangeException.ThrowIfLessThan(weekC, firstC);
        double[] weeks = [.. Enumerable.Range(0, Days).Select(day => (day + 0.5) / WorkWeek.Days)];
        return new WeatherError(
            Array.ConvertAll(weeks, week => double.Lerp(firstC, weekC, week)),
            Array.ConvertAll(weeks, week => Math.Min(1, double.Lerp(TypicalFirstSunShare, TypicalWeekSunShare, week)))
        );
    }

    /// <summary>The error of the temperature at a lead.</summary>
    public double TemperatureC(double leadHours) => At(_temperaturesC, leadHours);

    /// <summary>
    /// The error of the sunshine at a lead, as a share of the sunshine's usual spread from day to day.
    /// </summary>
    public double SunShare(double leadHours) => At(_sunShares, leadHours);

    private static double At(double[] byDay, double leadHours)
    {
        double day = Math.Clamp(leadHours / Hour.PerDay - 0.5, 0, Days - 1);
        int below = Math.Min((int)day, Days - 2);
        return double.Lerp(byDay[below], byDay[below + 1], day - below);
    }
}

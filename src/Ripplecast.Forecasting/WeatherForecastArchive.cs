using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>One weather forecast, as it was given.</summary>
/// <param name="Issued">When it became known.</param>
/// <param name="Hours">The weather of each hour, by the hour's start.</param>
public sealed record IssuedWeather(Instant Issued, IReadOnlyDictionary<Instant, HourWeather> Hours);

/// <summary>Past weather forecasts. It gives the weather that was known at a time, and the provider's error.</summary>
/// <param name="forecasts">The forecasts, in any order.</param>
public sealed class WeatherForecastArchive(IEnumerable<IssuedWeather> forecasts)
{
    /// <summary>
    /// The typical error counts as this many hours of each day of lead. The hours of one day err alike, so three days
    /// are little evidence.
    /// </summary>
    private const double PriorHours = 3 * Hour.PerDay;

    /// <summary>The prior's hours of sunshine have this variance, in (W/m²)². It is usual over day and night.</summary>
    private const double PriorSunVariance = 80 * 80;

    private static readonly Duration _longestLead = Duration.FromDays(WeatherError.Days);

    private readonly IssuedWeather[] _newestFirst = [.. forecasts.OrderByDescending(forecast => forecast.Issued)];

    /// <summary>The error is learnt from the forecasts of this time, so that it follows the season.</summary>
    public static Duration Memory { get; } = Duration.FromDays(60);

    /// <summary>The weather as it was known at a time. Each hour comes from the latest forecast that has it.</summary>
    public Func<Instant, HourWeather> AsOf(Instant time)
    {
        var known = IssuedWithin(_longestLead, time);
        return start => known.Find(forecast => forecast.Hours.ContainsKey(start))?.Hours[start] ?? HourWeather.Unknown;
    }

    /// <summary>Learns the error of the forecasts from the hours that had ended by a time.</summary>
    /// <param name="time">The time.</param>
    /// <param name="actual">The weather that really came, by an hour's start.</param>
    public WeatherError ErrorAsOf(Instant time, Func<Instant, HourWeather> actual)
    {
        var days = Enumerable.Range(0, WeatherError.Days).Select(day => new LeadDay(day)).ToArray();
        foreach (var (issued, hours) in IssuedWithin(Memory, time))
        {
            foreach (var (start, forecast) in hours)
            {
                if (start >= issued && start - issued < _longestLead && start + Duration.FromHours(1) <= time)
                {
                    days[(start - issued).Days].Add(forecast, actual(start), actual(start - Duration.FromDays(1)));
                }
            }
        }

        return new WeatherError(
            Array.ConvertAll(days, day => day.TemperatureC),
            Array.ConvertAll(days, day => day.SunShare)
        );
    }

    private List<IssuedWeather> IssuedWithin(Duration span, Instant time) =>
        [
            .. _newestFirst
                .SkipWhile(forecast => forecast.Issued > time)
                .TakeWhile(forecast => time - forecast.Issued <= span),
        ];

    /// <summary>The squared errors of one day of lead. They start from the typical error.</summary>
    private sealed class LeadDay
    {
        private double _temperatureSquares;
        private double _temperatureHours = PriorHours;
        private double _sunSquares;
        private double _sunVariances = PriorHours * PriorSunVariance;

        public LeadDay(int day)
        {
            double leadHours = (day + 0.5) * Hour.PerDay;
            _temperatureSquares = _temperatureHours * Math.Pow(WeatherError.Typical.TemperatureC(leadHours), 2);
            _sunSquares = _sunVariances * Math.Pow(WeatherError.Typical.SunShare(leadHours), 2);
        }

        public double TemperatureC => Math.Sqrt(_temperatureSquares / _temperatureHours);

        public double SunShare => Math.Sqrt(_sunSquares / _sunVariances);

        public void Add(HourWeather forecast, HourWeather actual, HourWeather dayBefore)
        {
            double errorC = forecast.TemperatureC - actual.TemperatureC;
            if (double.IsFinite(errorC))
            {
                _temperatureSquares += errorC * errorC;
                _temperatureHours++;
            }

            double errorWPerM2 = forecast.IrradianceWPerM2 - actual.IrradianceWPerM2;
            double changeWPerM2 = actual.IrradianceWPerM2 - dayBefore.IrradianceWPerM2;
            if (double.IsFinite(errorWPerM2 + changeWPerM2))
            {
                // The difference of two days has twice the variance of one day.
                _sunSquares += errorWPerM2 * errorWPerM2;
                _sunVariances += changeWPerM2 * changeWPerM2 / 2;
            }
        }
    }
}

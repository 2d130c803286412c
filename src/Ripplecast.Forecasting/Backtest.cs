using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>One forecast of a backtest, with the load that was measured.</summary>
/// <param name="Forecast">The model's forecast.</param>
/// <param name="Naive">The seasonal naive forecast from the same hours.</param>
/// <param name="ActualKw">Each hour's load; NaN in a gap.</param>
public sealed record BacktestRound(Forecast Forecast, Forecast Naive, IReadOnlyList<double> ActualKw);

/// <summary>
/// Replays a record through the live forecaster. At an origin the forecaster sees the earlier hours, and only the
/// weather of later ones.
/// </summary>
public static class Backtest
{
    /// <summary>A forecaster that has learnt the hours before an origin.</summary>
    public static Forecaster LearnUntil(
        IEnumerable<LoadHour> hours,
        Instant origin,
        SiteCalendar calendar,
        ForecastOptions options
    )
    {
        var forecaster = new Forecaster(calendar, options);
        foreach (var hour in hours.TakeWhile(hour => hour.Start < origin))
        {
            forecaster.Learn(hour);
        }

        return forecaster;
    }

    /// <summary>The temperatures of a record, as a weather forecast.</summary>
    public static Func<Instant, double> WeatherOf(IEnumerable<LoadHour> hours)
    {
        var known = hours
            .Where(hour => !double.IsNaN(hour.TemperatureC))
            .ToDictionary(hour => hour.Start, hour => hour.TemperatureC);
        return start => known.GetValueOrDefault(start, double.NaN);
    }

    /// <summary>The temperatures and sunshine of a record, as a weather forecast.</summary>
    public static Func<Instant, HourWeather> FullWeatherOf(IEnumerable<LoadHour> hours)
    {
        var known = hours.ToDictionary(
            hour => hour.Start,
            hour => new HourWeather(hour.TemperatureC, hour.IrradianceWPerM2)
        );
        return start => known.GetValueOrDefault(start, HourWeather.Unknown);
    }

    /// <summary>
    /// Forecasts from the first origin on, every so many hours, for as long as a whole horizon lies within the load.
    /// The weather ahead is the measured weather of the record.
    /// </summary>
    /// <param name="hours">The record, oldest first.</param>
    /// <param name="options">The forecaster's options.</param>
    /// <param name="from">The first origin. One with no load before it is skipped.</param>
    /// <param name="everyHours">The hours from one origin to the next.</param>
    /// <param name="horizon">Hours in each forecast.</param>
    public static IEnumerable<BacktestRound> Run(
        IReadOnlyList<LoadHour> hours,
        SiteCalendar calendar,
        ForecastOptions options,
        Instant from,
        int everyHours,
        int horizon
    ) => Run(hours, calendar, options, from, everyHours, horizon, weatherForecasts: null);

    /// <summary>Runs a backtest with the weather as it was forecast, and with the error that it had shown.</summary>
    /// <param name="hours">The record, oldest first.</param>
    /// <param name="options">The forecaster's options.</param>
    /// <param name="from">The first origin. One with no load before it is skipped.</param>
    /// <param name="everyHours">The hours from one origin to the next.</param>
    /// <param name="horizon">Hours in each forecast.</param>
    /// <param name="weatherForecasts">The past weather forecasts; null to use the measured weather.</param>
    public static IEnumerable<BacktestRound> Run(
        IReadOnlyList<LoadHour> hours,
        SiteCalendar calendar,
        ForecastOptions options,
        Instant from,
        int everyHours,
        int horizon,
        WeatherForecastArchive? weatherForecasts
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(everyHours);
        Forecaster forecaster = new(calendar, options);
        Forecaster naive = new(calendar, options with { Model = ModelKind.SeasonalNaive });
        var weather = FullWeatherOf(hours);
        var loads = hours
            .Where(hour => double.IsFinite(hour.LoadKw))
            .ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        var last = loads.Keys.DefaultIfEmpty(from - Duration.FromHours(1)).Max();
        double ActualKw(ForecastHour hour) =>
            options.Excluded.Any(bad => bad.Contains(hour.Time))
                ? double.NaN
                : loads.GetValueOrDefault(hour.Time, double.NaN);
        int learnt = 0;
        for (
            var origin = from;
            origin + Duration.FromHours(horizon - 1) <= last;
            origin += Duration.FromHours(everyHours)
        )
        {
            for (; hours[learnt].Start < origin; learnt++)
            {
                forecaster.Learn(hours[learnt]);
                naive.Learn(hours[learnt] with { RelayShares = null });
            }

            if (forecaster.HoursLearnt > 0)
            {
                var forecast = forecaster.ForecastIn(
                    weatherForecasts?.AsOf(origin) ?? weather,
                    weatherForecasts?.ErrorAsOf(origin, weather) ?? WeatherError.None,
                    origin,
                    horizon
                );
                yield return new BacktestRound(
                    forecast,
                    naive.Forecast(origin, horizon),
                    [.. forecast.Hours.Select(ActualKw)]
                );
            }
        }
    }
}

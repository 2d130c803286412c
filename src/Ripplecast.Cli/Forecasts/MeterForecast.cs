using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cli.Forecasts;

/// <summary>Forecasts one meter of a file.</summary>
internal static class MeterForecast
{
    /// <exception cref="InputException">The meter has no load to learn from.</exception>
    public static ForecastResult Of(MeterRecord meter, ForecastRequest request)
    {
        var cutoff = request.Cutoff(meter.Grid);
        var past = meter.Hours.TakeWhile(hour => hour.Start < cutoff).ToList();
        if (past.Count == 0)
        {
            throw request.NothingToLearn(meter.Grid);
        }

        var last = past.LastOrDefault(hour => hour.Quality != HourQuality.Partial, past[^1]);
        var (origin, horizon) = request.Span(meter.Grid, last.Start + Duration.FromHours(1));
        var hours = meter.ToLoadHours();
        var forecaster = Backtest.LearnUntil(hours, origin, request.Calendar, request.Options);
        if (forecaster.HoursLearnt == 0)
        {
            throw request.NothingToLearn(meter.Grid);
        }

        var forecast = forecaster.ForecastIn(Backtest.FullWeatherOf(hours), request.WeatherError, origin, horizon);
        var pattern = past.TakeWhile(hour => hour.Start < origin).Pattern(request.Calendar);
        return request.ResultOf(meter.Name, forecast, pattern, past.Known(), meter.ToLoadHours) with
        {
            RelayKw = forecaster.RelayKw,
        };
    }
}

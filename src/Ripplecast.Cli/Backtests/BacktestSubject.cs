using NodaTime;
using Ripplecast.Cli.Forecasts;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Portfolios;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cli.Backtests;

/// <summary>Where the weather after each origin comes from.</summary>
internal enum WeatherSource
{
    None,
    Measured,
    Forecast,
}

/// <summary>How a backtest runs.</summary>
/// <param name="From">The first origin; null for halfway through the load.</param>
/// <param name="ReadArchive">Reads the past weather forecasts; null if there are none.</param>
internal sealed record BacktestPlan(
    SiteCalendar Calendar,
    ForecastOptions Options,
    Instant? From,
    int EveryHours,
    int Horizon,
    Func<HourGrid, WeatherForecastArchive>? ReadArchive
);

/// <summary>A meter or a total, with the forecasts that are to be scored.</summary>
/// <param name="Known">Its hours, oldest first.</param>
/// <param name="First">The first origin.</param>
/// <param name="Archive">The past weather forecasts, if they are used.</param>
internal sealed record BacktestSubject(
    string Name,
    List<KnownHour> Known,
    Instant First,
    IEnumerable<BacktestRound> Rounds,
    WeatherSource Weather,
    WeatherForecastArchive? Archive
)
{
    /// <summary>All meters are learnt again for each batch of this many origins, which take about 250 MB.</summary>
    private const int OriginsAtOnce = 128;

    public static BacktestSubject Of(MeterRecord meter, BacktestPlan plan, WeatherForecastArchive? archive)
    {
        var first = meter.Grid.StartOf(plan.From ?? meter.Hours[meter.Hours.Count / 2].Start);
        var rounds = Backtest.Run(
            meter.ToLoadHours(),
            plan.Calendar,
            plan.Options,
            first,
            plan.EveryHours,
            plan.Horizon,
            archive
        );
        var weather = SourceOf(meter.TemperaturesC.Count + meter.IrradiancesWPerM2.Count > 0, archive);
        return new BacktestSubject(meter.Name, [.. meter.Hours.Known()], first, rounds, weather, archive);
    }

    public static BacktestSubject OfTotal(IReadOnlyList<CompactMeter> meters, BacktestPlan plan)
    {
        var grid = TotalForecast.CommonGrid(meters);
        var archive = plan.ReadArchive?.Invoke(grid);
        var known = TotalHistory.Of(meters, new Interval(Clocks.Beginning, Clocks.End)).ConvertAll(sum => sum.Hour);
        if (known.Count == 0)
        {
            throw new InputException("no meter has a measured hour");
        }

        var first = grid.StartOf(plan.From ?? known[known.Count / 2].Start);
        int count = Math.Max(
            0,
            (int)Math.Floor(((known[^1].Start - first).TotalHours - plan.Horizon + 1) / plan.EveryHours) + 1
        );
        var origins = Enumerable.Range(0, count).Select(i => first + i * Duration.FromHours(plan.EveryHours));
        var withWeather = meters.FirstOrDefault(meter =>
            meter.Hours.Any(hour => !double.IsNaN(hour.TemperatureC) || !double.IsNaN(hour.IrradianceWPerM2))
        );
        var measured = Backtest.FullWeatherOf(withWeather?.Hours ?? []);
        IEnumerable<BacktestRound> RoundsAt(Instant[] some)
        {
            var backtest = new PortfolioBacktest(
                plan.Calendar,
                plan.Options,
                some,
                plan.Horizon,
                archive is null ? null : origin => (archive.AsOf(origin), archive.ErrorAsOf(origin, measured))
            );
            Terminal.InParallel($"{meters.Count} meters", meters, meter =>
            {
                backtest.Add([.. meter.Hours]);
                return meter;
            });
            return backtest.Rounds();
        }

        return new BacktestSubject(
            "",
            known,
            first,
            origins.Chunk(OriginsAtOnce).SelectMany(RoundsAt),
            SourceOf(withWeather is not null, archive),
            archive
        );
    }

    private static WeatherSource SourceOf(bool hasWeather, WeatherForecastArchive? archive) =>
        (hasWeather, archive) switch
        {
            (false, null) => WeatherSource.None,
            (true, null) => WeatherSource.Measured,
            (true, _) => WeatherSource.Forecast,
            _ => throw new InputException(
                "the load has no 'temperature' or 'irradiance' beside it, so --weather-forecasts cannot be used"
            ),
        };
}

using BenchmarkDotNet.Attributes;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Benchmarks;

/// <summary>The default model, with holidays and weather.</summary>
public class ForecasterBenchmarks
{
    private readonly SiteCalendar _calendar = new(DateTimeZoneProviders.Tzdb["Europe/Zurich"], "CH");
    private readonly Random _random = new(2);
    private List<LoadHour> _hours = [];
    private Forecaster _forecaster = null!;
    private int _next;

    [Params(3, 30)]
    public int Years { get; set; }

    [GlobalSetup]
    public void Learn()
    {
        (_hours, _next) = (SimulatedLoad.Years(Years), Years * SimulatedLoad.HoursPerYear);

        // The calendar remembers each day, once for all meters, so it is filled first.
        Backtest.LearnUntil(
            _hours,
            SimulatedLoad.At(_next),
            _calendar,
            new ForecastOptions { Model = ModelKind.SeasonalNaive }
        );
        long before = GC.GetTotalMemory(forceFullCollection: true);
        _forecaster = Backtest.LearnUntil(_hours, SimulatedLoad.At(_next), _calendar, new ForecastOptions());
        Console.WriteLine(
            $"// After {Years} years the model holds "
                + $"{(GC.GetTotalMemory(forceFullCollection: true) - before) / 1000} kB."
        );
    }

    [Benchmark]
    public Forecast LearnHourAndForecastWeek()
    {
        _forecaster.Learn(SimulatedLoad.Hour(_next++, _random));
        return _forecaster.Forecast(SimulatedLoad.At(_next), 168, SimulatedLoad.TemperatureC);
    }

    [Benchmark]
    public int BacktestDaily() =>
        Backtest
            .Run(_hours, _calendar, new ForecastOptions(), SimulatedLoad.At(24), everyHours: 24, horizon: 168)
            .Count();
}

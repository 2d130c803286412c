using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Portfolios;

/// <summary>One meter's forecast, with its loads and errors in the hours of an <see cref="ErrorHistory"/>.</summary>
internal sealed class MeterRun
{
    /// <summary>The weight of a new day in the usual load of an hour of the day. It averages about a week.</summary>
    private const double UsualRate = 1 / 7.0;

    private MeterRun()
    {
        Array.Fill(ErrorsKw, float.NaN);
        Array.Fill(LoadsKw, float.NaN);
    }

    public Forecast Forecast { get; private init; } = null!;

    /// <summary>The errors by hour and then by lead. NaN marks a missing one.</summary>
    public float[] ErrorsKw { get; } = new float[ErrorHistory.Hours * Leads.Count];

    /// <summary>The loads. From the first load on, a gap holds the usual load of its hour of the day.</summary>
    public float[] LoadsKw { get; } = new float[ErrorHistory.Hours];

    /// <summary>The first hour that has a load; -1 if none has.</summary>
    public int FirstHour => Array.FindIndex(LoadsKw, loadKw => !float.IsNaN(loadKw));

    /// <summary>Returns null if there is no load to learn before the origin.</summary>
    public static MeterRun? Of(IReadOnlyList<LoadHour> hours, PortfolioSetup setup) => Of(hours, [setup]).Single();

    /// <summary>Learns a meter once, and gives its run at each origin in turn.</summary>
    /// <param name="setups">They differ only in their origins and their weather, and are sorted by origin.</param>
    public static IEnumerable<MeterRun?> Of(IReadOnlyList<LoadHour> hours, IReadOnlyList<PortfolioSetup> setups)
    {
        var forecaster = new Forecaster(setups[0].Calendar, setups[0].Options);
        var measured = Backtest.FullWeatherOf(hours.SkipWhile(known => known.Start < setups[0].Origin));
        var recent = new Queue<(LoadHour Hour, double[] PredictionsKw)>();
        int learnt = 0;
        foreach (var setup in setups)
        {
            for (; learnt < hours.Count && hours[learnt].Start < setup.Origin; learnt++)
            {
                double[] predictionsKw =
                    recent.Count == ErrorHistory.Hours ? recent.Dequeue().PredictionsKw : new double[Leads.Count];
                forecaster.Learn(hours[learnt], predictionsKw);
                recent.Enqueue((hours[learnt], predictionsKw));
            }

            if (forecaster.HoursLearnt == 0)
            {
                yield return null;
                continue;
            }

            var run = new MeterRun
            {
                Forecast = forecaster.ForecastIn(
                    setup.Weather ?? measured,
                    setup.WeatherError,
                    setup.Origin,
                    setup.Horizon
                ),
            };
            foreach (var (known, predictionsKw) in recent)
            {
                run.Keep(setup.HistoryHourOf(known.Start), known.LoadKw, predictionsKw);
            }

            run.FillGaps();
            yield return run;
        }
    }

    private void Keep(int hour, double loadKw, double[] predictionsKw)
    {
        if (hour is < 0 or >= ErrorHistory.Hours)
        {
            return;
        }

        LoadsKw[hour] = (float)loadKw;
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            ErrorsKw[hour * Leads.Count + lead] = (float)(loadKw - predictionsKw[lead]);
        }
    }

    private void FillGaps()
    {
        var usual = Ewma.Many(Hour.PerDay, UsualRate);
        for (int hour = Math.Max(0, FirstHour); hour < LoadsKw.Length; hour++)
        {
            if (!float.IsNaN(LoadsKw[hour]))
            {
                usual[hour % Hour.PerDay].Add(LoadsKw[hour]);
            }
            else if (hour > 0)
            {
                LoadsKw[hour] = (float)usual[hour % Hour.PerDay].Or(LoadsKw[hour - 1]);
            }
        }
    }
}

/// <summary>What all meters of a portfolio are forecast with.</summary>
internal sealed record PortfolioSetup(
    SiteCalendar Calendar,
    ForecastOptions Options,
    WeatherError WeatherError,
    Instant Origin,
    int Horizon
)
{
    /// <summary>The weather forecast; null to take each meter's own weather.</summary>
    public Func<Instant, HourWeather>? Weather { get; init; }

    /// <summary>
    /// An hour's place in an <see cref="ErrorHistory"/>. Hours from the origin on continue the count.
    /// </summary>
    public int HistoryHourOf(Instant start) => ErrorHistory.Hours + (int)Math.Round((start - Origin).TotalHours);

    public Instant StartOf(int historyHour) => Origin + Duration.FromHours(historyHour - ErrorHistory.Hours);
}

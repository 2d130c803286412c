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

    public Forecast Forecast { get; private set; } = null!;

    /// <summary>The errors by hour and then by lead. NaN marks a missing one.</summary>
    public float[] ErrorsKw { get; } = new float[ErrorHistory.Hours * Leads.Count];

    /// <summary>The loads. From the first load on, a gap holds the usual load of its hour of the day.</summary>
    public float[] LoadsKw { get; } = new float[ErrorHistory.Hours];

    /// <summary>The first hour that has a load; -1 if none has.</summary>
    public int FirstHour => Array.FindIndex(LoadsKw, loadKw => !float.IsNaN(loadKw));

    /// <summary>Returns null if there is no load to learn before the origin.</summary>
    public static MeterRun? Of(IReadOnlyList<LoadHour> hours, PortfolioSetup setup)
    {
        var run = new MeterRun();
        var forecaster = new Forecaster(setup.Calendar, setup.Options);
        Span<double> predictions = stackalloc double[Leads.Count];
        foreach (var known in hours.TakeWhile(known => known.Start < setup.Origin))
        {
            forecaster.Learn(known, predictions);
            if (setup.HistoryHourOf(known.Start) is >= 0 and < ErrorHistory.Hours and var hour)
            {
                run.LoadsKw[hour] = (float)known.LoadKw;
                for (int lead = 0; lead < Leads.Count; lead++)
                {
                    run.ErrorsKw[hour * Leads.Count + lead] = (float)(known.LoadKw - predictions[lead]);
                }
            }
        }

        if (forecaster.HoursLearnt == 0)
        {
            return null;
        }

        var ahead = Backtest.FullWeatherOf(hours.SkipWhile(known => known.Start < setup.Origin));
        run.Forecast = forecaster.ForecastIn(ahead, setup.WeatherError, setup.Origin, setup.Horizon);
        run.FillGaps();
        return run;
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
    /// <summary>
    /// An hour's place in an <see cref="ErrorHistory"/>. Hours from the origin on continue the count.
    /// </summary>
    public int HistoryHourOf(Instant start) => ErrorHistory.Hours + (int)Math.Round((start - Origin).TotalHours);

    public Instant StartOf(int historyHour) => Origin + Duration.FromHours(historyHour - ErrorHistory.Hours);
}

using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Portfolios;

/// <summary>How far a total moves toward the forecast of a sum.</summary>
/// <param name="AheadKw">The shift of each hour that is forecast.</param>
/// <param name="PastKw">The shift that past forecasts would have had, by hour and then by lead.</param>
internal sealed record Reconciliation(double[] AheadKw, double[] PastKw);

/// <summary>
/// Forecasts the sum of a portfolio's established meters as one series. The sum has less noise than its meters, so it
/// shows the effects of weather and calendar more clearly. Its weight comes from the past errors of both forecasts.
/// </summary>
internal sealed class Reconciler(PortfolioSetup setup)
{
    /// <summary>
    /// The best weight of the past may not suit the next days. Half of it keeps three quarters of the gain if it does,
    /// and loses less than half as much if it does not.
    /// </summary>
    private const double Shrinkage = 0.5;

    /// <summary>A meter is established after eight weeks. A newer meter would make the sum jump.</summary>
    private const int EstablishedHours = 8 * Hour.PerWeek;

    /// <summary>
    /// The sum is learnt in hours that this share of its meters have. The usual load fills the others.
    /// </summary>
    private const double LeastLearntShare = 0.5;

    /// <summary>The two forecasts are compared in hours that this share of the meters have.</summary>
    private const double LeastComparedShare = 0.95;

    /// <summary>
    /// The weight is shrunk toward 0 as if by this many hours in which the sum's forecast did not help.
    /// </summary>
    private const double PriorHours = 2 * Hour.PerWeek;

    private readonly ErrorHistory _errors = new();
    private readonly double[] _loadsKw = new double[ErrorHistory.Hours];
    private readonly double[] _meansKw = new double[setup.Horizon];
    private readonly Ewma[] _temperaturesC = Ewma.Many(ErrorHistory.Hours + setup.Horizon, rate: 0);
    private readonly Ewma[] _irradiancesWPerM2 = Ewma.Many(ErrorHistory.Hours + setup.Horizon, rate: 0);
    private int _meters;

    public void Add(MeterRun run, IReadOnlyList<LoadHour> hours)
    {
        if (run.FirstHour is < 0 or > ErrorHistory.Hours - EstablishedHours)
        {
            return;
        }

        _meters++;
        _errors.Add(run.ErrorsKw);
        for (int hour = 0; hour < _loadsKw.Length; hour++)
        {
            // The sum stays NaN before the first hour of its newest meter.
            _loadsKw[hour] += run.LoadsKw[hour];
        }

        for (int hour = 0; hour < _meansKw.Length; hour++)
        {
            _meansKw[hour] += run.Forecast.Hours[hour].Mean;
        }

        foreach (var known in hours)
        {
            AddKnown(_temperaturesC, setup.HistoryHourOf(known.Start), known.TemperatureC);
            AddKnown(_irradiancesWPerM2, setup.HistoryHourOf(known.Start), known.IrradianceWPerM2);
        }
    }

    public Reconciliation Reconcile()
    {
        // Each difference is a past forecast of the sum less the sum of the forecasts.
        double[] differencesKw = new double[ErrorHistory.Hours * Leads.Count];
        var hours = Enumerable.Range(0, ErrorHistory.Hours + setup.Horizon).Select(SumAt);
        if (_meters < 2 || MeterRun.Of([.. hours], setup) is not { } sum)
        {
            return new Reconciliation(new double[setup.Horizon], differencesKw);
        }

        double products = 0,
            squares = 0,
            compared = 0;
        for (int i = 0; i < differencesKw.Length; i++)
        {
            var (hour, lead) = Math.DivRem(i, Leads.Count);
            if (_errors.Share(hour, lead) < LeastComparedShare || float.IsNaN(sum.ErrorsKw[i]))
            {
                continue;
            }

            differencesKw[i] = _errors.ErrorKw(hour, lead) - sum.ErrorsKw[i];
            if (lead >= Leads.DayAhead && hour >= sum.FirstHour + PriorHours)
            {
                products += differencesKw[i] * _errors.ErrorKw(hour, lead);
                squares += differencesKw[i] * differencesKw[i];
                compared += 1.0 / (Leads.Count - Leads.DayAhead);
            }
        }

        double bestPastWeight = squares > 0 ? Math.Clamp(products / squares, 0, 1) : 0;
        double weight = Shrinkage * bestPastWeight * compared / (compared + PriorHours);
        return new Reconciliation(
            [.. sum.Forecast.Hours.Zip(_meansKw, (hour, summedKw) => weight * (hour.Mean - summedKw))],
            Array.ConvertAll(differencesKw, differenceKw => weight * differenceKw)
        );
    }

    private static void AddKnown(Ewma[] means, int hour, double value)
    {
        if (hour >= 0 && hour < means.Length && !double.IsNaN(value))
        {
            means[hour].Add(value);
        }
    }

    private LoadHour SumAt(int hour)
    {
        bool isLearnt = hour < ErrorHistory.Hours && _errors.Share(hour, lead: 0) >= LeastLearntShare;
        var weather = new HourWeather(_temperaturesC[hour].Or(double.NaN), _irradiancesWPerM2[hour].Or(double.NaN));
        return new LoadHour(setup.StartOf(hour), isLearnt ? _loadsKw[hour] : double.NaN).In(weather);
    }
}

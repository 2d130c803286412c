using MathNet.Numerics.Statistics;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// The recent errors of daily totals, by lead. Hourly errors are partly correlated, so hourly bands cannot simply be
/// added.
/// </summary>
internal sealed class DailyErrors
{
    private const int KeptDays = 90;
    private const int LeastDays = 10;
    private const int LeastHours = 20;

    private readonly (double SumKw, int Hours)[] _today = new (double, int)[Leads.Count];
    private readonly Queue<float>[] _meanErrorsKw =
        [.. Enumerable.Range(0, Leads.Count).Select(_ => new Queue<float>())];
    private long _day;

    public void Learn(in Hour hour, double loadKw, ReadOnlySpan<double> predictions)
    {
        bool isNewDay = hour.LocalIndex / Hour.PerDay != _day;
        _day = hour.LocalIndex / Hour.PerDay;
        for (int lead = Leads.DayAhead; lead < Leads.Count; lead++)
        {
            ref var today = ref _today[lead];
            if (isNewDay && today.Hours >= LeastHours)
            {
                _meanErrorsKw[lead].Enqueue((float)(today.SumKw / today.Hours));
                if (_meanErrorsKw[lead].Count > KeptDays)
                {
                    _meanErrorsKw[lead].Dequeue();
                }
            }

            today = isNewDay ? default : today;
            today = double.IsNaN(predictions[lead])
                ? today
                : (today.SumKw + loadKw - predictions[lead], today.Hours + 1);
        }
    }

    /// <summary>A day's total, assuming that the errors of its hours are fully correlated.</summary>
    public static ForecastDay SumOfBands(Day day, ReadOnlySpan<ForecastHour> hours)
    {
        double meanKwh = 0, lowKwh = 0, highKwh = 0;
        foreach (var hour in hours)
        {
            meanKwh += hour.Mean;
            lowKwh += hour.Quantile(0.1);
            highKwh += hour.Quantile(0.9);
        }

        return new ForecastDay(day.Date, hours.Length, meanKwh, lowKwh, highKwh);
    }

    /// <summary>A day's total with its band. The lead is that of the middle of the day.</summary>
    public ForecastDay Total(Day day, ReadOnlySpan<ForecastHour> hours, long leadHours, double lowestKw)
    {
        var (_, _, mean, low, high) = SumOfBands(day, hours);

        // Short-lead errors come from many origins, so they understate the error of a day that is forecast from one
        // origin.
        var errors = _meanErrorsKw[Math.Max(Leads.DayAhead, Leads.Locate(leadHours).Below + 1)];
        if (errors.Count >= LeastDays)
        {
            // The sum of the hours' bands is right for a single hour, and the errors of days for a whole day.
            float[] sorted = [.. errors];
            Array.Sort(sorted);
            double wholeness = Math.Min(1, (hours.Length - 1.0) / (LeastHours + 1));
            low = double.Lerp(
                low,
                mean + hours.Length * Math.Min(
                    0, SortedArrayStatistics.QuantileCustom(sorted, 0.1, QuantileDefinition.R6)),
                wholeness);
            high = double.Lerp(
                high,
                mean + hours.Length * Math.Max(
                    0, SortedArrayStatistics.QuantileCustom(sorted, 0.9, QuantileDefinition.R6)),
                wholeness);
        }

        return new ForecastDay(day.Date, hours.Length, mean, Math.Max(lowestKw * hours.Length, low), high);
    }
}

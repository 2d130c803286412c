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

    /// <summary>A normal distribution has its 90% quantile at this many standard deviations.</summary>
    private const double DeviationsToP90 = 1.28;

    private readonly (double SumKw, int Hours)[] _today = new (double, int)[Leads.Count];
    private readonly Queue<float>[] _meanErrorsKw =
    [
        .. Enumerable.Range(0, Leads.Count).Select(_ => new Queue<float>()),
    ];
    private long _day;
    private long _lastIndex;

    public void Learn(in Hour hour, double loadKw, ReadOnlySpan<double> predictions)
    {
        bool isNewDay = hour.LocalIndex / Hour.PerDay != _day;
        _day = hour.LocalIndex / Hour.PerDay;
        _lastIndex = hour.Index;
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

    /// <summary>Adds up a forecast's hours by local day.</summary>
    /// <param name="isUnusual">Whether the errors of past days do not apply to a day.</param>
    public List<ForecastDay> Days(
        ReadOnlySpan<Hour> hours,
        ReadOnlySpan<ForecastHour> forecast,
        Func<Day, bool> isUnusual
    )
    {
        var days = new List<ForecastDay>();
        for (int first = 0, end = 1; end <= hours.Length; end++)
        {
            var day = hours[first].Day;
            if (end == hours.Length || hours[end].Day.Date != day.Date)
            {
                days.Add(
                    isUnusual(day)
                        ? SumOfBands(day, forecast[first..end])
                        : Total(day, forecast[first..end], hours[(first + end) / 2].Index - _lastIndex)
                );
                first = end;
            }
        }

        return days;
    }

    /// <summary>A day's total, assuming that the errors of its hours are fully correlated.</summary>
    private static ForecastDay SumOfBands(Day day, ReadOnlySpan<ForecastHour> hours)
    {
        double meanKwh = 0,
            lowKwh = 0,
            highKwh = 0;
        foreach (var hour in hours)
        {
            meanKwh += hour.Mean;
            lowKwh += hour.Quantile(0.1);
            highKwh += hour.Quantile(0.9);
        }

        return new ForecastDay(day.Date, hours.Length, meanKwh, lowKwh, highKwh);
    }

    /// <summary>A day's total with its band. The lead is that of the middle of the day.</summary>
    private ForecastDay Total(Day day, ReadOnlySpan<ForecastHour> hours, long leadHours)
    {
        var (_, _, meanKwh, lowKwh, highKwh) = SumOfBands(day, hours);

        // Short-lead errors come from many origins, so they understate the error of a day that is forecast from one
        // origin.
        var errors = _meanErrorsKw[Math.Max(Leads.DayAhead, Leads.Locate(leadHours).Below + 1)];
        if (errors.Count >= LeastDays)
        {
            WeatherSpread weather = default;
            foreach (var hour in hours)
            {
                weather = weather.Plus(hour.WeatherSpread);
            }

            float[] sorted = [.. errors.Order()];
            double belowKw = Math.Min(0, SortedArrayStatistics.QuantileCustom(sorted, 0.1, QuantileDefinition.R6));
            double aboveKw = Math.Max(0, SortedArrayStatistics.QuantileCustom(sorted, 0.9, QuantileDefinition.R6));
            double weatherKwh = DeviationsToP90 * weather.DeviationKw;

            // The sum of the hours' bands is right for a single hour, and the errors of days for a whole day.
            double wholeness = Math.Min(1, (hours.Length - 1.0) / (LeastHours + 1));
            lowKwh = double.Lerp(lowKwh, meanKwh - double.Hypot(hours.Length * belowKw, weatherKwh), wholeness);
            highKwh = double.Lerp(highKwh, meanKwh + double.Hypot(hours.Length * aboveKw, weatherKwh), wholeness);
        }

        double floorKwh = hours[0].FloorKw * hours.Length;
        return new ForecastDay(day.Date, hours.Length, meanKwh, Math.Max(floorKwh, lowKwh), highKwh);
    }
}

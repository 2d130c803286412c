using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Statistics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// The double and triple seasonal models of Tepedino et al.: trend × hour of day × hour of week (× month) + mean error.
/// They are refitted daily to the last two years. A load that reaches zero or below uses an additive form.
/// </summary>
internal sealed class SeasonalFactors(bool hasMonths) : ClockModel
{
    private const double MostMissing = 0.2;

    /// <summary>A slope over a shorter time reflects the weather and not a trend.</summary>
    private const int LeastHoursForSlope = 8 * Hour.PerWeek;

    private readonly RecentLoad _recent = new(2 * 8760);
    private (long Number, LocalDate Date) _today;
    private int _learnt;
    private SeasonalForm _form;
    private TrendLine _trend;
    private double[] _byDay = [],
        _byWeek = [],
        _byMonth = [];
    private double _meanError;

    private double Neutral => _form == SeasonalForm.Additive ? 0 : 1;

    protected override void Update(in Hour hour, double loadKw)
    {
        _recent.Add(hour, loadKw);
        bool isNewDay = hour.LocalIndex / Hour.PerDay != _today.Number;
        _today = (hour.LocalIndex / Hour.PerDay, hour.Day.Date);
        if (++_learnt <= 2 * Hour.PerDay || isNewDay)
        {
            Fit();
        }
    }

    public override LoadParts At(in Hour hour)
    {
        double trend = _trend.At(hour.LocalIndex);
        return new LoadParts(trend + _meanError, Fitted(hour.LocalIndex, MonthAt(hour.LocalIndex)) - trend);
    }

    private double Fitted(long localIndex, int month) =>
        Apply(
            Apply(Apply(_trend.At(localIndex), _byDay[localIndex % Hour.PerDay]), _byWeek[localIndex % Hour.PerWeek]),
            _byMonth[month]
        );

    private double Apply(double value, double effect) =>
        _form == SeasonalForm.Additive ? value + effect : value * effect;

    private int MonthAt(long localIndex) =>
        _today.Date.PlusDays((int)(localIndex / Hour.PerDay - _today.Number)).Month - 1;

    private void Fit()
    {
        var (loads, first) = _recent.Latest();
        var times = new double[loads.Length];
        var months = new int[loads.Length];
        int known = 0;
        bool isPositive = true;
        for (int i = 0; i < loads.Length; i++)
        {
            times[i] = first + i;
            months[i] = i == 0 || (first + i) % Hour.PerDay == 0 ? MonthAt(first + i) : months[i - 1];
            known += double.IsNaN(loads[i]) ? 0 : 1;
            isPositive &= !(loads[i] <= 0);
        }

        _trend =
            known >= LeastHoursForSlope
                ? TrendLine.Fit(times, loads)
                : new TrendLine(loads.Where(double.IsFinite).Average(), 0);
        _form =
            isPositive && _trend.At(first) > 0 && _trend.At(times[^1] + Hour.PerWeek) > 0
                ? SeasonalForm.Multiplicative
                : SeasonalForm.Additive;
        double[] daily = Smoothing.CentredMean(loads, Hour.PerDay, MostMissing),
            weekly = Smoothing.CentredMean(daily, Hour.PerWeek, MostMissing);

        // In the first days the moving mean does not cover every hour, so the plain mean is used.
        _byDay = Figure(
            loads,
            known >= 3 * Hour.PerDay ? daily : Array.ConvertAll(times, _trend.At),
            Hour.PerDay,
            first
        );
        _byWeek = Figure(daily, weekly, Hour.PerWeek, first);
        _byMonth = MonthEffects(loads, times, months);
        _meanError = 0;
        for (int i = 0; i < loads.Length; i++)
        {
            _meanError += double.IsNaN(loads[i]) ? 0 : (loads[i] - Fitted(first + i, months[i])) / known;
        }
    }

    private double[] Figure(double[] values, double[] movingMean, int period, long first) =>
        Array.ConvertAll(Decomposition.FigureOf(values, movingMean, period, _form, (int)(first % period)), effect =>
            double.IsFinite(effect) ? effect : Neutral
        );

    /// <summary>
    /// Each month's load against its trend. A month that was never seen is taken to be like the present one.
    /// </summary>
    private double[] MonthEffects(double[] loads, double[] times, int[] months)
    {
        var sums = new (double Load, double Trend, int Hours)[12];
        for (int i = 0; hasMonths && i < loads.Length; i++)
        {
            ref var sum = ref sums[months[i]];
            sum = double.IsNaN(loads[i]) ? sum : (sum.Load + loads[i], sum.Trend + _trend.At(times[i]), sum.Hours + 1);
        }

        double? Effect(int month) =>
            sums[month % 12] is { Hours: >= Hour.PerWeek } sum
                ? _form == SeasonalForm.Additive
                    ? (sum.Load - sum.Trend) / sum.Hours
                    : sum.Load / sum.Trend
                : null;
        return
        [
            .. Enumerable
                .Range(0, 12)
                .Select(month => Effect(month) ?? Effect(months[^1]) ?? Effect(months[^1] + 11) ?? Neutral),
        ];
    }
}

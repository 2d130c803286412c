using Ripplecast.Forecasting.Calendars;
using Ripplecast.Statistics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// A recent level plus Fourier series for the day and the week, refitted weekly to the last eight weeks.
/// </summary>
internal sealed class FourierModel : ClockModel
{
    private readonly RecentLoad _recent = new(8 * Hour.PerWeek);
    private Ewma _level = new(1.0 / (3 * Hour.PerDay));
    private double[] _byDay = new double[Hour.PerDay];
    private double[] _byWeek = new double[Hour.PerWeek];
    private int _learnt;

    protected override void Update(in Hour hour, double loadKw)
    {
        _recent.Add(hour, loadKw);
        _level.Add(loadKw - Seasons(hour));
        if (++_learnt % (_learnt < 3 * Hour.PerWeek ? Hour.PerDay : Hour.PerWeek) == 0)
        {
            var (loads, first) = _recent.Latest();
            _byDay = Figure(loads, Hour.PerDay, first) ?? _byDay;

            // Every seventh harmonic of the week is one of the day, and must not be counted twice.
            _byWeek = Figure(
                [.. loads.Select((load, i) => load - _byDay[(first + i) % Hour.PerDay])],
                Hour.PerWeek,
                first
            ) ?? _byWeek;
        }
    }

    public override LoadParts At(in Hour hour) => new(_level.Value, Seasons(hour));

    private static double[]? Figure(double[] loads, int period, long first)
    {
        try
        {
            // A Fourier series can swing widely across positions that have no data.
            double range = loads.Where(double.IsFinite).Max() - loads.Where(double.IsFinite).Min();
            return
                loads.Length >= 2 * period
                && FourierSeason.Fit(loads, period, (int)(first % period)).Figure is var figure
                && figure.Max(Math.Abs) <= range
                ? figure
                : null;
        }
        catch (AnalysisException)
        {
            // The load is constant or mostly missing, so the last seasonal figure stays.
            return null;
        }
    }

    private double Seasons(in Hour hour) => _byDay[hour.OfDay] + _byWeek[hour.OfWeek];
}

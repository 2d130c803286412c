using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Errors;
using Ripplecast.Forecasting.Models;
using Ripplecast.Forecasting.Relays;

namespace Ripplecast.Forecasting;

/// <summary>
/// Holds everything that has been learnt from the hours that the <see cref="Forecaster"/> has accepted.
/// </summary>
internal sealed class Learner(ILoadModel model, RelayInputs relays)
{
    /// <summary>Converts a standard deviation to a mean absolute error, which is the scale of the bands.</summary>
    private const double ErrorPerDeviation = 0.8;

    /// <summary>
    /// The temperature departs from the usual one gradually. After this many hours it has reached half of its spread.
    /// </summary>
    private const double TemperatureStrayHours = 12;

    private readonly ErrorModel _errors = new();
    private readonly DailyErrors _dailyErrors = new();
    private readonly WorkWeekFinder _week = new();
    private readonly DriftDetector _drift = new();
    private readonly Standby _standby = new();
    private long _lastIndex;
    private long _lastLocalIndex;

    public LoadRange Range { get; private set; }

    public WorkWeek Week => _week.Week;

    public bool IsChangeSuspected => _drift.IsChangeSuspected;

    /// <summary>Learns an hour. The load is NaN if only weather and relays are known.</summary>
    public void Learn(in Hour hour, double loadKw, IReadOnlyDictionary<string, double>? relayShares)
    {
        Span<double> predictions = stackalloc double[Leads.Count], relayPredictions = stackalloc double[Leads.Count];
        model.Learn(hour, loadKw - relays.Learn(hour, relayShares, loadKw, relayPredictions), predictions);
        _lastLocalIndex = hour.LocalIndex;
        if (double.IsNaN(loadKw))
        {
            return;
        }

        _lastIndex = hour.Index;
        Range = Range.With(loadKw);
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            predictions[lead] = Range.Compress(predictions[lead] + relayPredictions[lead]);
        }

        _errors.Learn(hour, loadKw, predictions);
        _dailyErrors.Learn(hour, loadKw, predictions);
        _drift.Learn(hour, loadKw, predictions[Leads.DayAhead]);
        _standby.LearnHome(hour, loadKw);
        _week.Learn(hour, loadKw);
    }

    /// <summary>
    /// Learns an hour in which nobody was there. It updates the standby, and counts as a gap for everything else.
    /// </summary>
    public void LearnAway(in Hour hour, double loadKw, IReadOnlyDictionary<string, double>? relayShares)
    {
        Span<Expectation> atHome = stackalloc Expectation[1];
        model.Predict([hour], atHome);
        _standby.LearnAway(hour, loadKw, atHome[0].Parts.Total);
        Range = Range.With(loadKw);
        Learn(hour, double.NaN, relayShares);
    }

    /// <param name="origin">The first hour's start.</param>
    /// <param name="hours">
    /// Consecutive hours. NaN weather counts as missing if the model has learnt with weather.
    /// </param>
    /// <param name="isAway">Whether nobody is there on a day.</param>
    public ForecastHour[] Forecast(NodaTime.Instant origin, ReadOnlySpan<Hour> hours, Func<Day, bool> isAway)
    {
        var expected = new Expectation[hours.Length];
        model.Predict(hours, expected);
        var bands = _errors.Bands();
        var forecast = new ForecastHour[hours.Length];
        int withoutTemperature = 0;
        for (int i = 0; i < hours.Length; i++)
        {
            ref readonly var hour = ref hours[i];
            var parts = relays.AddTo(expected[i].Parts, hour, _lastLocalIndex);
            var band = bands.At(hour, parts.Total);
            withoutTemperature = double.IsNaN(hour.TemperatureC) ? withoutTemperature + 1 : 0;
            double errorKw = Widen(band.ScaleKw, hour, expected[i], withoutTemperature);
            if (isAway(hour.Day))
            {
                parts = new LoadParts(_standby.MeanKw(hour, expected[i].Parts.Total), 0);
                errorKw = _standby.ErrorKw(hour, errorKw);
            }

            forecast[i] = new ForecastHour(
                origin + NodaTime.Duration.FromHours(i), parts, band with { ScaleKw = errorKw }, Range);
        }

        return forecast;
    }

    public List<ForecastDay> Days(ReadOnlySpan<Hour> hours, ReadOnlySpan<ForecastHour> forecast, Func<Day, bool> isAway)
    {
        var days = new List<ForecastDay>();
        for (int first = 0, end = 1; end <= hours.Length; end++)
        {
            var day = hours[first].Day;
            if (end == hours.Length || hours[end].Day.Date != day.Date)
            {
                // The errors of past days do not apply to an unusual day.
                days.Add(isAway(day) || IsChangeSuspected
                    ? DailyErrors.SumOfBands(day, forecast[first..end])
                    : _dailyErrors.Total(
                        day, forecast[first..end], hours[(first + end) / 2].Index - _lastIndex, Range.FloorKw));
                first = end;
            }
        }

        return days;
    }

    /// <summary>
    /// Widens the error for missing weather and for a suspected change of habit, which the learnt errors do not
    /// include.
    /// </summary>
    private double Widen(double errorKw, in Hour hour, in Expectation expected, int hoursWithoutTemperature)
    {
        double temperatureKw =
            expected.TemperatureSpreadKw * hoursWithoutTemperature / (hoursWithoutTemperature + TemperatureStrayHours);
        double sunKw = double.IsNaN(hour.Sun) ? expected.SunSpreadKw : 0;
        double addedSquares = ErrorPerDeviation * ErrorPerDeviation * (temperatureKw * temperatureKw + sunKw * sunKw);
        return Math.Max(Math.Sqrt(errorKw * errorKw + addedSquares), ErrorPerDeviation * _drift.SpreadKw(hour));
    }
}

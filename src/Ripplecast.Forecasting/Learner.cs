using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Errors;
using Ripplecast.Forecasting.Models;
using Ripplecast.Forecasting.Relays;

namespace Ripplecast.Forecasting;

/// <summary>
/// Holds everything that has been learnt from the hours that the <see cref="Forecaster"/> has accepted.
/// </summary>
internal sealed class Learner(ILoadModel model, RelayInputs relays, ForecastOptions options)
{
    private readonly ErrorModel _errors = new(options.ErrorWeeks);
    private readonly EpisodeDetector _episodes = new(options.UnusualSensitivity);
    private readonly WorkWeekFinder _week = new();
    private readonly DriftDetector _drift = new();
    private readonly Standby _standby = new();
    private long _lastLocalIndex;

    public LoadRange Range { get; private set; }

    public WorkWeek Week => _week.Week;

    public bool IsChangeSuspected => _drift.IsChangeSuspected;

    public IReadOnlyList<LoadEpisode> Episodes => _episodes.Episodes;

    /// <summary>Learns an hour. The load is NaN if only weather and relays are known.</summary>
    /// <param name="predictions">
    /// If the load is known, it receives what would have been forecast at each of the <see cref="Leads"/>, or NaN.
    /// </param>
    public void Learn(
        in Hour hour,
        double loadKw,
        IReadOnlyDictionary<string, double>? relayShares,
        Span<double> predictions
    )
    {
        Span<double> relayPredictions = stackalloc double[Leads.Count];
        model.Learn(hour, loadKw - relays.Learn(hour, relayShares, loadKw, relayPredictions), predictions);
        _lastLocalIndex = hour.LocalIndex;
        if (double.IsNaN(loadKw))
        {
            predictions.Fill(double.NaN);
            return;
        }

        Range = Range.With(loadKw);
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            predictions[lead] = Range.Compress(predictions[lead] + relayPredictions[lead]);
        }

        double scaleKw = _errors.Learn(hour, loadKw, predictions);
        _episodes.Judge(hour.Start, loadKw, predictions[Leads.DayAhead], scaleKw);
        _drift.Learn(hour, loadKw, predictions[Leads.DayAhead]);
        _standby.LearnHome(hour, loadKw);
        _week.Learn(hour, loadKw);
    }

    /// <summary>
    /// Judges an hour that is not learnt from, because an outage looks like a meter that is stuck at zero.
    /// </summary>
    public void Judge(in Hour hour, double loadKw)
    {
        var expected = Forecast(hour.Start, [hour], isAway: _ => false, WeatherError.None)[0];
        _episodes.Judge(hour.Start, loadKw, expected.Mean, expected.UsualErrorKw);
    }

    /// <summary>
    /// Learns an hour in which nobody was there. It updates the standby, and counts as a gap for everything else.
    /// </summary>
    public void LearnAway(
        in Hour hour,
        double loadKw,
        IReadOnlyDictionary<string, double>? relayShares,
        Span<double> predictions
    )
    {
        Span<Expectation> atHome = stackalloc Expectation[1];
        model.Predict([hour], atHome);
        _standby.LearnAway(hour, loadKw, atHome[0].Parts.Total);
        Range = Range.With(loadKw);
        Learn(hour, double.NaN, relayShares, predictions);
    }

    /// <param name="origin">The first hour's start.</param>
    /// <param name="hours">
    /// Consecutive hours. NaN weather counts as missing if the model has learnt with weather.
    /// </param>
    /// <param name="isAway">Whether nobody is there on a day.</param>
    /// <param name="weatherError">The error of the hours' weather. Its lead counts from the origin.</param>
    public ForecastHour[] Forecast(
        NodaTime.Instant origin,
        ReadOnlySpan<Hour> hours,
        Func<Day, bool> isAway,
        WeatherError weatherError
    )
    {
        var expected = new Expectation[hours.Length];
        model.Predict(hours, expected);
        var spreads = WeatherSpread.Of(model, hours, expected, weatherError);
        var bands = _errors.Bands();
        var forecast = new ForecastHour[hours.Length];
        for (int i = 0; i < hours.Length; i++)
        {
            ref readonly var hour = ref hours[i];
            var parts = relays.AddTo(expected[i].Parts, hour, _lastLocalIndex);
            var band = bands.At(hour, parts.Total);
            double errorKw = Math.Max(
                spreads[i].Widen(band.ScaleKw),
                ErrorBand.ErrorPerDeviation * _drift.SpreadKw(hour)
            );
            if (isAway(hour.Day))
            {
                parts = new LoadParts(_standby.MeanKw(hour, expected[i].Parts.Total), 0);
                errorKw = _standby.ErrorKw(hour, errorKw);
            }

            var start = origin + NodaTime.Duration.FromHours(i);
            forecast[i] = new ForecastHour(start, parts, band with { ScaleKw = errorKw }, Range, spreads[i])
            {
                UsualErrorKw = isAway(hour.Day) ? 0 : band.ScaleKw,
            };
        }

        return forecast;
    }

    public LoadPaths Paths(in Hour first) => _errors.Paths(first);
}

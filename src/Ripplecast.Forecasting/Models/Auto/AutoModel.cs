using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models.Auto.Blending;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>Receives each case as it is learnt, with the measured load. The trainer uses it.</summary>
internal delegate void CaseObserver(in BlendCase seen, CandidateErrors record, int leadHours, float loadKw);

/// <summary>
/// The default model has three stages. The first is regressions on calendar and weather for each hour of the day. The
/// second corrects them by the recent past. The third blends the result with simpler forecasts.
/// </summary>
internal sealed class AutoModel(BlendNetwork network, CaseObserver? observer = null) : ILoadModel
{
    /// <summary>Beyond a week, the forecast fades from the blend to the slow regression over this many hours.</summary>
    private const double FadeHours = 1500;

    /// <summary>
    /// Penalties grow with the square of the share of noise in the load: from about 0.5 for a grid to 4 for a house.
    /// </summary>
    private const double LeastPenaltyFactor = 0.2,
        PenaltyFactorOfPureNoise = 18;

    /// <summary>The second stage is solved daily, and more often in the first two weeks.</summary>
    private const int EarlyRefitHours = 6,
        EarlyHours = 2 * Hour.PerWeek;

    private readonly HourlyModel[] _hourly = [.. Enumerable.Range(0, Hour.PerDay).Select(_ => new HourlyModel())];
    private readonly WeeklyState[] _weekly = [.. Enumerable.Repeat(WeeklyState.Unseen, Hour.PerWeek)];
    private readonly RecentDays _recentDays = new();
    private readonly Corrector _corrector = new();
    private readonly HoltWinters _holtWinters = new();
    private readonly CandidateScores _scores = new();
    private readonly BlendCorrection _blendCorrection = new();
    private readonly TemperatureFeature _temperature = new();
    private readonly IrradianceFeature _sun = new();
    private readonly OriginHistory _origins = new();
    private readonly OutlierLimiter _limiter = new();
    private Ewma _temperatureSquares = new(1.0 / 700);
    private WorkWeek _week = WorkWeek.Usual;
    private bool _hasWeather;
    private int _learnt;

    public void Learn(in Hour hour, double loadKw, Span<double> predictions)
    {
        LearnSetting(hour);
        if (double.IsNaN(loadKw))
        {
            return;
        }

        var conditions = new Conditions(
            hour,
            KnownTemperatures(_temperature.Latest),
            _sun.Latest,
            stackalloc float[Regressors.Count]
        );
        double trimmedKw = _limiter.TrimmedKw;
        var outcome = Measure(hour, conditions, (float)loadKw);

        // The later stages learn first, so that their inputs do not include this hour yet.
        _holtWinters.Learn(hour, loadKw, predictions);
        LearnLeads(hour, conditions, outcome, (float)trimmedKw, predictions);
        _scores.Advance(hour.Index);
        var loads = _recentDays.Add(hour, outcome.LoadKw, conditions.Sun, conditions.TemperatureC);
        _origins.Add(hour, outcome, _recentDays);
        _weekly[hour.OfLikeWeek] = _weekly[hour.OfLikeWeek].After(outcome.LoadKw, outcome.LimitedKw - outcome.SlowKw);

        double noiseShare = _limiter.LongRunErrorKw / (_limiter.LongRunErrorKw + _origins.Latest.SwingKw);
        double penaltyFactor = LeastPenaltyFactor + PenaltyFactorOfPureNoise * noiseShare * noiseShare;
        _hourly[hour.OfDay].Learn(hour, conditions.Regressors, outcome.LimitedKw, loads, penaltyFactor);
        if (++_learnt % (_learnt < EarlyHours ? EarlyRefitHours : Hour.PerDay) == 0)
        {
            _corrector.Refit();
        }
    }

    public void Predict(ReadOnlySpan<Hour> hours, Span<Expectation> expectations)
    {
        Span<float> regressors = stackalloc float[Regressors.Count],
            recent = stackalloc float[RecentRegressors.Count];
        Span<float> activations = stackalloc float[BlendNetwork.ActivationCount];
        ref readonly var origin = ref _origins.Latest;
        var record = _scores.AsOf(origin.Index);
        var temperatures = _temperature.Latest;
        var sun = _sun.Latest;
        double temperatureSpreadKw = Math.Sqrt(_temperatureSquares.Value);
        BlendCase blend = default;
        for (int i = 0; i < hours.Length; i++)
        {
            ref readonly var hour = ref hours[i];
            temperatures = temperatures.After(_temperature.At(hour));
            sun = sun.After(_sun.At(hour));
            if (_hourly[hour.OfDay].IsEmpty)
            {
                float typicalKw = TypicalDay.LoadKw(origin.TypicalScaleKw, hour.OfDay);
                expectations[i] = new Expectation(new LoadParts(origin.MeanKw, typicalKw - origin.MeanKw));
                continue;
            }

            var conditions = new Conditions(hour, KnownTemperatures(temperatures), sun, regressors);
            var known = new OriginView(hour, origin, _hourly, _weekly[hour.OfLikeWeek], conditions);
            RecentRegressors.Fill(known, recent);
            var (below, share) = Leads.Locate(known.LeadHours);
            float correctionKw = float.Lerp(
                _corrector.CorrectionKw(below, hour, recent),
                _corrector.CorrectionKw(below + 1, hour, recent),
                (float)share
            );
            blend.Fill(
                known,
                known.SlowKw + correctionKw + (float)_limiter.TrimmedKw,
                (float)_holtWinters.At(hour).Total,
                record
            );
            float blendKw = network.BlendKw(blend, record, activations);
            double departureKw =
                blendKw + _blendCorrection.ShiftKw(share < 0.5 ? below : below + 1, blend, blendKw) - known.SlowKw;
            departureKw *= known.LeadHours > Hour.PerWeek ? Math.Exp((Hour.PerWeek - known.LeadHours) / FadeHours) : 1;
            var parts = new LoadParts(
                origin.MeanKw + departureKw,
                known.SlowKw - known.WeatherKw - origin.MeanKw,
                known.WeatherKw
            );
            expectations[i] = new Expectation(parts, temperatureSpreadKw, known.Own.Loads.KwPerSun * _sun.Spread(hour));
        }
    }

    private Temperatures? KnownTemperatures(in Temperatures temperatures) =>
        _temperature.HasReadings ? temperatures : null;

    /// <summary>Updates the weather and the days off, which are known even for an hour without load.</summary>
    private void LearnSetting(in Hour hour)
    {
        _temperature.Learn(hour);
        _sun.Learn(hour);
        if (!_hasWeather && (_temperature.HasReadings || _sun.HasReadings))
        {
            _hasWeather = true;
            foreach (var model in _hourly)
            {
                model.AddWeather();
            }
        }

        if (hour.Week != _week)
        {
            _week = hour.Week;
            foreach (var model in _hourly)
            {
                model.Adopt(_week);
            }
        }
    }

    private Outcome Measure(in Hour hour, in Conditions conditions, float loadKw)
    {
        if (_hourly[hour.OfDay].IsEmpty)
        {
            return new Outcome(loadKw, loadKw, loadKw, loadKw);
        }

        var known = new OriginView(hour, _origins.Latest, _hourly, _weekly[hour.OfLikeWeek], conditions);
        ref readonly var loads = ref known.Own.Loads;
        _temperatureSquares.Add(Math.Pow(known.WeatherKw - known.SunKw, 2));
        return new Outcome(
            loadKw,
            (float)_limiter.Limit(hour, loadKw, known.FastKw, known.Origin.MeanKw),
            known.SlowKw,
            known.FastKw
        )
        {
            YesterdayKw = loads.Yesterday + known.SunKw,
            Mean7Kw = loads.Mean7 + known.SunKw,
            Like28Kw = (hour.IsOff ? loads.DayOff28 : loads.Workday28) + known.SunKw,
            WeekAgoKw = known.Weekly.LastKw,
        };
    }

    /// <summary>Reads Holt-Winters' predictions for the hour, and replaces them with those of the blend.</summary>
    private void LearnLeads(
        in Hour hour,
        in Conditions conditions,
        in Outcome outcome,
        float trimmedKw,
        Span<double> predictions
    )
    {
        Span<float> recent = stackalloc float[RecentRegressors.Count];
        Span<float> activations = stackalloc float[BlendNetwork.ActivationCount];
        BlendCase blend = default;
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            long originIndex = hour.Index - Leads.Hours[lead];
            var origin = _origins.At(originIndex);
            if (origin.IsEmpty || _hourly[hour.OfDay].AsOf(originIndex).IsEmpty)
            {
                predictions[lead] = double.NaN;
                continue;
            }

            var known = new OriginView(hour, origin[0], _hourly, _weekly[hour.OfLikeWeek], conditions);
            var record = _scores.AsOf(originIndex);
            RecentRegressors.Fill(known, recent);
            blend.Fill(
                known,
                known.SlowKw + _corrector.CorrectionKw(lead, hour, recent) + trimmedKw,
                (float)predictions[lead],
                record
            );
            float blendKw = network.BlendKw(blend, record, activations);
            predictions[lead] = blendKw + _blendCorrection.ShiftKw(lead, blend, blendKw);
            _blendCorrection.Learn(lead, blend, blendKw, outcome.LoadKw);
            observer?.Invoke(blend, record, known.LeadHours, outcome.LoadKw);
            _scores.Score(known.LeadHours, blend.CandidatesKw, outcome.LoadKw);
            _corrector.Learn(lead, hour, recent, outcome.LimitedKw - known.SlowKw);
        }
    }
}

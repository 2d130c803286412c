using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// Regressions on calendar and weather for each hour of the day, and a second stage that corrects them by the recent past.
/// </summary>
internal sealed class AutoModel : ILoadModel
{
    private const double WeeklyRate = 0.4;

    /// <summary>Beyond the longest lead that is learnt, what was recent fades over so many hours.</summary>
    private const double FadeHours = 1500;

    private readonly HourlyModel[] _hourly = [.. Enumerable.Range(0, Hour.PerDay).Select(_ => new HourlyModel())];
    private readonly Corrector _corrector = new();
    private readonly Thermometer _thermometer = new();
    private readonly OriginHistory _origins = new();
    private readonly OutlierLimiter _limiter = new();
    private readonly Ewma[] _weeklyResidual = Ewma.Many(Hour.PerWeek, WeeklyRate);
    private readonly Ewma[] _weeklyLoad = Ewma.Many(Hour.PerWeek, WeeklyRate);
    private Ewma _weatherSquares = new(1.0 / 700);
    private int _learnt;

    private int FeatureCount => _thermometer.HasReadings ? Features.Count : Features.CalendarCount;

    public void Learn(in Hour hour, double loadKw, Span<double> claims)
    {
        _thermometer.Learn(hour);
        if (double.IsNaN(loadKw))
        {
            return;
        }

        Span<float> features = stackalloc float[FeatureCount];
        Features.Fill(hour.Day, _thermometer.Latest, features);
        var model = _hourly[hour.OfDay];
        var state = model.Latest;
        double slowKw = state is null ? loadKw : DecayingRegression.Dot(state.Slow, features);
        double fastKw = state is null ? loadKw : DecayingRegression.Dot(state.Fast, features);
        double trimmedKw = _limiter.TrimmedKw;
        loadKw = state is null ? loadKw : _limiter.Limit(hour, loadKw, fastKw, _origins.Latest.MeanKw);

        // The second stage goes first, while nothing has seen this hour yet.
        LearnCorrections(hour, features, loadKw, trimmedKw, claims);
        _origins.Add(hour.Index, loadKw, slowKw, fastKw);
        _weatherSquares.Add(Math.Pow(model.WeatherEffectKw(features), 2));
        _weeklyLoad[hour.OfLikeWeek].Add(loadKw);
        _weeklyResidual[hour.OfLikeWeek].Add(loadKw - slowKw);

        // From about 0.5 for a grid to 4 for a house.
        double noiseShare = _limiter.LongRunErrorKw / (_limiter.LongRunErrorKw + _origins.Latest.SwingKw);
        model.Learn(hour, features, loadKw, loadKw - slowKw, noise: 0.2 + 18 * noiseShare * noiseShare);
        if (++_learnt % (_learnt < 2 * Hour.PerWeek ? 6 : Hour.PerDay) == 0)
        {
            _corrector.Refit();
        }
    }

    public double Predict(ReadOnlySpan<Hour> hours, Span<LoadParts> parts)
    {
        Span<float> features = stackalloc float[FeatureCount], clues = stackalloc float[Clues.Count];
        var (temperatures, origin) = (_thermometer.Latest, _origins.Latest);
        for (int i = 0; i < hours.Length; i++)
        {
            ref readonly var hour = ref hours[i];
            temperatures = temperatures.After(_thermometer.At(hour));
            Features.Fill(hour.Day, temperatures, features);
            if (Know(hour, origin) is not { } known)
            {
                parts[i] = new LoadParts(origin.MeanKw, 0);
                continue;
            }

            double firstKw = Clues.Fill(hour, features, origin, known, clues), weatherKw = _hourly[hour.OfDay].WeatherEffectKw(features);
            long lead = hour.Index - origin.Index;
            var (below, share) = Leads.Locate(lead);
            double correctionKw = double.Lerp(
                _corrector.Correction(below, hour, clues), _corrector.Correction(below + 1, hour, clues), share)
                * Math.Exp(-Math.Max(0, lead - Leads.Longest) / FadeHours);
            correctionKw = Floored(firstKw + correctionKw, known) - firstKw;
            parts[i] = new LoadParts(origin.MeanKw + correctionKw + _limiter.TrimmedKw, firstKw - weatherKw - origin.MeanKw, weatherKw);
        }

        return Math.Sqrt(_weatherSquares.Value);
    }

    /// <summary>Effects that are added up can undercut what is always on, as when cool weather meets a closed building.</summary>
    private static double Floored(double loadKw, in HourKnowledge known)
    {
        float floorKw = Math.Min(known.Own.Profile.FloorKw, Math.Min(known.Before.Profile.FloorKw, known.After.Profile.FloorKw));
        return loadKw < floorKw ? double.Lerp(floorKw, loadKw, 0.3) : loadKw;
    }

    private void LearnCorrections(in Hour hour, ReadOnlySpan<float> features, double loadKw, double trimmedKw, Span<double> claims)
    {
        Span<float> clues = stackalloc float[Clues.Count];
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            claims[lead] = double.NaN;
            if (_origins.At(hour.Index - Leads.Hours[lead]) is { } origin && Know(hour, origin) is { } known)
            {
                double firstKw = Clues.Fill(hour, features, origin, known, clues);
                claims[lead] = Floored(firstKw + _corrector.Correction(lead, hour, clues), known) + trimmedKw;
                _corrector.Learn(lead, hour, clues, loadKw - firstKw);
            }
        }
    }

    /// <summary>Null if this hour of the day had not been seen by the origin.</summary>
    private HourKnowledge? Know(in Hour hour, in OriginState origin) => _hourly[hour.OfDay].AsOf(origin.Index) is { } own
        ? new HourKnowledge(
            own,
            _hourly[(hour.OfDay + Hour.PerDay - 1) % Hour.PerDay].AsOf(origin.Index) ?? own,
            _hourly[(hour.OfDay + 1) % Hour.PerDay].AsOf(origin.Index) ?? own,
            (float)_weeklyResidual[hour.OfLikeWeek].Value,
            (float)_weeklyLoad[hour.OfLikeWeek].Or(double.NaN))
        : null;
}

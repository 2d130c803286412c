using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// A meter's forecaster, which learns from the stored hours. The same hours always build the same model, so a saved
/// model is only a cache. If its validity is in doubt, all hours are learnt again.
/// </summary>
internal sealed class MeterModel(MeterContext meter, Forecaster forecaster)
{
    public const int Horizon = 168;

    /// <summary>A saved model takes 250 kB, and learning three days again takes about as long as loading it.</summary>
    public const int SavedEveryHours = 72;

    /// <summary>
    /// A saved model ends this long before now, because recent hours are often corrected. It is also the least new
    /// history that is worth a save.
    /// </summary>
    private static readonly Duration _saveLag = Duration.FromHours(24);

    private LearnableHours _learnable = new() { TakesEstimates = meter.Entry.HasFleet };
    private Instant? _learntFrom;
    private Instant? _savedUntil;
    private long _inputsChecksum;

    /// <summary>The end of the last hour that was learnt.</summary>
    public Instant? LearntUntil { get; private set; }

    public IReadOnlyDictionary<string, double> RelayKw => forecaster.RelayKw;

    /// <summary>
    /// Loads the saved model if it is still valid. Otherwise returns a model that has learnt nothing.
    /// </summary>
    public static async Task<MeterModel> OpenAsync(MeterContext meter, Instant now)
    {
        var settings = meter.Site.Settings;
        var configured = meter.Entry.Forecast with { Away = [.. meter.Entry.Forecast.Away, .. settings.Away] };
        var ofSite = meter.Site.Away.Periods.AddTo(configured, settings.Zone);
        var options = DeclaredPeriods.Parse(meter.State.Marks.PeriodsJson).AddTo(ofSite, settings.Zone);
        return
            await meter.Store.ModelAsync(meter.Name) is { } saved
            && saved.Until <= now
            && Restore(meter, saved, options) is { } model
            ? model
            : new MeterModel(meter, new Forecaster(settings.Calendar, options));
    }

    /// <summary>For a meter that has no whole hour yet: a typical day, at the level of its first readings.</summary>
    public static ForecastView FirstForecast(MeterContext meter, double presentKw, Instant now)
    {
        var thisHour = meter.Grid.StartOf(now);
        var forecaster = new Forecaster(meter.Site.Settings.Calendar);
        forecaster.Learn(new LoadHour(thisHour - Clocks.Hour, presentKw));
        return ForecastView.Of(forecaster.Forecast(thisHour, Horizon), forecaster.RelayKw) with
        {
            Notes =
            [
                "Warming up: there is no whole hour yet, so this is a typical day at the level of the first readings.",
            ],
        };
    }

    /// <summary>
    /// True if the model has learnt beyond a save point without being saved. Opening it again makes it pass that point.
    /// </summary>
    public bool HasMissedSave(Instant now) =>
        SavePoint(now) is var point && LearntUntil > point && IsWorthSaving(point);

    /// <summary>Learns the stored hours that are new, have ended and are settled.</summary>
    /// <returns>Day-ahead predictions for recent history that the service did not forecast at the time.</returns>
    public async Task<List<Prediction>> CatchUpAsync(Instant now, long settledMs)
    {
        var hours = await meter.Store.HoursAsync(meter.Name, LearntUntil ?? Clocks.Beginning, meter.Grid.StartOf(now));
        if (hours is [.., var newest] && newest.Hour.Start.ToUnixTimeMilliseconds() < meter.State.NewestMs)
        {
            hours.RemoveAll(one => (one.Hour.Start + Clocks.Hour).ToUnixTimeMilliseconds() > settledMs);
        }

        if (hours.Count == 0)
        {
            return [];
        }

        var unlearntFrom = LearntUntil ?? hours[0].Hour.Start;
        bool mayReplay = hours.Count > 1 || hours[0].Hour.Start > unlearntFrom || IsMidnight(unlearntFrom);
        var predicted = mayReplay
            ? await meter.Store.PredictedHoursAsync(meter.Name, Instant.Max(now - TrackRecord.Span, unlearntFrom))
            : [];
        var steps = new Dictionary<string, List<RelayStep>>();
        foreach (string relay in meter.Entry.Relays)
        {
            steps[relay] = await meter.Store.StepsAsync(meter.Name, relay);
        }

        var replayed = new List<Prediction>();
        var learnable = _learnable;
        var savePoint = SavePoint(now);
        foreach (var (hour, _) in hours)
        {
            if (hour.Start >= savePoint)
            {
                await SaveAsync(savePoint);
            }

            if (learnable.LoadKw(hour) is not double.NaN and var loadKw)
            {
                // The hours of a gap are learnt too, because they have weather and relay states.
                var first = Instant.Max(LearntUntil ?? hour.Start, hour.Start - Duration.FromHours(Horizon));
                _inputsChecksum += LearntUntil < first ? InputsChecksum(meter, LearntUntil.Value, first) : 0;
                for (var start = first; start <= hour.Start; start += Clocks.Hour)
                {
                    replayed.AddRange(predicted.Contains(start) ? [] : Replay(start, now));
                    Learn(start, start == hour.Start ? loadKw : double.NaN, steps);
                }

                _learnable = learnable;
            }
        }

        await SaveAsync(savePoint);
        return replayed;
    }

    /// <summary>Forecasts from the present hour on. Returns null while nothing has been learnt.</summary>
    public Forecast? Forecast(Instant now)
    {
        var origin = meter.Grid.StartOf(now);
        var weather = meter.Site.Weather;
        return forecaster.HoursLearnt == 0
            ? null
            : forecaster.ForecastIn(weather.At, weather.ErrorAt(origin), origin, Horizon);
    }

    private static MeterModel? Restore(MeterContext meter, SavedModel saved, ForecastOptions options)
    {
        if (
            ModelLabel.Parse(saved.Label) is not { } label
            || label.Program != ModelLabel.ThisProgram
            || label.Meter != meter.Name
            || label.UntilMs != saved.Until.ToUnixTimeMilliseconds()
            || label.Learnable.TakesEstimates != meter.Entry.HasFleet
            || ForecasterCache.Load(saved.State, saved.Label, meter.Site.Settings.Calendar, options)
                is not { } forecaster
        )
        {
            return null;
        }

        var from = Instant.FromUnixTimeMilliseconds(label.FromMs);
        return label.InputsChecksum != InputsChecksum(meter, from, saved.Until)
            ? null
            : new MeterModel(meter, forecaster)
            {
                _learnable = label.Learnable,
                _learntFrom = from,
                _savedUntil = saved.Until,
                _inputsChecksum = label.InputsChecksum,
                LearntUntil = saved.Until,
            };
    }

    private static long InputsChecksum(MeterContext meter, Instant from, Instant until)
    {
        long checksum = meter.Site.Weather.ChecksumOver(from, until);
        foreach (string relay in meter.Entry.Relays)
        {
            for (var start = from; start < until; start += Clocks.Hour)
            {
                checksum += ShareChecksum(relay, start, meter.Site.Relays.ShareOf(relay, start) ?? double.NaN);
            }
        }

        return checksum;
    }

    private static long ShareChecksum(string relay, Instant start, double share) =>
        Checksum.Of(NameHash.Of(relay, int.MaxValue), start, share);

    private Instant SavePoint(Instant now) => meter.CycleStart(now - _saveLag, SavedEveryHours);

    private bool IsWorthSaving(Instant until) => until - (_savedUntil ?? _learntFrom) >= _saveLag;

    /// <summary>
    /// Saves the model unless it has already learnt beyond the save point. The point counts as handled in both cases.
    /// </summary>
    private async Task SaveAsync(Instant point)
    {
        if (LearntUntil is not { } until || until > point || !IsWorthSaving(until))
        {
            _savedUntil = LearntUntil > point && IsWorthSaving(point) ? point : _savedUntil;
            return;
        }

        long fromMs = _learntFrom!.Value.ToUnixTimeMilliseconds(),
            untilMs = until.ToUnixTimeMilliseconds();
        string label = new ModelLabel(
            ModelLabel.ThisProgram,
            meter.Name,
            fromMs,
            untilMs,
            _inputsChecksum,
            _learnable
        ).Write();
        _savedUntil = until;
        try
        {
            await meter.Store.SaveModelAsync(
                meter.Name,
                new SavedModel(until, label, ForecasterCache.Save(forecaster, label))
            );
        }
        catch (StorageException)
        {
            // The cache is optional, and the disk may still have room for the forecast.
        }
    }

    private bool IsMidnight(Instant start) => start.InZone(meter.Site.Settings.Zone).Hour == 0;

    /// <summary>Uses the weather as it was forecast, if that has been kept, and otherwise as it was measured.</summary>
    private IEnumerable<Prediction> Replay(Instant start, Instant now)
    {
        if (forecaster.HoursLearnt < Horizon || now - start >= TrackRecord.Span || !IsMidnight(start))
        {
            return [];
        }

        var weather = meter.Site.Weather;
        var forecast =
            weather.Forecasts.Since <= start
                ? forecaster.ForecastIn(
                    weather.Forecasts.Archive.AsOf(start),
                    weather.ErrorAt(meter.Grid.StartOf(now)),
                    start,
                    24
                )
                : forecaster.ForecastIn(weather.At, start, 24);
        return forecast
            .Hours.Where(hour => hour.Time < now)
            .Select(hour => new Prediction(hour.Time, hour.Mean, hour.Quantile(0.1), hour.Quantile(0.9)));
    }

    private void Learn(Instant start, double loadKw, Dictionary<string, List<RelayStep>> steps)
    {
        Dictionary<string, double>? shares = null;
        foreach (var (relay, measured) in steps)
        {
            if (meter.Site.Relays.ShareOf(relay, start) is { } share)
            {
                // Only steps that were stored when this hour was first learnt are used, so that relearning gives the
                // same model.
                var known = measured.Take(measured.FindLastIndex(step => step.Time <= start - Clocks.Hour) + 1);
                forecaster.SetRelayKw(relay, SwitchingStep.Estimate(known.Select(step => step.Kw)));
                shares ??= [];
                shares[relay] = share;
                _inputsChecksum += ShareChecksum(relay, start, share);
            }
        }

        var weather = meter.Site.Weather.At(start);
        forecaster.Learn(new LoadHour(start, loadKw) { RelayShares = shares }.In(weather));
        _inputsChecksum += SiteWeather.ChecksumOf(start, weather);
        _learntFrom ??= start;
        LearntUntil = start + Clocks.Hour;
    }
}

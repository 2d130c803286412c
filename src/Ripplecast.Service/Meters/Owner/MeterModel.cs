using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// A meter's forecaster, which learns from the stored hours. The same hours always build the same model, so a saved
/// model is only a cache. If its validity is in doubt, all hours are learnt again.
/// </summary>
public sealed class MeterModel(MeterContext meter, MeterPeriods periods, Forecaster forecaster)
{
    public const int Horizon = 168;

    /// <summary>A saved model takes 250 kB, and learning three days again takes about as long as loading it.</summary>
    public const int SavedEveryHours = 72;

    /// <summary>These take 4 kB, and are enough for the bands of days.</summary>
    public const int ErrorWeeksOfLargeFleet = 8;

    /// <summary>
    /// A saved model ends this long before now, because recent hours are often corrected. It is also the least new
    /// history that is worth a save.
    /// </summary>
    private static readonly Duration _saveLag = Duration.FromHours(24);

    private LearnableHours _learnable = LearnableHoursOf(meter.Entry);
    private (long Hours, long Weather, long Switches) _revisions = RevisionsOf(meter);
    private SavedModel? _unsaved;
    private Instant? _learntFrom;
    private Instant? _savedUntil;
    private long _inputsChecksum;

    /// <summary>The end of the last hour that was learnt.</summary>
    public Instant? LearntUntil { get; private set; }

    public IReadOnlyDictionary<string, double> RelayKw => forecaster.RelayKw;

    public IReadOnlyList<LoadEpisode> Episodes => forecaster.Episodes;

    /// <summary>
    /// One late meter among thousands makes an hour of a fleet's sum estimated, so such a sum learns estimates too.
    /// </summary>
    public static LearnableHours LearnableHoursOf(MeterSettings entry) =>
        new() { TakesEstimates = entry.Source is SumSource sum && sum.Fleets.Any() };

    /// <summary>
    /// Loads the saved model if it is still valid. Otherwise returns a model that has learnt nothing.
    /// </summary>
    public static async Task<MeterModel> OpenAsync(MeterContext meter, MeterPeriods periods, Instant now)
    {
        var settings = meter.Site.Settings;
        var options = periods.ToOptions(meter.Entry.Forecast.Model, settings.Zone) with
        {
            UnusualSensitivity = meter.Entry.Forecast.UnusualSensitivity,
            ErrorWeeks = meter.IsInLargeFleet ? ErrorWeeksOfLargeFleet : meter.Entry.Forecast.ErrorWeeks,
        };
        var saved = await meter.Store.ModelAsync(meter.Name);
        var restored = saved?.Until <= now ? Restore(meter, saved, periods, options) : null;
        return restored ?? new MeterModel(meter, periods, new Forecaster(settings.Calendar, options));
    }

    /// <summary>For a meter that has no whole hour yet: a typical day, at the level of its first readings.</summary>
    public static ForecastView FirstForecast(MeterContext meter, double presentKw, Instant now)
    {
        var thisHour = meter.Grid.StartOf(now);
        var forecaster = new Forecaster(meter.Site.Settings.Calendar);
        forecaster.Learn(new LoadHour(thisHour - Clocks.Hour, presentKw));
        var forecast = ForecastView.Of(forecaster.Forecast(thisHour, Horizon), forecaster.RelayKw);
        return forecast.WithNotices([new NoWholeHour().ToView()]);
    }

    /// <summary>
    /// Names the model's inputs: its periods, and the hours, the weather and the switches of the time that it has
    /// learnt. Returns true if they are as they were at the last call, so that the model can go on learning.
    /// </summary>
    public bool Confirm(MeterPeriods presentPeriods, Instant now)
    {
        var seen = _revisions;
        _revisions = RevisionsOf(meter);
        Instant?[] changesFrom =
        [
            meter.Changes.EarliestSince(seen.Hours),
            meter.Site.Weather.Changes.EarliestSince(seen.Weather),
            meter.Entry.Relays.Count > 0 ? meter.Site.Relays.Changes.EarliestSince(seen.Switches) : null,
        ];
        return presentPeriods == periods
            && !(changesFrom.Min() < LearntUntil)
            && LearntUntil <= now
            && !HasMissedSave(now);
    }

    /// <summary>Learns the stored hours that are new, have ended and are settled.</summary>
    /// <param name="replays">Receives day-ahead predictions for recent days that the service did not forecast.</param>
    public async Task CatchUpAsync(Instant now, long settledMs, List<Prediction> replays)
    {
        var hours = await meter.Store.HoursAsync(meter.Name, LearntUntil ?? Clocks.Beginning, meter.Grid.StartOf(now));
        if (hours is [.., var newest] && newest.Hour.Start.ToUnixTimeMilliseconds() < meter.State.NewestMs)
        {
            hours.RemoveAll(one => (one.Hour.Start + Clocks.Hour).ToUnixTimeMilliseconds() > settledMs);
        }

        if (hours.Count == 0)
        {
            return;
        }

        var unlearntFrom = LearntUntil ?? hours[0].Hour.Start;
        bool mayReplay =
            hours.Count > 1
            || hours[0].Hour.Start > unlearntFrom
            || Replays.IsMidnight(unlearntFrom, meter.Site.Settings.Zone);
        var predicted = mayReplay
            ? await meter.Store.PredictedHoursAsync(meter.Name, Instant.Max(now - TrackRecord.Span, unlearntFrom))
            : [];
        var steps = new Dictionary<string, List<RelayStep>>();
        foreach (string relay in meter.Entry.Relays)
        {
            steps[relay] = await RelaySteps.OfAsync(meter, relay);
        }

        var learnable = _learnable;
        var savePoint = SavePoint(now);
        foreach (var (hour, _) in hours)
        {
            if (hour.Start >= savePoint)
            {
                Capture(savePoint);
            }

            if (learnable.LoadKw(hour) is not double.NaN and var loadKw)
            {
                // The hours of a gap are learnt too, because they have weather and relay states.
                var first = Instant.Max(LearntUntil ?? hour.Start, hour.Start - Duration.FromHours(Horizon));
                _inputsChecksum += LearntUntil < first ? InputsChecksum(meter, LearntUntil.Value, first) : 0;
                for (var start = first; start <= hour.Start; start += Clocks.Hour)
                {
                    if (!predicted.Contains(start))
                    {
                        replays.AddRange(Replays.Of(forecaster, start, now, meter.Site));
                    }
                    Learn(start, start == hour.Start ? loadKw : double.NaN, steps);
                }

                _learnable = learnable;
            }
        }

        Capture(savePoint);
    }

    /// <summary>
    /// Stores the copy that was taken at the last save point, if there is one. Call it once the replays are stored.
    /// </summary>
    public async Task SaveAsync()
    {
        if (_unsaved is not { } saved)
        {
            return;
        }

        _unsaved = null;
        try
        {
            await meter.Store.SaveModelAsync(meter.Name, saved);
        }
        catch (StorageException)
        {
            // The cache is optional, so a full disk must not fail the forecast.
        }
    }

    /// <summary>Forecasts from the present hour on. Returns null while nothing has been learnt.</summary>
    public Forecast? Forecast(Instant now, int horizon = Horizon)
    {
        var origin = meter.Grid.StartOf(now);
        var weather = meter.Site.Weather;
        return forecaster.HoursLearnt == 0
            ? null
            : forecaster.ForecastIn(weather.At, weather.ErrorAt(origin), origin, horizon);
    }

    private static MeterModel? Restore(
        MeterContext meter,
        SavedModel saved,
        MeterPeriods periods,
        ForecastOptions options
    )
    {
        if (
            ModelLabel.Parse(saved.Label) is not { } label
            || label.Program != ModelLabel.ThisProgram
            || label.Meter != meter.Name
            || label.UntilMs != saved.Until.ToUnixTimeMilliseconds()
            || label.Learnable.TakesEstimates != LearnableHoursOf(meter.Entry).TakesEstimates
            || ForecasterCache.Load(saved.State, saved.Label, meter.Site.Settings.Calendar, options)
                is not { } forecaster
        )
        {
            return null;
        }

        var revisions = RevisionsOf(meter);
        var from = Instant.FromUnixTimeMilliseconds(label.FromMs);
        return label.InputsChecksum != InputsChecksum(meter, from, saved.Until)
            ? null
            : new MeterModel(meter, periods, forecaster)
            {
                _revisions = revisions,
                _learnable = label.Learnable,
                _learntFrom = from,
                _savedUntil = saved.Until,
                _inputsChecksum = label.InputsChecksum,
                LearntUntil = saved.Until,
            };
    }

    private static (long Hours, long Weather, long Switches) RevisionsOf(MeterContext meter) =>
        (meter.Changes.Revision, meter.Site.Weather.Changes.Revision, meter.Site.Relays.Changes.Revision);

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
    /// True if the model has learnt beyond a save point without being saved. Opening it again makes it pass that point.
    /// </summary>
    private bool HasMissedSave(Instant now) =>
        SavePoint(now) is var point && LearntUntil > point && IsWorthSaving(point);

    /// <summary>
    /// Takes a copy unless the model has already learnt beyond the save point. The point counts as handled in both
    /// cases.
    /// </summary>
    private void Capture(Instant point)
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
        _unsaved = new SavedModel(until, label, ForecasterCache.Save(forecaster, label));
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

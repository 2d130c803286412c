using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>All that is derived from a meter's forecast.</summary>
/// <param name="Digest">Null if the meter has no forecast.</param>
/// <param name="Means">What the sums that contain the meter need.</param>
/// <param name="Periods">The periods that the model has followed, with those of the site and of a sum's parts.</param>
public sealed record MeterOutlook(MeterDigest? Digest, MeterMeans Means, MeterPeriods Periods)
{
    public IReadOnlyList<LoadEpisode> Episodes { get; init; } = [];

    /// <summary>The outlook of a meter that cannot be forecast at all.</summary>
    public static MeterOutlook None { get; } =
        new(null, new MeterMeans(default, [], MeterPeriods.None), MeterPeriods.None);
}

/// <summary>Derives a meter's model, replays, forecast, declaration and score from its hours.</summary>
internal sealed class MeterForecaster(MeterContext meter)
{
    private const int DayAhead = 23;

    /// <summary>
    /// A large fleet's meter is scored only once a day, because reading four weeks each hour would be a third of all
    /// work.
    /// </summary>
    private const int ScoredEveryHours = 24;

    /// <summary>The alarm outlasts one ordinary hour, and one hour that is late.</summary>
    private static readonly Duration _episodeEndsAfter = Duration.FromHours(2);

    private readonly Derived<Inputs, MeterOutlook> _outlook = new();
    private MeterModel? _model;
    private PartsForecast? _parts;
    private Instant? _replaysFrom;

    /// <summary>Null until the first renewal of this run.</summary>
    public MeterOutlook? Outlook => _outlook.Last;

    /// <summary>The end of the last hour that was learnt.</summary>
    public Instant? LearntUntil => _model?.LearntUntil;

    private ServiceSettings Settings => meter.Site.Settings;

    /// <summary>The periods of the meter's entry, and those that were set for it over HTTP or MQTT.</summary>
    private MeterPeriods OwnPeriods =>
        MeterPeriods.Of(meter.Entry.Forecast).Union(MeterPeriods.Parse(meter.State.Metadata.PeriodsJson));

    /// <summary>Makes the forecast again, or withdraws it, if any of its inputs differs.</summary>
    /// <param name="parts">The forecasts of the parts, if the meter is a sum.</param>
    /// <param name="doubt">A reason to distrust the hours, which the forecast must name.</param>
    public async Task RenewAsync(Instant now, HourCalculation hours, PartsForecast? parts, Notice? doubt)
    {
        var origin = meter.Grid.StartOf(now);
        var inputs = new Inputs(
            origin,
            PeriodsWith(parts),
            meter.Changes.Revision,
            meter.Grid.StartOf(hours.SettledMs),
            meter.Site.Weather.Changes.Revision,
            PastSwitchesRevision(origin),
            _model is null ? hours.PresentKw : null,
            parts?.Fingerprint,
            doubt
        );
        await _outlook.GetAsync(inputs, () => MakeAsync(inputs, now, hours, parts));
    }

    /// <summary>Makes a declaration without storing it. Returns null while nothing has been learnt.</summary>
    public async Task<Declaration?> DraftAsync(DeclarationRequest request)
    {
        var now = meter.Site.Clock.Now;
        List<Notice> notices = _outlook.Inputs?.Doubt is { } doubt ? [doubt] : [];
        return _model?.LearntUntil <= now && LearntForecast(_model, now, notices) is { } forecast
            ? await MeterDeclarations.MakeAsync(meter, WithNotes(forecast, notices), request, now)
            : null;
    }

    /// <summary>Forecasts a period of the caller's choice. Returns null while nothing has been learnt.</summary>
    public async Task<ForecastAnswer?> AskAsync(ForecastQuery query)
    {
        var now = meter.Site.Clock.Now;
        int hoursAhead = (int)Math.Ceiling((query.To - meter.Grid.StartOf(now)).TotalHours);
        if (hoursAhead <= 0 || _model is null || !(_model.LearntUntil <= now))
        {
            return null;
        }

        if (LearntForecast(_model, now, notices: [], Math.Max(MeterModel.Horizon, hoursAhead)) is not { } forecast)
        {
            return null;
        }

        var past = await RecentHoursAsync(forecast.Origin, query.From);
        var believed = Believed(past, PeriodsWith(_parts));
        var period = PeriodForecast.Of(forecast, new Interval(query.From, query.To), believed, query.StepMinutes);
        var steps = query.Levels is null ? null : Steps(forecast, past, query.StepMinutes, query.Levels);
        return new ForecastAnswer(PeriodView.Of(period, query.LimitKw, query.EnergyKwh), steps);
    }

    /// <summary>A declaration keeps the notes of its forecast, so they must include those of the service.</summary>
    private static Forecast WithNotes(Forecast forecast, List<Notice> notices) =>
        forecast with
        {
            Notes = [.. forecast.Notes, .. notices.Select(notice => notice.Text)],
        };

    private List<HourView> Steps(Forecast forecast, List<MeterHour> past, int stepMinutes, List<double> levels) =>
        [
            .. past.Pattern(Settings.Calendar)
                .Split(forecast.Hours, stepMinutes)
                .Take(MeterModel.Horizon * 60 / stepMinutes)
                .Select(step => HourView.Of(step, levels)),
        ];

    /// <summary>
    /// A sum does not learn from a part's excluded periods, nor from the days on which a part was away.
    /// </summary>
    private MeterPeriods PeriodsWith(PartsForecast? parts)
    {
        var ofSite = meter.Site.Away.Periods.Union(new MeterPeriods([.. Settings.Away.Select(MeterPeriods.Text)], []));
        var ofParts = new MeterPeriods([], parts is null ? [] : [.. parts.Periods.Exclude, .. parts.Periods.Away]);
        return OwnPeriods.Union(ofSite).Union(ofParts);
    }

    /// <summary>
    /// A switch in the present hour changes no forecast, so it keeps the revision that the last one has seen.
    /// </summary>
    private long PastSwitchesRevision(Instant origin)
    {
        var switches = meter.Site.Relays.Changes;
        long revision = switches.Revision;
        long seen = _outlook.Inputs?.SwitchesRevision ?? 0;
        return meter.Entry.Relays.Count > 0 && switches.EarliestSince(seen) < origin ? revision : seen;
    }

    private async Task<List<MeterHour>> RecentHoursAsync(Instant origin, Instant from) =>
        (
            await meter.Store.HoursAsync(meter.Name, Instant.Min(from, origin - PeriodForecast.Memory), origin)
        ).ConvertAll(recorded => recorded.Hour);

    /// <summary>An excluded hour may be wrong, so it counts as missing.</summary>
    private List<KnownHour> Believed(List<MeterHour> hours, MeterPeriods periods)
    {
        var isExcluded = periods.ExclusionTest(Settings.Zone);
        return [.. hours.Known().Where(hour => !isExcluded(hour.Start))];
    }

    private async Task<LimitOutlook?> LimitAsync(Forecast? forecast, MeterPeriods periods) =>
        meter.Entry.LimitKw is { } limitKw && forecast is not null
            ? LimitOutlook.Of(
                limitKw,
                forecast,
                Believed(await RecentHoursAsync(forecast.Origin, forecast.Origin), periods),
                Settings.Zone
            )
            : null;

    private Forecast? LearntForecast(
        MeterModel model,
        Instant now,
        List<Notice> notices,
        int horizon = MeterModel.Horizon
    )
    {
        var own = model.Forecast(now, horizon);
        return own is null || _parts is null ? own : _parts.ApplyTo(own, OwnPeriods, Settings.Zone, notices);
    }

    private async Task<MeterOutlook> MakeAsync(Inputs inputs, Instant now, HourCalculation hours, PartsForecast? parts)
    {
        // The field stays empty until all is stored, so that a model that fails halfway is opened again.
        var kept = _model?.Confirm(inputs.Periods, now) == true ? _model : null;
        _model = null;
        _parts = parts;
        var model = kept ?? await MeterModel.OpenAsync(meter, inputs.Periods, now);

        var change = new MeterChange { KeptReplays = ValidReplays(model, isReopened: kept is null, now) };
        await model.CatchUpAsync(now, hours.SettledMs, change.Replays);
        List<Notice> notices = inputs.Doubt is null ? [] : [inputs.Doubt];
        var learnt = LearntForecast(model, now, notices);
        var forecast = learnt is null
            ? FirstForecast(model, inputs.Periods, hours, now)
            : ForecastView.Of(learnt, model.RelayKw);
        forecast = forecast?.WithNotices([.. notices.Select(notice => notice.ToView()), .. forecast.Notices]);

        await StoreAsync(change, forecast, learnt is null ? null : WithNotes(learnt, notices), now);
        await model.SaveAsync();
        _replaysFrom = Replays.FirstDay(now, Settings);

        var digest = forecast is null
            ? null
            : await DigestAsync(forecast, inputs.Periods, now, isSameModel: kept is not null);
        if (digest is not null)
        {
            digest = digest with
            {
                Unusual = model.Episodes is [.., var latest] && inputs.Origin - latest.End < _episodeEndsAfter,
                Limit = await LimitAsync(learnt, inputs.Periods),
            };
        }

        float[] meansKw = [.. forecast?.Hours.Select(hour => (float)hour.Mean) ?? []];
        _model = model.LearntUntil is null ? null : model;
        return new MeterOutlook(
            digest,
            new MeterMeans(inputs.Origin, meansKw, OwnPeriods.Union(parts?.Periods ?? MeterPeriods.None)),
            inputs.Periods
        )
        {
            Episodes = [.. model.Episodes],
        };
    }

    /// <summary>
    /// The stored replays that stay; null if all do. A model that has just been opened replays all days that it has yet
    /// to learn.
    /// </summary>
    private Interval? ValidReplays(MeterModel model, bool isReopened, Instant now)
    {
        var from = Replays.FirstDay(now, Settings);
        if (!isReopened)
        {
            return from == _replaysFrom ? null : new Interval(from, Clocks.End);
        }

        var until = model.LearntUntil is { } learnt ? Replays.NextMidnight(learnt, Settings.Zone) : Clocks.Beginning;
        return new Interval(Instant.Min(from, until), until);
    }

    /// <summary>
    /// A meter that has no whole hour yet is forecast from its present load, unless that is excluded.
    /// </summary>
    private ForecastView? FirstForecast(MeterModel model, MeterPeriods periods, HourCalculation hours, Instant now)
    {
        var measuredAt = meter.State.NewestMs > 0 ? Instant.FromUnixTimeMilliseconds(meter.State.NewestMs - 1) : now;
        if (
            model.LearntUntil is not null
            || hours.PresentKw is not { } presentKw
            || periods.ExclusionTest(Settings.Zone)(measuredAt)
        )
        {
            return null;
        }

        return MeterModel.FirstForecast(meter, presentKw, now);
    }

    private async Task StoreAsync(MeterChange change, ForecastView? forecast, Forecast? learnt, Instant now)
    {
        change.ForecastJson = forecast is null ? "" : Json.Write(forecast);
        if (learnt is not null)
        {
            var dayAhead = forecast!.Hours[DayAhead];
            change.Predictions.Add(new Prediction(dayAhead.Time, dayAhead.Mean, dayAhead.P10, dayAhead.P90));
        }

        // A fleet is declared through its sum, and only once all its meters are counted.
        if (meter.Entry.Source is not FleetSource && _parts is not { Pending: > 0 })
        {
            await MeterDeclarations.ReviseAsync(meter, learnt, now, change);
        }

        await meter.SaveAsync(change, meter.State);
    }

    private async Task<MeterDigest> DigestAsync(
        ForecastView forecast,
        MeterPeriods periods,
        Instant now,
        bool isSameModel
    )
    {
        bool isScored = !meter.IsInLargeFleet || meter.CycleStart(now, ScoredEveryHours) == forecast.Origin;
        var from = forecast.Origin - (isScored ? TrackRecord.Span : MeterDigest.LongestDay);
        var past = await meter.Store.ScoredHoursAsync(meter.Name, from, forecast.Origin, int.MaxValue);
        var earlierScore = isSameModel ? Outlook?.Digest?.Accuracy : null;
        var accuracy = isScored ? TrackRecord.Of(past, periods.ExclusionTest(Settings.Zone)) : earlierScore;
        return MeterDigest.Of(forecast, past, accuracy, now, Settings.Zone);
    }

    /// <summary>
    /// Everything that a forecast depends on, besides the meter's entry. A new entry gets a new owner.
    /// </summary>
    /// <param name="SettledHourMs">The hour before which the stored hours are settled enough to be learnt.</param>
    /// <param name="PresentKw">The load of the last readings, while no hour has been learnt.</param>
    /// <param name="Parts">The fingerprint of the forecasts of a sum's parts.</param>
    private sealed record Inputs(
        Instant Origin,
        MeterPeriods Periods,
        long HoursRevision,
        long SettledHourMs,
        long WeatherRevision,
        long SwitchesRevision,
        double? PresentKw,
        string? Parts,
        Notice? Doubt
    );
}

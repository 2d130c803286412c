using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The result of renewing a meter's hours and forecast.</summary>
/// <param name="Results">The outcomes of the readings that were checked.</param>
/// <param name="Digest">The main figures of the new forecast; null if none was stored.</param>
/// <param name="HasChanged">Whether its hours may have changed since the last renewal.</param>
internal sealed record Renewal(List<IntakeResult> Results, MeterDigest? Digest, bool HasChanged = false);

/// <summary>
/// The one owner of a meter: it takes the meter's readings, its imports and the turn of the hour, and nothing else
/// changes its state. Its host calls it one message at a time. After a <see cref="StorageException"/> that is not in
/// doubt, the same call may be made again.
/// </summary>
internal sealed class MeterOwner
{
    /// <summary>
    /// Expiry keeps this many readings of each register, because new readings are checked against them.
    /// </summary>
    private const int KeptReadings = 600;

    private const int DayAhead = 23;

    /// <summary>
    /// A large fleet's meter is scored only once a day, because reading four weeks each hour would be a third of all
    /// work.
    /// </summary>
    private const int ScoredEveryHours = 24;

    /// <summary>The interval at which an unsettled hour is calculated again.</summary>
    private const long RecheckMs = 5 * 60_000;

    /// <summary>
    /// The interval at which a meter without a forecast is tried again. A counter needs two readings to give a load.
    /// </summary>
    private const long FirstRecheckMs = 5000;

    private readonly MeterContext _meter;
    private readonly ReadingIntake _intake;
    private readonly HourCalculator _calculator;
    private readonly List<IntakeResult> _intakeResults = [];
    private readonly ClockAlignment _alignment;
    private RenewalState _state = RenewalState.Due;
    private HourCalculation _calculation = new();
    private long _calculatedAtMs;
    private MeterModel? _model;
    private MeterDigest? _digest;
    private MeterMeans? _means;
    private PartsForecast? _parts;
    private Instant? _changedFrom;
    private Instant? _renewedFor;

    private MeterOwner(MeterContext meter)
    {
        _meter = meter;
        _intake = new ReadingIntake(meter);
        _calculator = new HourCalculator(meter, NoteChange);
        _alignment = new ClockAlignment(meter, _intake, NoteChange);
    }

    private enum RenewalState
    {
        /// <summary>Hours must be calculated, or the forecast must be made again.</summary>
        Due,

        /// <summary>A renewal was skipped, and follows when the clock can be trusted.</summary>
        WaitingForClock,

        /// <summary>The hours and the forecast reflect everything that the owner has been given.</summary>
        Current,
    }

    /// <summary>True if the meter needs a renewal, because it has new hours or its inputs have changed.</summary>
    public bool IsDue => _state == RenewalState.Due;

    public MeterSnapshot Snapshot =>
        new(NewestMs, _meter.State.Marks.UnitSymbol, [.. Notes], _digest) { Problems = [.. Problems], Means = _means };

    public DeclaredPeriods Declared => DeclaredPeriods.Parse(_meter.State.Marks.PeriodsJson);

    /// <summary>
    /// The time of the newest reading. A meter without readings uses the end of its last learnt hour.
    /// </summary>
    private long NewestMs =>
        _meter.Entry.HasReadings ? _meter.State.NewestMs : _model?.LearntUntil?.ToUnixTimeMilliseconds() ?? 0;

    private IEnumerable<string> Problems => _calculation.Problems.Append(_alignment.SetAsideNote).OfType<string>();

    private IEnumerable<string> Notes =>
        _calculation
            .Notes.Union(Problems)
            .Concat(
                _meter.State.WaitingCount > 0
                    ?
                    [
                        "Some readings are stamped in the future, or came while the clock was wrong. They wait until it is set.",
                    ]
                    : []
            );

    public static async Task<MeterOwner> OpenAsync(string name, MeterSettings entry, MeterSite site)
    {
        if (entry.IsSum)
        {
            await SumCalculator.RequireFreeNameAsync(site.Store, name);
        }

        return new MeterOwner(new MeterContext(name, entry, site, await site.Store.OpenAsync(name, entry.Feed.Topic)));
    }

    /// <summary>Returns once the readings are on the disk.</summary>
    public async Task<List<IntakeResult>> TakeAsync(IReadOnlyList<FeedResult> messages)
    {
        var clock = await FollowClockAsync();
        Note(await _intake.TakeAsync(messages, clock));
        if (ShouldRecheck())
        {
            _state = RenewalState.Due;
        }

        return TakeResults();
    }

    /// <returns>How many hours were new or changed.</returns>
    public async Task<int> ImportAsync(IReadOnlyList<MeterHour> hours)
    {
        var changed = await HourImport.MergeAsync(_meter.Store, _meter.Name, hours);
        if (changed is [var first, ..])
        {
            NoteChange(first);
            _state = RenewalState.Due;
        }

        return changed.Count;
    }

    /// <summary>Changes its days away or its periods to exclude, after which it learns all its hours again.</summary>
    public async Task<DeclaredPeriods> DeclareAsync(PeriodKind kind, PeriodChange change, IReadOnlyList<string> periods)
    {
        var declared = Declared.With(kind, change, periods);
        if (!declared.Of(kind).SequenceEqual(Declared.Of(kind)))
        {
            await _meter.SaveAsync(
                new MeterChange(),
                _meter.State with
                {
                    Marks = _meter.State.Marks with { PeriodsJson = Json.Write(declared) },
                }
            );
            _model = null;
            _renewedFor = null;
            _state = RenewalState.Due;
        }

        return declared;
    }

    /// <summary>
    /// Calculates the completed hours, lets the model learn them, and stores a new forecast if anything has changed.
    /// </summary>
    /// <param name="inputsChangedFrom">
    /// From when the weather or the relays have changed since the last call, if they have.
    /// </param>
    /// <param name="parts">The forecasts of the parts, if this is a sum over a fleet.</param>
    public async Task<Renewal> RenewAsync(Instant? inputsChangedFrom, PartsForecast? parts = null)
    {
        if (parts?.HasSameValues(_parts) == false)
        {
            _parts = parts;
            _renewedFor = null;
        }

        if (inputsChangedFrom is { } from)
        {
            NoteChange(from);
        }

        // An untrusted clock would replace the stored forecast with one for a week that is long over.
        var clock = await FollowClockAsync();
        var thisHour = _meter.Grid.StartOf(clock.Now);
        if (!clock.IsTrusted)
        {
            _state = RenewalState.WaitingForClock;
            return new Renewal(TakeResults(), null);
        }

        bool isStale = _changedFrom is not null || _renewedFor != thisHour;
        if (!IsDue && !isStale && !_meter.Entry.IsSum)
        {
            return new Renewal(TakeResults(), null);
        }

        _calculation = _meter.Entry.IsSum ? await SumAsync() : await _calculator.UpdateAsync(clock.NowMs);
        _calculatedAtMs = _meter.State.NewestMs;
        _intakeResults.Add(new IntakeResult());
        _intakeResults[^1].Skips.AddRange(_calculation.Skips);
        var digest = await ForecastAsync(clock.Now, isStale || _changedFrom is not null);
        var renewal = new Renewal(TakeResults(), digest, _changedFrom is not null);
        _changedFrom = null;
        _renewedFor = thisHour;
        _means ??= new MeterMeans(thisHour, [], Clocks.Beginning);
        _state = RenewalState.Current;
        return renewal;
    }

    /// <summary>Makes a declaration without storing it. Returns null while nothing has been learnt.</summary>
    public async Task<Declaration?> DraftAsync(DeclarationRequest request)
    {
        var now = _meter.Site.Clock.Now;
        return _model?.LearntUntil <= now && LearntForecast(now) is { } forecast
            ? await MeterDeclarations.MakeAsync(_meter, forecast, request, now)
            : null;
    }

    /// <summary>Deletes old readings, except those whose hours have not been calculated yet.</summary>
    public async Task<MeterMarks> ExpireAsync(Instant before)
    {
        long beforeMs = Math.Min(
            before.ToUnixTimeMilliseconds(),
            _meter.State.Marks.PendingFromMs - 2 * HourGrid.HourMs ?? long.MaxValue
        );
        _meter.State = _meter.State with
        {
            Marks = await _meter.Store.ExpireAsync(_meter.Name, beforeMs, KeptReadings),
        };
        return _meter.State.Marks;
    }

    private void NoteChange(Instant from)
    {
        _changedFrom = Instant.Min(from, _changedFrom ?? from);
        _calculator.InvalidateFrom(from);
    }

    private void Note(IntakeResult intakeResult)
    {
        _intakeResults.Add(intakeResult);
        if (intakeResult.TouchesHours)
        {
            _state = RenewalState.Due;
        }
    }

    /// <summary>True if readings within the present hour may settle the last hour, or allow a first forecast.</summary>
    private bool ShouldRecheck()
    {
        long sinceCalculationMs = _meter.State.NewestMs - _calculatedAtMs;
        if (_digest is null && _calculation.PresentKw is null)
        {
            return sinceCalculationMs >= FirstRecheckMs;
        }

        return (_calculation.IsUnsettled || _model is null) && sinceCalculationMs >= RecheckMs;
    }

    private List<IntakeResult> TakeResults()
    {
        List<IntakeResult> intakeResults = [.. _intakeResults];
        _intakeResults.Clear();
        return intakeResults;
    }

    /// <summary>
    /// Reads the clock. If it has changed, stored data is corrected and waiting readings are dated first.
    /// </summary>
    private async Task<ClockState> FollowClockAsync()
    {
        var clock = _meter.Site.Clock.Read();
        if (_alignment.Observe(clock) != AlignmentState.Pending)
        {
            return clock;
        }

        if (await _alignment.CorrectAsync(clock))
        {
            _digest = null;
        }

        if (_meter.State.WaitingCount > 0)
        {
            Note(await _intake.ReleaseAsync(clock));
        }

        _alignment.MarkAligned(clock);
        _state = RenewalState.Due;
        return clock;
    }

    private async Task<HourCalculation> SumAsync()
    {
        if (await SumCalculator.CalculateAsync(_meter) is { } changedFrom)
        {
            NoteChange(changedFrom);
        }

        return new HourCalculation { PresentKw = _model is null ? await SumCalculator.PresentKwAsync(_meter) : null };
    }

    private Forecast? LearntForecast(Instant now) =>
        _model?.Forecast(now) is { } own ? _parts?.ApplyTo(own, _meter.Site.Settings.Zone) ?? own : null;

    private async Task<MeterDigest?> ForecastAsync(Instant now, bool isStale)
    {
        // The field is cleared while the model learns, so that a model that fails halfway is rebuilt.
        bool hasLearntChangedHours = _changedFrom < _model?.LearntUntil;
        bool hasLearntTheFuture = _model?.LearntUntil > now;
        bool isKept = !hasLearntChangedHours && !hasLearntTheFuture && _model?.HasMissedSave(now) == false;
        var model = isKept ? _model! : await MeterModel.OpenAsync(_meter, now);
        var learntBefore = _model?.LearntUntil;
        _model = null;
        var change = new MeterChange();
        change.Predictions.AddRange(await model.CatchUpAsync(now, _calculation.SettledMs));
        _model = model.LearntUntil is null ? null : model;
        if (_model is not null && !isStale && model.LearntUntil == learntBefore)
        {
            return null;
        }

        var learnt = LearntForecast(now);
        var forecast = learnt is null ? null : ForecastView.Of(learnt, model.RelayKw);
        if (forecast is null && _calculation.PresentKw is { } presentKw)
        {
            forecast = MeterModel.FirstForecast(_meter, presentKw, now);
        }

        if (forecast is null)
        {
            return null;
        }

        // If the save fails, the next call must make the forecast again.
        _renewedFor = null;
        var dayAhead = forecast.Hours[DayAhead];
        change.Predictions.InsertRange(
            0,
            learnt is null ? [] : [new Prediction(dayAhead.Time, dayAhead.Mean, dayAhead.P10, dayAhead.P90)]
        );
        change.ForecastJson = Json.Write(forecast);
        await _meter.SaveAsync(change, _meter.State);
        if (learnt is not null)
        {
            await MeterDeclarations.ReviseAsync(_meter, learnt, now);
        }

        var dataUntil = Instant.Max(Instant.FromUnixTimeMilliseconds(NewestMs), model.LearntUntil ?? Clocks.Beginning);
        _means = new MeterMeans(forecast.Origin, [.. forecast.Hours.Select(hour => (float)hour.Mean)], dataUntil);
        bool isScored = !_meter.Entry.IsLarge || _meter.CycleStart(now, ScoredEveryHours) == forecast.Origin;
        var from = forecast.Origin - (isScored ? TrackRecord.Span : MeterDigest.LongestDay);
        var past = await _meter.Store.ScoredHoursAsync(_meter.Name, from, forecast.Origin, int.MaxValue);
        var digest = MeterDigest.Of(forecast, past, now, _meter.Site.Settings.Zone);
        return _digest = isScored ? digest : digest with { Accuracy = _digest?.Accuracy };
    }
}

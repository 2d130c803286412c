using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The state of a meter that other threads may read without waiting for its owner.</summary>
/// <param name="NewestMs">The time of its newest reading; 0 if there is none.</param>
/// <param name="UnitSymbol">The unit that its sensor names.</param>
/// <param name="Notes">What is odd about it, in plain words.</param>
/// <param name="Digest">Its main figures; null until the first forecast of this run.</param>
internal sealed record MeterSnapshot(long NewestMs, string? UnitSymbol, IReadOnlyList<string> Notes, MeterDigest? Digest)
{
    /// <summary>Those of its notes that call for the user's attention.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];
}

/// <summary>The result of renewing a meter's hours and forecast.</summary>
/// <param name="Results">The outcomes of the readings that were checked.</param>
/// <param name="Digest">The main figures of the new forecast; null if none was stored.</param>
/// <param name="HasChanged">Whether its hours may have changed since the last renewal.</param>
internal sealed record Renewal(List<IntakeResult> Results, MeterDigest? Digest, bool HasChanged = false);

/// <summary>
/// The one owner of a meter: it takes the meter's readings, its imports and the turn of the hour, and nothing else changes its state.
/// Its host calls it one message at a time. After a <see cref="StorageException"/> that is not in doubt, the
/// same call may be made again.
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
    private ClockState? _clock;
    private HourCalculation _calculation = new();
    private long _calculatedAtMs;
    private bool _hasBooked;
    private MeterModel? _model;
    private MeterDigest? _digest;
    private Instant? _changedFrom;
    private Instant? _renewedFor;
    private string? _setAsideNote;

    private MeterOwner(MeterContext meter)
    {
        _meter = meter;
        _intake = new ReadingIntake(meter);
        _calculator = new HourCalculator(meter, NoteChange);
    }

    /// <summary>True if the meter needs a renewal, because it has new hours or its inputs have changed.</summary>
    public bool IsDue { get; private set; } = true;

    public MeterSnapshot Snapshot => new(NewestMs, _meter.State.Marks.UnitSymbol, [.. Notes], _digest) { Problems = [.. Problems] };

    public DeclaredPeriods Declared => DeclaredPeriods.Parse(_meter.State.Marks.PeriodsJson);

    /// <summary>
    /// The time of the newest reading. A meter without readings uses the end of its last learnt hour.
    /// </summary>
    private long NewestMs => _meter.Entry.HasReadings ? _meter.State.NewestMs : _model?.LearntUntil?.ToUnixTimeMilliseconds() ?? 0;

    private IEnumerable<string> Problems => _calculation.Problems.Append(_setAsideNote).OfType<string>();

    private IEnumerable<string> Notes => _calculation.Notes.Union(Problems).Concat(_meter.State.WaitingCount > 0
        ? ["Some readings are stamped in the future, or came while the clock was wrong. They wait until it is set."]
        : []);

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
        long sinceCalculationMs = _meter.State.NewestMs - _calculatedAtMs;
        IsDue |= (_calculation.IsUnsettled || _model is null) && sinceCalculationMs >= RecheckMs;
        IsDue |= _digest is null && _calculation.PresentKw is null && sinceCalculationMs >= FirstRecheckMs;
        return TakeResults();
    }

    /// <returns>How many hours were new or changed.</returns>
    public async Task<int> ImportAsync(IReadOnlyList<MeterHour> hours)
    {
        var changed = await HourImport.MergeAsync(_meter.Store, _meter.Name, hours);
        if (changed is [var first, ..])
        {
            NoteChange(first);
            IsDue = true;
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
                new MeterChange(), _meter.State with { Marks = _meter.State.Marks with { PeriodsJson = Json.Write(declared) } });
            _model = null;
            _renewedFor = null;
            IsDue = true;
        }

        return declared;
    }

    /// <summary>
    /// Calculates the completed hours, lets the model learn them, and stores a new forecast if anything has changed.
    /// </summary>
    /// <param name="inputsChangedFrom">From when the weather or the relays have changed since the last call, if they have.</param>
    public async Task<Renewal> RenewAsync(Instant? inputsChangedFrom)
    {
        if (inputsChangedFrom is { } from)
        {
            NoteChange(from);
        }

        // An untrusted clock would replace the stored forecast with one for a week that is long over.
        var clock = await FollowClockAsync();
        var thisHour = _meter.Grid.StartOf(clock.Now);
        if (!clock.IsTrusted || (!IsDue && !_meter.Entry.IsSum && _changedFrom is null && _renewedFor == thisHour))
        {
            IsDue = false;
            return new Renewal(TakeResults(), null);
        }

        _calculation = _meter.Entry.IsSum ? await SumAsync() : await CalculateHoursAsync(clock.NowMs);
        _calculatedAtMs = _meter.State.NewestMs;
        _intakeResults.Add(new IntakeResult());
        _intakeResults[^1].Skips.AddRange(_calculation.Skips);
        var digest = await ForecastAsync(clock.Now, isStale: _changedFrom is not null || _renewedFor != thisHour);
        var renewal = new Renewal(TakeResults(), digest, _changedFrom is not null);
        _changedFrom = null;
        _renewedFor = thisHour;
        IsDue = false;
        return renewal;
    }

    /// <summary>Deletes old readings, except those whose hours have not been calculated yet.</summary>
    public async Task<MeterMarks> ExpireAsync(Instant before)
    {
        long beforeMs = Math.Min(before.ToUnixTimeMilliseconds(), _meter.State.Marks.PendingFromMs - 2 * HourGrid.HourMs ?? long.MaxValue);
        _meter.State = _meter.State with { Marks = await _meter.Store.ExpireAsync(_meter.Name, beforeMs, KeptReadings) };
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
        IsDue |= intakeResult.TouchesHours;
    }

    private List<IntakeResult> TakeResults()
    {
        List<IntakeResult> intakeResults = [.. _intakeResults];
        _intakeResults.Clear();
        return intakeResults;
    }

    /// <summary>Before anything is dated, the record is squared with the clock, and what waited for the clock is let in.</summary>
    private async Task<ClockState> FollowClockAsync()
    {
        var clock = _meter.Site.Clock.Read();
        if (clock.Era != _clock?.Era)
        {
            _intake.DatedFromMs.Clear();
            _clock = clock with { IsTrusted = false };
        }

        if (!clock.IsTrusted || clock.HasSameSetting(_clock))
        {
            return clock;
        }

        await RestoreAsync(clock);
        await RedateAsync(clock);
        await SetAsideAsync(clock);
        if (_meter.State.WaitingCount > 0)
        {
            Note(await _intake.ReleaseAsync(clock));
        }

        IsDue = true;
        _clock = clock;
        return clock;
    }

    private async Task RestoreAsync(ClockState clock)
    {
        if (await FutureReadings.RestoreAsync(_meter, clock.NowMs) is { } changedFrom)
        {
            NoteChange(changedFrom);
            _setAsideNote = null;
        }
    }

    private async Task RedateAsync(ClockState clock)
    {
        long stepMs = clock.CorrectionMs - _clock!.Value.CorrectionMs;
        if (stepMs != 0 && _intake.DatedFromMs.Count > 0)
        {
            NoteChange(await Redating.MoveAsync(_meter, _intake.DatedFromMs, stepMs, clock.NowMs));
            _intake.DatedFromMs.Keys.ToList().ForEach(register => _intake.DatedFromMs[register] += stepMs);
        }

        // The move is made, and must not be made again if a later step fails.
        _clock = _clock.Value with { CorrectionMs = clock.CorrectionMs, IsTrusted = false };
    }

    private async Task SetAsideAsync(ClockState clock)
    {
        if (await FutureReadings.SetAsideAsync(_meter, clock.NowMs) is var (changedFrom, first))
        {
            NoteChange(changedFrom);
            _digest = null;
            _setAsideNote = $"Its readings from {Json.Stamp(first)} on were dated ahead of the clock, and have been set aside. "
                + "If the clock is wrong now, they return when it is set.";
        }
    }

    private async Task<HourCalculation> CalculateHoursAsync(long nowMs)
    {
        bool resumes = _meter.Entry.IsLarge && !_hasBooked;
        _hasBooked = true;
        return (resumes ? await _calculator.ResumeAsync(nowMs) : null) ?? await _calculator.CalculateAsync(nowMs);
    }

    private async Task<HourCalculation> SumAsync()
    {
        if (await SumCalculator.CalculateAsync(_meter) is { } changedFrom)
        {
            NoteChange(changedFrom);
        }

        return new HourCalculation { PresentKw = _model is null ? await SumCalculator.PresentKwAsync(_meter) : null };
    }

    private async Task<MeterDigest?> ForecastAsync(Instant now, bool isStale)
    {
        // The field is cleared while the model learns, so that a model that fails halfway is rebuilt.
        bool isSound = !(_changedFrom < _model?.LearntUntil) && !(_model?.LearntUntil > now);
        bool isKept = isSound && _model?.HasMissedSave(now) == false;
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

        var learnt = model.Forecast(now);
        if ((learnt ?? (_calculation.PresentKw is { } presentKw ? MeterModel.FirstForecast(_meter, presentKw, now) : null)) is not { } forecast)
        {
            return null;
        }

        // If the save fails, the next call must make the forecast again.
        _renewedFor = null;
        var dayAhead = forecast.Hours[DayAhead];
        change.Predictions.InsertRange(0, learnt is null ? [] : [new Prediction(dayAhead.Time, dayAhead.Mean, dayAhead.P10, dayAhead.P90)]);
        change.ForecastJson = Json.Write(forecast);
        await _meter.SaveAsync(change, _meter.State);

        bool isScored = !_meter.Entry.IsLarge || _meter.CycleStart(now, ScoredEveryHours) == forecast.Origin;
        var from = forecast.Origin - (isScored ? TrackRecord.Span : MeterDigest.LongestDay);
        var past = await _meter.Store.ScoredHoursAsync(_meter.Name, from, forecast.Origin, int.MaxValue);
        var digest = MeterDigest.Of(forecast, past, now, _meter.Site.Settings.Zone);
        return _digest = isScored ? digest : digest with { Accuracy = _digest?.Accuracy };
    }
}

using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// The one owner of a meter: it takes the meter's readings, its imports and the turn of the hour, and nothing else
/// changes its state. Its host calls it one message at a time. After a <see cref="StorageException"/> that is not in
/// doubt, the same call may be made again.
/// </summary>
/// <remarks>
/// Only <see cref="RenewAsync"/> derives anything. The other calls change the record, and need not know what depends on
/// it.
/// </remarks>
public sealed class MeterOwner
{
    /// <summary>
    /// Expiry keeps this many readings of each register, because new readings are checked against them.
    /// </summary>
    private const int KeptReadings = 600;

    /// <summary>The interval at which an unsettled hour is calculated again.</summary>
    private const long RecheckMs = 5 * 60_000;

    /// <summary>
    /// The interval at which a meter without a forecast is tried again. A counter needs two readings to give a load.
    /// </summary>
    private const long FirstRecheckMs = 5000;

    private readonly MeterContext _meter;
    private readonly ReadingIntake _intake;
    private readonly ClockRepair _clockRepair;
    private readonly MeterOffers _offers;
    private readonly HourCalculator _calculator;
    private readonly RelaySteps _steps;
    private readonly MeterForecaster _forecaster;
    private readonly Derived<HourInputs, HourCalculation> _hours = new();
    private readonly List<IntakeResult> _intakeResults = [];

    /// <summary>Rises whenever the stored readings change in a way that may change an hour.</summary>
    private long _readingsRevision;
    private long _calculatedAtMs;

    private MeterOwner(MeterContext meter)
    {
        _meter = meter;
        _offers = new MeterOffers(meter);
        _intake = new ReadingIntake(meter, _offers);
        _clockRepair = new ClockRepair(new DatedReadings(meter, _intake, ReleaseWaitingAsync));

        _calculator = new HourCalculator(meter);
        _steps = new RelaySteps(meter);
        _forecaster = new MeterForecaster(meter);
    }

    /// <summary>True if readings have come that the hours do not reflect yet.</summary>
    public bool IsDue => _hours.Inputs?.ReadingsRevision != _readingsRevision;

    public MeterSnapshot Snapshot
    {
        get
        {
            var offers = _offers.Open.ToList();
            List<Notice> problems = [.. _hours.Last?.Problems ?? [], .. offers.Select(open => open.Reason)];
            if (_clockRepair.SetAside is { } setAside)
            {
                problems.Add(setAside);
            }

            var notes = (_hours.Last?.Notes ?? []).Union(problems).ToList();
            if (_meter.State.WaitingCount > 0)
            {
                notes.Add(new ReadingsWaitForClock());
            }

            long learntUntilMs = _forecaster.LearntUntil?.ToUnixTimeMilliseconds() ?? 0;
            long newestMs = _meter.Entry.Source is ReadingSource ? _meter.State.NewestMs : learntUntilMs;
            return new MeterSnapshot(newestMs, _meter.State.Metadata.UnitSymbol, _forecaster.Outlook)
            {
                DataUntil = Instant.FromUnixTimeMilliseconds(Math.Max(newestMs, learntUntilMs)),
                Notes = notes,
                Problems = problems,
                Offers = offers.ConvertAll(open => open.Offer),
            };
        }
    }

    /// <exception cref="InputException">The meter's name still belongs to something else in the store.</exception>
    public static async Task<MeterOwner> OpenAsync(CataloguedMeter meter, SiteInputs site)
    {
        var source = meter.Entry.Source;
        if ((meter.Identity.Kind, meter.Identity.Topic) != (source.Kind, source.Topic))
        {
            throw source is SumSource
                ? new InputException(new SumNameTaken(meter.Name))
                : new StorageException($"the earlier meter '{meter.Name}' has not been given another name yet");
        }

        var owner = new MeterOwner(new MeterContext(meter, site, await site.Store.OpenAsync(meter.Identity)));
        await owner._offers.FollowMappingAsync();
        return owner;
    }

    /// <summary>Returns once the readings are on the disk.</summary>
    public async Task<List<IntakeResult>> TakeAsync(IReadOnlyList<FeedResult> messages)
    {
        var clock = await FollowClockAsync();
        Note(await _intake.TakeAsync(messages, clock));
        if (ShouldRecheck())
        {
            _readingsRevision++;
        }

        await _offers.CheckAgainstReadingsAsync();
        return TakeResults();
    }

    /// <returns>How many hours were new or changed.</returns>
    public async Task<int> ImportAsync(PendingImport import)
    {
        var (change, state, changedHours) = await ImportChange.OfAsync(_meter.Store, _meter.Name, _meter.State, import);
        await _meter.SaveAsync(change, state);
        return changedHours;
    }

    /// <summary>Changes its days away or its periods to exclude, and returns the result.</summary>
    public async Task<MeterPeriods> ChangePeriodsAsync(
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    )
    {
        var before = MeterPeriods.Parse(_meter.State.Metadata.PeriodsJson);
        var after = before.With(kind, change, periods);
        if (after != before)
        {
            await _meter.SaveAsync(new MeterChange(), _meter.State.Metadata with { PeriodsJson = Json.Write(after) });
        }

        return after;
    }

    /// <inheritdoc cref="MeterOffers.AnswerAsync"/>
    public Task<bool> AnswerAsync(Offer offer, bool accepts)
    {
        _readingsRevision++;
        return _offers.AnswerAsync(offer, accepts);
    }

    /// <summary>
    /// Brings everything that is derived up to date. Each result compares its inputs first, so a needless call costs
    /// little.
    /// </summary>
    /// <param name="parts">The forecasts of the parts, if the meter is a sum.</param>
    /// <returns>The outcomes of the readings that were checked.</returns>
    public async Task<List<IntakeResult>> RenewAsync(PartsForecast? parts = null)
    {
        // An untrusted clock would replace the stored forecast with one for a week that is long over.
        var clock = await FollowClockAsync();
        if (!clock.IsTrusted)
        {
            return TakeResults();
        }

        var hours = _meter.Entry.Source is SumSource sum
            ? await SumHoursAsync(sum, parts)
            : await CalculateHoursAsync(clock);

        // A sum cannot know which hours to learn before its parts have said what they exclude.
        if (parts is not { LacksPeriods: true })
        {
            var doubt = _offers
                .Open.Where(open => open.Offer == Offer.Unit)
                .Select(open => open.Reason)
                .FirstOrDefault();
            await _forecaster.RenewAsync(clock.Now, hours, parts, doubt);
        }

        return TakeResults();
    }

    /// <inheritdoc cref="MeterForecaster.DraftAsync"/>
    public Task<Declaration?> DraftAsync(DeclarationRequest request) => _forecaster.DraftAsync(request);

    /// <inheritdoc cref="MeterForecaster.AskAsync"/>
    public Task<ForecastAnswer?> AskAsync(ForecastQuery query) => _forecaster.AskAsync(query);

    /// <summary>Deletes old readings, except those whose hours have not been calculated yet.</summary>
    public async Task<MeterMetadata> ExpireAsync(Instant before)
    {
        var metadata = _meter.State.Metadata;
        long beforeMs = Math.Min(
            before.ToUnixTimeMilliseconds(),
            metadata.PendingFromMs - 2 * HourGrid.HourMs ?? long.MaxValue
        );
        if (await _meter.Store.ExpireAsync(_meter.Name, beforeMs, KeptReadings) is { } keptFromMs)
        {
            _meter.State = _meter.State with
            {
                Metadata = metadata with { KeptFromMs = Math.Max(metadata.KeptFromMs, keptFromMs) },
            };
        }

        return _meter.State.Metadata;
    }

    private void Note(IntakeResult intakeResult)
    {
        _intakeResults.Add(intakeResult);
        if (intakeResult.TouchesHours)
        {
            _readingsRevision++;
        }
    }

    /// <summary>True if readings within the present hour may settle the last hour, or allow a first forecast.</summary>
    private bool ShouldRecheck()
    {
        long sinceCalculationMs = _meter.State.NewestMs - _calculatedAtMs;
        if (_forecaster.Outlook?.Digest is null && _hours.Last?.PresentKw is null)
        {
            return sinceCalculationMs >= FirstRecheckMs;
        }

        return (_hours.Last?.IsUnsettled == true || _forecaster.LearntUntil is null) && sinceCalculationMs >= RecheckMs;
    }

    private List<IntakeResult> TakeResults()
    {
        List<IntakeResult> intakeResults = [.. _intakeResults];
        _intakeResults.Clear();
        return intakeResults;
    }

    private async ValueTask<ClockState> FollowClockAsync()
    {
        var clock = _meter.Site.Clock.Read();
        await _clockRepair.FollowAsync(clock);
        return clock;
    }

    private async Task ReleaseWaitingAsync(ClockState clock)
    {
        _readingsRevision++;
        if (_meter.State.WaitingCount > 0)
        {
            Note(await _intake.ReleaseAsync(clock));
        }
    }

    private async Task<HourCalculation> CalculateHoursAsync(ClockState clock)
    {
        Instant? readFrom = null;
        async Task<HourCalculation> CalculateAsync()
        {
            var calculation = await _calculator.UpdateAsync(clock.NowMs);
            var checkedReadings = new IntakeResult();
            checkedReadings.Skips.AddRange(calculation.Skips);
            _intakeResults.Add(checkedReadings);
            _calculatedAtMs = _meter.State.NewestMs;
            readFrom = calculation.From;
            return calculation;
        }

        var hours = await _hours.GetAsync(
            new HourInputs(_meter.Grid.StartOf(clock.Now), _readingsRevision),
            CalculateAsync
        );
        await _steps.RenewAsync(readFrom);
        return hours;
    }

    private async Task<HourCalculation> SumHoursAsync(SumSource sum, PartsForecast? parts)
    {
        await SumCalculator.RenewAsync(_meter, sum);
        return new HourCalculation { PresentKw = parts?.PresentKw };
    }

    private sealed record HourInputs(Instant ThisHour, long ReadingsRevision);
}

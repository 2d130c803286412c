using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <param name="Name">The meter.</param>
/// <param name="Topic">The topic of the configuration entry that the meter belongs to.</param>
internal sealed record StoredMeter(string Name, string Topic);

/// <summary>The stored values that describe a meter as a whole.</summary>
/// <param name="PendingFromMs">The earliest reading that the hours may not reflect yet.</param>
/// <param name="KeptFromMs">Readings before this have expired.</param>
/// <param name="UnitSymbol">The unit that its sensor last named.</param>
/// <param name="CounterScale">The factor that last converted its counters' values to kWh.</param>
/// <param name="PeriodsJson">The periods that its user has declared.</param>
internal sealed record MeterMarks(
    long? PendingFromMs,
    long KeptFromMs,
    string? UnitSymbol,
    double? CounterScale,
    string? PeriodsJson
)
{
    /// <summary>For a sum, the formula and revision from which its hours were calculated.</summary>
    public string? SummedJson { get; init; }
}

/// <summary>The stored state from which a meter's owner starts.</summary>
/// <param name="Newest">Each register's newest reading; the default if all have expired.</param>
/// <param name="WaitingCount">How many readings wait for the clock.</param>
internal sealed record MeterState(MeterMarks Marks, IReadOnlyDictionary<Register, Reading> Newest, int WaitingCount)
{
    public long NewestMs => Newest.Values.Select(reading => reading.TimeMs).DefaultIfEmpty().Max();
}

/// <summary>A reading that cannot be dated or checked until the clock is set.</summary>
/// <param name="Found">The reading.</param>
/// <param name="Run">The run of the service that received it.</param>
/// <param name="ArrivalMs">The time of its arrival, by that run's steady clock.</param>
internal readonly record struct WaitingReading(FeedReading Found, long Run, long ArrivalMs);

/// <summary>Says which readings are loaded for a stretch of time and around it.</summary>
/// <param name="MostReadings">The stretch ends with the hour in which a register reaches this many readings.</param>
/// <param name="MarginMs">All readings within this time on either side are loaded.</param>
/// <param name="MarginReadings">At least this many readings beyond that margin are loaded.</param>
/// <param name="ReachMs">Up to this distance, one reading an hour of each counter is loaded too.</param>
/// <param name="Grid">Where hours begin.</param>
internal sealed record WindowPlan(int MostReadings, long MarginMs, int MarginReadings, long ReachMs, HourGrid Grid);

/// <summary>The readings that a stretch of hours is worked out from.</summary>
/// <param name="UntilMs">Where the stretch ends; null if it runs to the newest reading.</param>
/// <param name="Series">The readings of every register.</param>
/// <param name="UnitChanges">The unit changes of each counter, oldest first.</param>
internal sealed record ReadingWindow(
    long? UntilMs,
    List<RegisterSeries> Series,
    Dictionary<Register, List<UnitChange>> UnitChanges
);

/// <summary>How far a meter's load rose when a relay went on, or fell when it went off.</summary>
internal readonly record struct RelayStep(string Relay, Instant Time, double Kw);

/// <summary>What was forecast for an hour a day before it.</summary>
internal readonly record struct Prediction(Instant Start, double MeanKw, double P10Kw, double P90Kw);

/// <summary>An hour with its prediction, and with the load a week before it; NaN where there is none.</summary>
internal readonly record struct ScoredHour(
    MeterHour Hour,
    double MeanKw,
    double P10Kw,
    double P90Kw,
    double WeekBeforeKw
);

/// <summary>A meter's model as a cache, with the end of the last hour that it has learnt.</summary>
internal sealed record SavedModel(Instant Until, string Label, byte[] State);

/// <summary>The earliest hour that has changed, if any, and the revision to pass in the next call.</summary>
internal readonly record struct HourChanges(Instant? From, long Revision);

/// <summary>One transaction on one meter. Its removals are applied before its additions.</summary>
internal sealed class MeterChange
{
    public MeterMarks? Marks { get; set; }

    /// <summary>The readings and calculated hours from this time on move to the set-aside tables.</summary>
    public Instant? SetAsideFrom { get; set; }

    /// <summary>What was set aside from one time to another, both included, returns to the record.</summary>
    public (Instant From, Instant To)? Restored { get; set; }

    /// <summary>The ranges of readings to remove. Both ends are included.</summary>
    public List<(Register Register, long FromMs, long ToMs)> RemovedReadings { get; } = [];

    /// <summary>The calculated hours that begin in this interval are removed. Imported hours stay.</summary>
    public Interval? RemovedHours { get; set; }

    /// <summary>The predictions and relay steps from this time on are removed.</summary>
    public Instant? RemovedResultsFrom { get; set; }

    public bool ClearsWaiting { get; set; }

    /// <summary>The readings to add. A new value replaces a stored value of the same instant.</summary>
    public List<(Register Register, Reading Reading)> Readings { get; } = [];

    public List<WaitingReading> Waiting { get; } = [];

    /// <summary>Each list replaces the stored unit changes of its register.</summary>
    public Dictionary<Register, List<UnitChange>> UnitChanges { get; } = [];

    public List<RecordedHour> Hours { get; } = [];

    public List<RelayStep> Steps { get; } = [];

    /// <summary>The predictions to add. An hour keeps its first prediction.</summary>
    public List<Prediction> Predictions { get; } = [];

    /// <summary>The new forecast. An empty string removes the stored one.</summary>
    public string? ForecastJson { get; set; }

    public Instant? HoursChangedFrom =>
        Hours
            .Select(recorded => (Instant?)recorded.Hour.Start)
            .Concat([RemovedHours?.Start, SetAsideFrom, Restored?.From])
            .Min();

    /// <summary>A saved model that has learnt beyond this is removed with the change.</summary>
    public Instant? OutdatesFrom =>
        Steps.Select(step => (Instant?)step.Time).Append(RemovedResultsFrom).Append(HoursChangedFrom).Min();

    /// <summary>The <see cref="SetAsideStatements"/> that it calls for, each with its stretch of time.</summary>
    public IEnumerable<(string Statement, Instant From, Instant To)> Moves
    {
        get
        {
            var settingAside = SetAsideFrom is { } from
                ? SetAsideStatements.SetAside.Select(text => (text, from, Clocks.End))
                : [];
            var restoring = Restored is var (first, last)
                ? SetAsideStatements.Restore.Select(text => (text, first, last))
                : [];
            return settingAside.Concat(restoring);
        }
    }

    public bool IsEmpty =>
        this is { Marks: null, RemovedHours: null, RemovedResultsFrom: null, ClearsWaiting: false, ForecastJson: null }
        && this is { SetAsideFrom: null, Restored: null }
        && RemovedReadings.Count
            + Readings.Count
            + Waiting.Count
            + UnitChanges.Count
            + Hours.Count
            + Steps.Count
            + Predictions.Count
            == 0;
}

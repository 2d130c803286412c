using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>The stored values that describe a meter as a whole.</summary>
/// <param name="PendingFromMs">The earliest reading that the hours may not reflect yet.</param>
/// <param name="KeptFromMs">Readings before this have expired.</param>
/// <param name="UnitSymbol">The unit that its sensor last named.</param>
/// <param name="CounterScale">The factor that last converted its counters' values to kWh.</param>
/// <param name="PeriodsJson">The periods that its user has declared.</param>
public sealed record MeterMetadata(
    long? PendingFromMs,
    long KeptFromMs,
    string? UnitSymbol,
    double? CounterScale,
    string? PeriodsJson
)
{
    /// <summary>For a sum, the formula and revision from which its hours were calculated.</summary>
    public string? SummedJson { get; init; }

    /// <summary>What its user is asked about its earlier hours.</summary>
    public string? OffersJson { get; init; }

    /// <summary>The factor that last converted its power values to kW.</summary>
    public double? PowerScale { get; init; }
}

/// <summary>The stored state from which a meter's owner starts.</summary>
/// <param name="Newest">Each register's newest reading; the default if all have expired.</param>
/// <param name="WaitingCount">How many readings wait for the clock.</param>
public sealed record MeterState(MeterMetadata Metadata, IReadOnlyDictionary<Register, Reading> Newest, int WaitingCount)
{
    /// <summary>No import has an hour that starts later. It is null if the meter has no imports.</summary>
    public Instant? LastImportedHour { get; init; }

    public long NewestMs => Newest.Values.Select(reading => reading.TimeMs).DefaultIfEmpty().Max();
}

/// <summary>A reading that cannot be dated or checked until the clock is set.</summary>
/// <param name="Found">The reading.</param>
/// <param name="Run">The run of the service that received it.</param>
/// <param name="ArrivalMs">The time of its arrival, by that run's steady clock.</param>
public readonly record struct WaitingReading(FeedReading Found, long Run, long ArrivalMs);

/// <summary>Says which readings are loaded for a stretch of time and around it.</summary>
/// <param name="MostReadings">The stretch ends with the hour in which a register reaches this many readings.</param>
/// <param name="MarginMs">All readings within this time on either side are loaded.</param>
/// <param name="MarginReadings">At least this many readings beyond that margin are loaded.</param>
/// <param name="ReachMs">Up to this distance, one reading an hour of each counter is loaded too.</param>
/// <param name="Grid">Where hours begin.</param>
public sealed record WindowPlan(int MostReadings, long MarginMs, int MarginReadings, long ReachMs, HourGrid Grid);

/// <summary>The readings that a stretch of hours is worked out from.</summary>
/// <param name="UntilMs">Where the stretch ends; null if it runs to the newest reading.</param>
/// <param name="Series">The readings of every register.</param>
/// <param name="UnitChanges">The unit changes of each counter, oldest first.</param>
public sealed record ReadingWindow(
    long? UntilMs,
    List<RegisterSeries> Series,
    Dictionary<Register, List<UnitChange>> UnitChanges
);

/// <summary>How far a meter's load rose when a relay went on, or fell when it went off.</summary>
public readonly record struct RelayStep(string Relay, Instant Time, double Kw);

/// <summary>What was forecast for an hour a day before it.</summary>
public readonly record struct Prediction(Instant Start, double MeanKw, double P10Kw, double P90Kw);

/// <summary>An hour with its prediction, and with the load a week before it; NaN where there is none.</summary>
public readonly record struct ScoredHour(
    MeterHour Hour,
    double MeanKw,
    double P10Kw,
    double P90Kw,
    double WeekBeforeKw
);

/// <summary>A meter's model as a cache, with the end of the last hour that it has learnt.</summary>
public sealed record SavedModel(Instant Until, string Label, byte[] State);

/// <summary>The earliest hour that has changed, if any, and the revision to pass in the next call.</summary>
public readonly record struct HourChanges(Instant? From, long Revision);

/// <summary>The factors for what a meter has measured from one time until before another.</summary>
public sealed record Rescaling(long FromMs, long UntilMs, double CounterFactor, double PowerFactor, double HourFactor);

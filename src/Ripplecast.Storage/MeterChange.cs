using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>One transaction on one meter. Its removals are applied before its additions.</summary>
public sealed class MeterChange
{
    public MeterMetadata? Metadata { get; set; }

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

    /// <summary>The relay steps from this time on are removed.</summary>
    public Instant? RemovedStepsFrom { get; set; }

    /// <summary>
    /// The replays outside this interval are removed, and so is a saved model that has learnt beyond it.
    /// </summary>
    public Interval? KeptReplays { get; set; }

    public bool ClearsWaiting { get; set; }

    /// <summary>The readings and calculated hours to multiply. Imported hours stay as they are.</summary>
    public List<Rescaling> Rescalings { get; } = [];

    /// <summary>The readings to add. A new value replaces a stored value of the same instant.</summary>
    public List<(Register Register, Reading Reading)> Readings { get; } = [];

    public List<WaitingReading> Waiting { get; } = [];

    /// <summary>Each list replaces the stored unit changes of its register.</summary>
    public Dictionary<Register, List<UnitChange>> UnitChanges { get; } = [];

    /// <summary>The hours that count from now on.</summary>
    public List<RecordedHour> Hours { get; } = [];

    /// <summary>
    /// The stretches whose hours no longer count, because only an undone import had them. Oldest first.
    /// </summary>
    public List<Interval> WithdrawnHours { get; } = [];

    /// <summary>The meter's own versions of hours that its imports have.</summary>
    public List<RecordedHour> CoveredHours { get; } = [];

    public FileImport? AddedImport { get; set; }

    public long? RemovedImportId { get; set; }

    public List<RelayStep> Steps { get; } = [];

    /// <summary>The predictions that have been served. An hour keeps its first one.</summary>
    public List<Prediction> Predictions { get; } = [];

    /// <summary>
    /// The predictions that were made afterwards, for hours that the service did not forecast at the time.
    /// </summary>
    public List<Prediction> Replays { get; } = [];

    /// <summary>The new forecast. An empty string removes the stored one.</summary>
    public string? ForecastJson { get; set; }

    /// <summary>A day's new declaration. Null JSON removes the stored one.</summary>
    public (LocalDate Day, string? Json)? Declaration { get; set; }

    public Instant? HoursChangedFrom =>
        Clocks.Earliest(
            Hours.Count > 0 ? Hours.Min(recorded => recorded.Hour.Start) : null,
            Rescalings.Count > 0 ? Clocks.Beginning : null,
            RemovedHours?.Start,
            WithdrawnHours.Count > 0 ? WithdrawnHours[0].Start : null,
            SetAsideFrom,
            Restored?.From
        );

    /// <summary>
    /// A model that has learnt beyond this is stale, and a saved one is removed with the change. A model uses a relay
    /// step only from an hour after it.
    /// </summary>
    public Instant? OutdatesFrom =>
        Clocks.Earliest(
            Steps.Count > 0 ? Steps.Min(step => step.Time) + Clocks.Hour : null,
            RemovedStepsFrom + Clocks.Hour,
            RemovedResultsFrom,
            HoursChangedFrom
        );

    public bool IsEmpty =>
        OutdatesFrom is null
        && this is { Metadata: null, KeptReplays: null, ClearsWaiting: false, ForecastJson: null, Declaration: null }
        && RemovedReadings.Count + Readings.Count + Waiting.Count + UnitChanges.Count == 0
        && this is { AddedImport: null, RemovedImportId: null }
        && Predictions.Count + Replays.Count + CoveredHours.Count == 0;
}

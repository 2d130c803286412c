using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Stores meters by name. It applies no rules: the meter's owner decides what is stored, and is the only writer. Any
/// call may throw a <see cref="StorageException"/>. The call has then changed nothing, unless the exception is marked
/// as in doubt.
/// </summary>
internal interface IMeterStore
{
    Task<List<StoredMeter>> MetersAsync();

    /// <summary>Adds the meter if it is new.</summary>
    Task<MeterState> OpenAsync(string meter, string topic);

    /// <summary>Applies a change in one durable transaction. Returns how many of its readings were new.</summary>
    Task<int> SaveAsync(string meter, MeterChange change);

    /// <summary>
    /// Deletes the readings before an instant, except the last few of each register. Returns the meter's new marks.
    /// </summary>
    Task<MeterMarks> ExpireAsync(string meter, long beforeMs, int keptReadings);

    Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan);

    /// <summary>Returns the readings from one time to another, both included.</summary>
    Task<List<Reading>> ReadingsAsync(string meter, Register register, long fromMs, long toMs);

    Task<Reading?> ReadingBeforeAsync(string meter, Register register, long timeMs);

    Task<Reading?> ReadingAfterAsync(string meter, Register register, long timeMs);

    /// <summary>The time of the first reading that is set aside from one time to another, both included.</summary>
    Task<Instant?> FirstSetAsideAsync(string meter, long fromMs, long toMs);

    Task<List<UnitChange>> UnitChangesAsync(string meter, Register register);

    Task<List<WaitingReading>> WaitingAsync(string meter);

    Task<List<RecordedHour>> HoursAsync(string meter, Instant from, Instant to);

    /// <summary>The sums over all meters of a topic, oldest first.</summary>
    Task<List<FleetHour>> FleetHoursAsync(string topic, Instant from);

    /// <summary>
    /// Returns the statistics of the latest <see cref="MeterStatistics.RememberedHours"/> measured hours before an
    /// instant.
    /// </summary>
    Task<MeterStatistics> StatisticsAsync(string meter, Instant before);

    Task<List<ScoredHour>> ScoredHoursAsync(string meter, Instant from, Instant to, int limit);

    /// <summary>The hours from an instant on that have a <see cref="Prediction"/>.</summary>
    Task<HashSet<Instant>> PredictedHoursAsync(string meter, Instant from);

    /// <summary>Returns the steps of one relay, oldest first.</summary>
    Task<List<RelayStep>> StepsAsync(string meter, string relay);

    /// <summary>Returns null if the forecast is missing or damaged. The next renewal replaces it.</summary>
    Task<string?> ForecastJsonAsync(string meter);

    Task<SavedModel?> ModelAsync(string meter);

    Task SaveModelAsync(string meter, SavedModel model);

    /// <summary>
    /// Returns the changes of the meters of some topics. A meter that has joined or left a topic counts as changed in
    /// all its hours.
    /// </summary>
    Task<HourChanges> HourChangesAsync(IReadOnlyList<string> topics, long afterRevision);
}

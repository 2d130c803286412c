using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Where meters are kept, by name. It only stores: what may be stored is decided by the meter's owner, the only one who writes.
/// Any call may throw a <see cref="StorageException"/>, and has then changed nothing unless that is in doubt.
/// </summary>
internal interface IMeterStore
{
    Task<List<StoredMeter>> MetersAsync();

    /// <summary>Adds the meter if it is new.</summary>
    Task<MeterState> OpenAsync(string meter, string topic);

    /// <summary>Makes all of a change or none, durably, and returns how many of its readings were not there already.</summary>
    Task<int> SaveAsync(string meter, MeterChange change);

    /// <summary>Deletes readings before an instant, but each register's last so many, and returns the meter's new marks.</summary>
    Task<MeterMarks> ExpireAsync(string meter, long beforeMs, int keptReadings);

    Task<ReadingWindow> WindowAsync(string meter, long fromMs, WindowPlan plan);

    /// <summary>From one time to another, both included.</summary>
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

    /// <summary>Of the latest <see cref="MeterHabits.RememberedHours"/> measured hours before an instant.</summary>
    Task<MeterHabits> HabitsAsync(string meter, Instant before);

    Task<List<ScoredHour>> ScoredHoursAsync(string meter, Instant from, Instant to, int limit);

    /// <summary>The hours from an instant on that have a <see cref="Prediction"/>.</summary>
    Task<HashSet<Instant>> PredictedHoursAsync(string meter, Instant from);

    /// <summary>Oldest first.</summary>
    Task<List<RelayStep>> StepsAsync(string meter, string relay);

    /// <summary>Null if there is none, or if it is damaged: the next renewal replaces it.</summary>
    Task<string?> ForecastJsonAsync(string meter);

    Task<SavedModel?> ModelAsync(string meter);

    Task SaveModelAsync(string meter, SavedModel model);

    /// <summary>Of the meters of some topics. One that has joined or left a topic has changed all its hours.</summary>
    Task<HourChanges> HourChangesAsync(IReadOnlyList<string> topics, long afterRevision);
}

using NodaTime;

namespace Ripplecast.Storage;

/// <summary>Stores the data that all meters share. Any call may throw a <see cref="StorageException"/>.</summary>
internal interface ISiteStore
{
    /// <summary>Distinguishes this installation from others on a broker.</summary>
    string InstanceId { get; }

    Task<string?> SettingAsync(string key);

    Task SetSettingAsync(string key, string value);

    /// <summary>Sets a setting only if it still has the expected value, and returns whether it did.</summary>
    /// <param name="expected">Null if the setting is expected to be absent.</param>
    Task<bool> ReplaceSettingAsync(string key, string? expected, string value);

    /// <summary>The time of the newest reading or relay switch before an instant.</summary>
    Task<Instant?> RecordedUntilAsync(Instant before);

    /// <summary>Returns the earliest hour of any meter.</summary>
    Task<Instant?> EarliestHourAsync();

    Task<List<KeyValuePair<Instant, StoredWeather>>> WeatherAsync(WeatherKind kind, Instant updatedFrom);

    /// <summary>Returns how many were stored.</summary>
    Task<int> SaveWeatherAsync(WeatherKind kind, IReadOnlyDictionary<Instant, StoredWeather> hours, bool replaces);

    /// <summary>Returns frames, newest first. A null filter matches all.</summary>
    Task<List<(long Id, string Json)>> FramesAsync(string? receiver, bool? isTelegram, long? beforeId, int limit);

    Task<string?> FrameShapeAsync(long id);

    /// <summary>Returns the telegrams in the order in which they were heard.</summary>
    Task<List<string>> TelegramsAsync(Instant from, Instant to);
}

using NodaTime;

namespace Ripplecast.Storage;

/// <summary>Where that is kept which all meters share. Any call may throw a <see cref="StorageException"/>.</summary>
internal interface ISiteStore
{
    /// <summary>Tells this installation from others on a broker.</summary>
    string InstanceId { get; }

    Task<string?> SettingAsync(string key);

    Task SetSettingAsync(string key, string value);

    /// <summary>The time of the newest reading or relay switch before an instant.</summary>
    Task<Instant?> RecordedUntilAsync(Instant before);

    /// <summary>Of any meter.</summary>
    Task<Instant?> EarliestHourAsync();

    Task<List<KeyValuePair<Instant, StoredWeather>>> WeatherAsync(WeatherKind kind, Instant updatedFrom);

    /// <summary>Returns how many were stored.</summary>
    Task<int> SaveWeatherAsync(WeatherKind kind, IReadOnlyDictionary<Instant, StoredWeather> hours, bool replaces);

    /// <summary>Newest first. A null filter lets all through.</summary>
    Task<List<(long Id, string Json)>> FramesAsync(string? receiver, bool? isTelegram, long? beforeId, int limit);

    Task<string?> FrameShapeAsync(long id);

    /// <summary>In the order that they were heard.</summary>
    Task<List<string>> TelegramsAsync(Instant from, Instant to);
}

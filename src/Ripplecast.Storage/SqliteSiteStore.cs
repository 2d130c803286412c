using NodaTime;

namespace Ripplecast.Storage;

internal sealed class SqliteSiteStore(Database database) : ISiteStore
{
    public string InstanceId => field ??= database.Read(sql => sql.Setting("instance"))!;

    public Task<string?> SettingAsync(string key) => ReadAsync(sql => sql.Setting(key));

    public Task SetSettingAsync(string key, string value) => database.WriteAsync(sql => sql.SetSetting(key, value));

    public Task<bool> ReplaceSettingAsync(string key, string? expected, string value) =>
        database.WriteAsync(sql => sql.Setting(key) == expected && sql.SetSetting(key, value) > 0);

    public Task<Instant?> RecordedUntilAsync(Instant before) => ReadAsync(sql => sql.RecordedUntil(before));

    public Task<Instant?> EarliestHourAsync() => ReadAsync(sql => sql.EarliestHour());

    public Task<List<KeyValuePair<Instant, StoredWeather>>> WeatherAsync(WeatherKind kind, Instant updatedFrom) =>
        ReadAsync(sql => sql.Weather(kind, updatedFrom));

    public Task<int> SaveWeatherAsync(
        WeatherKind kind,
        IReadOnlyDictionary<Instant, StoredWeather> hours,
        bool replaces
    ) => database.WriteAsync(sql => hours.Count(hour => sql.SaveWeather(kind, hour.Key, hour.Value, replaces)));

    public Task<List<(long Id, string Json)>> FramesAsync(
        string? receiver,
        bool? isTelegram,
        long? beforeId,
        int limit
    ) => ReadAsync(sql => sql.Frames(receiver, isTelegram, beforeId, limit));

    public Task<string?> FrameShapeAsync(long id) => ReadAsync(sql => sql.FrameShape(id));

    public Task<List<string>> TelegramsAsync(Instant from, Instant to) => ReadAsync(sql => sql.TelegramsOver(from, to));

    private Task<T> ReadAsync<T>(Func<Sql, T> read) => Task.FromResult(database.Read(read));
}

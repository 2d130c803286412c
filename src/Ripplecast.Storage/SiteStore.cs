using NodaTime;

namespace Ripplecast.Storage;

/// <summary>
/// Stores the data that all meters share, in SQLite and PostgreSQL alike. Any call may throw a
/// <see cref="StorageException"/>.
/// </summary>
/// <param name="instanceId">Distinguishes this installation from others on a broker.</param>
public sealed class SiteStore(ISqlDatabase database, string instanceId)
{
    public const string InstanceKey = "instance";
    public const string SelectSetting = "SELECT value FROM settings WHERE key = ?1";
    public const string SetSetting = "INSERT INTO settings VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = ?2";

    public string InstanceId => instanceId;

    /// <summary>
    /// The statements that begin each replacement of weather. A cluster's node uses them to fail once another node has
    /// taken over the weather.
    /// </summary>
    public IReadOnlyList<Statement> WeatherGuard { get; set; } = [];

    public Task<string?> SettingAsync(string key) => database.FirstAsync(row => row.GetString(0), SelectSetting, key);

    public Task SetSettingAsync(string key, string value) => database.ExecuteAsync(SetSetting, key, value);

    /// <summary>Sets a setting only if it still has the expected value, and returns whether it did.</summary>
    /// <param name="expected">Null if the setting is expected to be absent.</param>
    public async Task<bool> ReplaceSettingAsync(string key, string? expected, string value)
    {
        const string insert = "INSERT INTO settings VALUES (?1, ?2) ON CONFLICT DO NOTHING RETURNING key";
        const string update = "UPDATE settings SET value = ?2 WHERE key = ?1 AND value = ?3 RETURNING key";
        var writing = expected is null
            ? database.ExecuteAsync(insert, key, value)
            : database.ExecuteAsync(update, key, value, expected);
        return await writing > 0;
    }

    /// <summary>The time of the newest reading or relay switch before an instant.</summary>
    public Task<Instant?> RecordedUntilAsync(Instant before) =>
        database.FirstAsync(
            Rows.InstantOrNull,
            """
            SELECT max(time_ms) FROM (
                SELECT (SELECT max(time_ms) FROM readings WHERE register_id = id AND time_ms < ?1) AS time_ms FROM registers
                UNION ALL SELECT max(time_ms) FROM relay_switches WHERE time_ms < ?1) AS newest
            """,
            before
        );

    /// <summary>Returns the earliest hour of any meter.</summary>
    public Task<Instant?> EarliestHourAsync() =>
        database.FirstAsync(
            Rows.InstantOrNull,
            "SELECT min((SELECT min(start_ms) FROM hours WHERE meter_id = id)) FROM meters"
        );

    public Task<List<KeyValuePair<Instant, StoredWeather>>> WeatherAsync(WeatherKind kind, Instant updatedFrom) =>
        database.QueryAsync(Rows.Weather, $"SELECT * FROM {TableOf(kind).Name} WHERE updated_ms >= ?1", updatedFrom);

    public Task SaveWeatherAsync(WeatherKind kind, IReadOnlyDictionary<Instant, StoredWeather> hours)
    {
        var (table, mean) = TableOf(kind);
        string update =
            $"UPDATE SET {mean} = excluded.{mean}, samples = excluded.samples, updated_ms = excluded.updated_ms";
        var insert = new InsertRows(
            new Insertion(table, columnCount: 4, $"ON CONFLICT (start_ms) DO {update}"),
            hours.Keys.Select(start => start.ToUnixTimeMilliseconds()).ToList(),
            hours.Values.Select(hour => hour.Mean).ToList(),
            hours.Values.Select(hour => hour.Samples).ToList(),
            hours.Values.Select(hour => hour.Updated.ToUnixTimeMilliseconds()).ToList()
        );
        return database.WriteAsync([.. WeatherGuard, insert], _ => true);
    }

    /// <summary>Returns the ids of the imports that have weather, oldest first.</summary>
    public Task<List<long>> WeatherImportsAsync() =>
        database.QueryAsync(row => row.GetInt64(0), "SELECT id FROM meter_imports WHERE has_weather ORDER BY id");

    /// <summary>Returns the weather of all imports, with the latest import last.</summary>
    public Task<List<KeyValuePair<Instant, StoredWeather>>> ImportedWeatherAsync(WeatherKind kind)
    {
        string mean = TableOf(kind).MeanColumn;
        return database.QueryAsync(
            row =>
                KeyValuePair.Create(
                    row.GetInstant(0),
                    new StoredWeather(row.GetDouble(1), Samples: 0, row.GetInstant(2))
                ),
            $"SELECT start_ms, {mean}, imported_ms FROM import_weather WHERE {mean} IS NOT NULL ORDER BY import_id"
        );
    }

    /// <summary>Returns the weather forecasts as they were given, oldest first.</summary>
    public Task<List<string>> WeatherForecastsAsync() =>
        database.QueryAsync(row => row.GetString(0), "SELECT json FROM weather_forecasts ORDER BY issued_ms");

    /// <summary>
    /// Adds a weather forecast. It removes those before an instant, and those that a wrong clock dated later.
    /// </summary>
    public Task AddWeatherForecastAsync(Instant issued, string json, Instant keptFrom) =>
        database.WriteAsync(
            [
                new("DELETE FROM weather_forecasts WHERE issued_ms < ?1 OR issued_ms >= ?2", keptFrom, issued),
                new("INSERT INTO weather_forecasts VALUES (?1, ?2)", issued, json),
            ],
            _ => true
        );

    /// <summary>Returns the spot prices of a kWh, oldest first.</summary>
    public Task<List<(Instant Start, Instant End, double Price)>> SpotPricesAsync() =>
        database.QueryAsync(
            row => (row.GetInstant(0), row.GetInstant(1), row.GetDouble(2)),
            "SELECT * FROM spot_prices ORDER BY start_ms"
        );

    /// <summary>Stores spot prices in the place of all that they overlap.</summary>
    public Task SaveSpotPricesAsync(IEnumerable<(Instant Start, Instant End, double Price)> prices)
    {
        // No price lasts longer than a day. The lower bound lets the search use the key.
        const string delete =
            "DELETE FROM spot_prices WHERE start_ms > ?1 - 86400000 AND start_ms < ?2 AND end_ms > ?1";
        var statements = prices.SelectMany(price =>
            new Statement[]
            {
                new(delete, price.Start, price.End),
                new("INSERT INTO spot_prices VALUES (?1, ?2, ?3)", price.Start, price.End, price.Price),
            }
        );
        return database.WriteAsync([.. statements], _ => true);
    }

    /// <summary>Returns frames, newest first.</summary>
    public Task<List<(long Id, string Json)>> FramesAsync(FrameFilter filter, long? beforeId, int limit)
    {
        // The two databases query JSON differently, but both can find a property in the text that we have written.
        static string Property(string name, string? value) => value is null ? "{" : $"\"{name}\":{Json.Write(value)}";

        const string text = """
            SELECT id, json FROM frames
            WHERE receiver = coalesce(?1, receiver) AND is_telegram = coalesce(?2, is_telegram) AND id < ?3
                AND time_ms >= ?5 AND time_ms < ?6 AND frequency_hz BETWEEN ?7 AND ?8
                AND replace(json, ?9, '') <> json AND replace(json, ?10, '') <> json
            ORDER BY id DESC LIMIT ?4
            """;
        return database.QueryAsync(
            row => (row.GetInt64(0), row.GetString(1)),
            text,
            filter.Receiver,
            filter.IsTelegram,
            beforeId ?? long.MaxValue,
            limit,
            filter.From?.ToUnixTimeMilliseconds() ?? long.MinValue,
            filter.To?.ToUnixTimeMilliseconds() ?? long.MaxValue,
            filter.FrequencyHz * (1 - FrameFilter.ToneShare) ?? 0,
            filter.FrequencyHz * (1 + FrameFilter.ToneShare) ?? double.MaxValue,
            Property("protocol", filter.Protocol),
            Property("name", filter.Command)
        );
    }

    public Task<string?> FrameAsync(long id) =>
        database.FirstAsync(row => row.GetString(0), "SELECT json FROM frames WHERE id = ?1", id);

    public Task<string?> FrameShapeAsync(long id) =>
        database.FirstAsync(row => row[0] as string, "SELECT shape_json FROM frames WHERE id = ?1", id);

    /// <summary>Returns the telegrams in the order in which they were heard.</summary>
    public Task<List<string>> TelegramsAsync(Instant from, Instant to, bool withRejected = false) =>
        database.QueryAsync(
            row => row.GetString(0),
            "SELECT json FROM frames WHERE (is_telegram OR ?3) AND time_ms >= ?1 AND time_ms < ?2 ORDER BY id",
            from,
            to,
            withRejected
        );

    /// <summary>Deletes old rejected frames, and the envelopes of old telegrams.</summary>
    public Task ExpireFramesAsync(Instant before) =>
        database.WriteAsync(
            [
                new("DELETE FROM frames WHERE time_ms < ?1 AND NOT is_telegram", before),
                new("UPDATE frames SET shape_json = NULL WHERE time_ms < ?1 AND shape_json IS NOT NULL", before),
            ],
            _ => true
        );

    public Task<string?> WaveformJsonAsync(string receiver, long id) =>
        database.FirstAsync(
            row => row.GetString(0),
            "SELECT waveform_json FROM voltage_events WHERE receiver = ?1 AND id = ?2",
            receiver,
            id
        );

    /// <summary>Returns the oldest events that wait for the broker.</summary>
    public Task<List<OutboxMessage>> OutboxAsync(long afterId, int limit) =>
        database.QueryAsync(
            row => new OutboxMessage(row.GetInt64(0), row.GetString(1), row.GetString(2)),
            "SELECT id, topic, payload FROM outbox WHERE id > ?1 ORDER BY id LIMIT ?2",
            afterId,
            limit
        );

    public Task RemoveFromOutboxAsync(long upToId) =>
        database.ExecuteAsync("DELETE FROM outbox WHERE id <= ?1", upToId);

    /// <summary>The full topics on which the broker may hold a retained message of this installation.</summary>
    public Task<List<string>> RetainedTopicsAsync() =>
        database.QueryAsync(row => row.GetString(0), "SELECT topic FROM retained_topics");

    public Task<bool> IsRetainedAsync(string topic) =>
        database.FirstAsync(_ => true, "SELECT 1 FROM retained_topics WHERE topic = ?1", topic);

    public Task ChangeRetainedTopicsAsync(List<string> added, IEnumerable<string> removed) =>
        database.WriteAsync(
            [
                .. removed.Select(topic => new Statement("DELETE FROM retained_topics WHERE topic = ?1", topic)),
                new InsertRows(new Insertion("retained_topics", columnCount: 1, "ON CONFLICT DO NOTHING"), added),
            ],
            _ => true
        );

    private static (string Name, string MeanColumn) TableOf(WeatherKind kind) =>
        kind == WeatherKind.TemperatureC ? ("temperatures", "celsius") : ("irradiances", "w_per_m2");
}

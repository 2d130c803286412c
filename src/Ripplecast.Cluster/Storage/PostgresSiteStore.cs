using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

internal sealed class PostgresSiteStore(Postgres postgres, string instanceId) : ISiteStore
{
    public string InstanceId => instanceId;

    /// <summary>
    /// The lease under which this node last ran the site's workers. Weather is overwritten only while it is current.
    /// </summary>
    public Lease? Lease { get; set; }

    public static Task<string?> SettingAsync(Postgres postgres, string key) =>
        postgres.FirstAsync(row => row.GetString(0), "SELECT value FROM settings WHERE key = $1", key);

    public Task<string?> SettingAsync(string key) => SettingAsync(postgres, key);

    public Task SetSettingAsync(string key, string value) =>
        postgres.ExecuteAsync(
            "INSERT INTO settings VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET value = $2",
            key,
            value
        );

    public async Task<bool> ReplaceSettingAsync(string key, string? expected, string value)
    {
        var statement = expected is null
            ? new Statement("INSERT INTO settings VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING key", key, value)
            : new Statement(
                "UPDATE settings SET value = $2 WHERE key = $1 AND value = $3 RETURNING key",
                key,
                value,
                expected
            );
        return (await postgres.TransactAsync([statement], _ => true)).Count > 0;
    }

    /// <summary>Returns the oldest events that a single process had not sent before its store was migrated.</summary>
    public Task<List<OutboxMessage>> OutboxAsync(int limit) =>
        postgres.QueryAsync(
            row => new OutboxMessage(row.GetInt64(0), row.GetString(1), row.GetString(2)),
            "SELECT id, topic, payload FROM outbox ORDER BY id LIMIT $1",
            limit
        );

    public Task RemoveFromOutboxAsync(long upToId) =>
        postgres.ExecuteAsync("DELETE FROM outbox WHERE id <= $1", upToId);

    public Task<Instant?> RecordedUntilAsync(Instant before) =>
        postgres.FirstAsync(
            Rows.InstantOrNull,
            "SELECT max((SELECT max(time_ms) FROM readings WHERE register_id = id AND time_ms < $1)) FROM registers",
            before
        );

    public Task<Instant?> EarliestHourAsync() =>
        postgres.FirstAsync(
            Rows.InstantOrNull,
            "SELECT min((SELECT min(start_ms) FROM hours WHERE meter_id = id)) FROM meters"
        );

    public Task<List<KeyValuePair<Instant, StoredWeather>>> WeatherAsync(WeatherKind kind, Instant updatedFrom) =>
        postgres.QueryAsync(
            Rows.Weather,
            $"SELECT * FROM {WeatherTables.TableOf(kind)} WHERE updated_ms >= $1",
            updatedFrom
        );

    public async Task<int> SaveWeatherAsync(
        WeatherKind kind,
        IReadOnlyDictionary<Instant, StoredWeather> hours,
        bool replaces
    )
    {
        string table = WeatherTables.TableOf(kind);
        List<long> starts = [.. hours.Keys.Select(start => start.ToUnixTimeMilliseconds())];
        Statement[] clearing = replaces
            ? [Lease.Hold(Lease), new($"DELETE FROM {table} WHERE start_ms = ANY($1)", starts)]
            : [];
        var insert = new Statement(
            $"INSERT INTO {table} SELECT * FROM unnest($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING start_ms",
            starts,
            hours.Values.Select(hour => hour.Mean).ToList(),
            hours.Values.Select(hour => hour.Samples).ToList(),
            hours.Values.Select(hour => hour.Updated.ToUnixTimeMilliseconds()).ToList()
        );
        return (await postgres.TransactAsync([.. clearing, insert], _ => true)).Count;
    }

    public Task<List<(long Id, string Json)>> FramesAsync(
        string? receiver,
        bool? isTelegram,
        long? beforeId,
        int limit
    ) =>
        postgres.QueryAsync(
            row => (row.GetInt64(0), row.GetString(1)),
            """
            SELECT id, json FROM frames
            WHERE receiver = coalesce($1, receiver) AND is_telegram = coalesce($2, is_telegram) AND id < $3
            ORDER BY id DESC LIMIT $4
            """,
            receiver,
            isTelegram,
            beforeId ?? long.MaxValue,
            limit
        );

    public Task<string?> FrameShapeAsync(long id) =>
        postgres.FirstAsync(row => row[0] as string, "SELECT shape_json FROM frames WHERE id = $1", id);

    public Task<List<string>> TelegramsAsync(Instant from, Instant to) =>
        postgres.QueryAsync(
            row => row.GetString(0),
            "SELECT json FROM frames WHERE is_telegram AND time_ms >= $1 AND time_ms < $2 ORDER BY id",
            from,
            to
        );
}

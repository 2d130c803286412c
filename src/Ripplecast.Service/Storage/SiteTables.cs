using NodaTime;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Storage;

/// <summary>A message that waits for the broker. Its topic is given without the prefix.</summary>
internal sealed record OutboxMessage(long Id, string Topic, string Payload, bool IsRetained);

/// <summary>An hour's temperature.</summary>
/// <param name="Celsius">Its mean.</param>
/// <param name="Samples">How many readings of a thermometer that is; 0 if it comes from a weather service or a file.</param>
/// <param name="Updated">When it was last set.</param>
internal readonly record struct StoredTemperature(double Celsius, long Samples, Instant Updated);

/// <summary>The statements on what all meters share: frames, relays, weather, the outbox and settings.</summary>
internal static class SiteTables
{
    public static string? Setting(this Sql sql, string key) => sql.Value<string>("SELECT value FROM settings WHERE key = ?1", key);

    public static void SetSetting(this Sql sql, string key, string value) =>
        sql.Execute("INSERT OR REPLACE INTO settings VALUES (?1, ?2)", key, value);

    /// <summary>Stores a frame, whose JSON holds its id, and returns that JSON.</summary>
    public static string AddFrame(this Sql sql, string receiver, Instant time, Frame frame, Func<long, string> jsonWithId, string shapeJson)
    {
        long id = sql.Integer(
            "INSERT INTO frames VALUES (NULL, ?1, ?2, ?3, ?4, ?5, '', ?6) RETURNING id",
            receiver,
            time,
            frame.IsTelegram,
            frame.FrequencyHz,
            frame.LevelPercent,
            shapeJson)!.Value;
        string json = jsonWithId(id);
        sql.Execute("UPDATE frames SET json = ?2 WHERE id = ?1", id, json);
        return json;
    }

    /// <summary>Newest first. A null filter lets all through.</summary>
    public static List<(long Id, string Json)> Frames(
        this Sql sql, string? receiver, bool? isTelegram, long? beforeId, int limit) => sql.Query(
        "SELECT id, json FROM frames WHERE receiver = coalesce(?1, receiver) AND is_telegram = coalesce(?2, is_telegram) AND id < ?3 ORDER BY id DESC LIMIT ?4",
        row => (row.GetInt64(0), row.GetString(1)),
        receiver,
        isTelegram,
        beforeId ?? long.MaxValue,
        limit);

    public static List<string> TelegramsOver(this Sql sql, Instant from, Instant to) =>
        sql.Query(
            "SELECT json FROM frames WHERE is_telegram AND time_ms >= ?1 AND time_ms < ?2 ORDER BY id", row => row.GetString(0), from, to);

    public static string? FrameShape(this Sql sql, long id) => sql.Value<string>("SELECT shape_json FROM frames WHERE id = ?1", id);

    /// <summary>The latest telegrams of a receiver, newest first.</summary>
    public static List<(Instant Time, double FrequencyHz, double LevelPercent)> RecentLevels(
        this Sql sql, string receiver, int count) => sql.Query(
        "SELECT time_ms, frequency_hz, level_percent FROM frames WHERE receiver = ?1 AND is_telegram ORDER BY id DESC LIMIT ?2",
        row => (row.GetInstant(0), row.GetDouble(1), row.GetDouble(2)),
        receiver,
        count);

    /// <summary>Old telegrams stay, without their envelopes; old rejected frames go.</summary>
    public static void ExpireFrames(this Sql sql, Instant before) => sql.Execute(
        "DELETE FROM frames WHERE time_ms < ?1 AND NOT is_telegram; UPDATE frames SET shape_json = NULL WHERE time_ms < ?1 AND shape_json IS NOT NULL",
        before);

    public static long AddSwitch(this Sql sql, string relay, RelaySwitch change) =>
        sql.Integer("INSERT INTO relay_switches VALUES (NULL, ?1, ?2, ?3) RETURNING id", relay, change.Time, change.IsOn)!.Value;

    /// <summary>In the order that they were heard.</summary>
    public static List<RelaySwitch> Switches(this Sql sql, string relay) => sql.Query(
        "SELECT time_ms, is_on FROM relay_switches WHERE relay = ?1 ORDER BY id",
        row => new RelaySwitch(row.GetInstant(0), row.GetBoolean(1)),
        relay);

    public static bool AddStep(this Sql sql, long meter, string relay, Instant time, double kw) =>
        sql.Execute("INSERT OR IGNORE INTO relay_steps VALUES (?1, ?2, ?3, ?4)", meter, relay, time, kw) > 0;

    public static List<(Instant Time, double Kw)> Steps(this Sql sql, long meter, string relay) => sql.Query(
        "SELECT time_ms, kw FROM relay_steps WHERE meter_id = ?1 AND relay = ?2 ORDER BY time_ms",
        row => (row.GetInstant(0), row.GetDouble(1)),
        meter,
        relay);

    public static List<KeyValuePair<Instant, StoredTemperature>> Temperatures(this Sql sql) => sql.Query(
        "SELECT start_ms, celsius, samples, updated_ms FROM temperatures",
        row => KeyValuePair.Create(row.GetInstant(0), new StoredTemperature(row.GetDouble(1), row.GetInt64(2), row.GetInstant(3))));

    public static bool SaveTemperature(this Sql sql, Instant start, StoredTemperature temperature, bool replaces) => sql.Execute(
        "INSERT INTO temperatures VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET celsius = ?2, samples = ?3, updated_ms = ?4 WHERE ?5",
        start,
        temperature.Celsius,
        temperature.Samples,
        temperature.Updated,
        replaces) > 0;

    public static void Post(this Sql sql, string topic, string payload, bool isRetained) =>
        sql.Execute("INSERT INTO outbox VALUES (NULL, ?1, ?2, ?3)", topic, payload, isRetained);

    public static List<OutboxMessage> Outbox(this Sql sql, int limit) => sql.Query(
        "SELECT id, topic, payload, is_retained FROM outbox ORDER BY id LIMIT ?1",
        row => new OutboxMessage(row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetBoolean(3)),
        limit);

    public static long OutboxLength(this Sql sql) => sql.Integer("SELECT count(*) FROM outbox") ?? 0;

    public static void RemoveFromOutbox(this Sql sql, long id) => sql.Execute("DELETE FROM outbox WHERE id = ?1", id);
}

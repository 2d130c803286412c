using NodaTime;

namespace Ripplecast.Storage;

/// <summary>The values of a frame that have columns of their own. Its JSON holds the rest.</summary>
internal sealed record FrameColumns(
    string Receiver,
    Instant Time,
    bool IsTelegram,
    double FrequencyHz,
    double LevelPercent
);

/// <summary>The statements on what all meters share: frames, relays and settings.</summary>
internal static class SiteTables
{
    public static string? Setting(this Sql sql, string key) =>
        sql.Value<string>("SELECT value FROM settings WHERE key = ?1", key);

    public static int SetSetting(this Sql sql, string key, string value) =>
        sql.Execute("INSERT OR REPLACE INTO settings VALUES (?1, ?2)", key, value);

    /// <summary>The time of the newest reading or relay switch before an instant.</summary>
    public static Instant? RecordedUntil(this Sql sql, Instant before) =>
        sql.Query(
            """
            SELECT max(time_ms) FROM (
                SELECT (SELECT max(time_ms) FROM readings WHERE register_id = registers.id AND time_ms < ?1) AS time_ms
                FROM registers
                UNION ALL SELECT max(time_ms) FROM relay_switches WHERE time_ms < ?1)
            """,
            Rows.InstantOrNull,
            before
        )[0];

    /// <summary>Stores a frame, whose JSON holds its id.</summary>
    public static (long Id, string Json) AddFrame(
        this Sql sql,
        FrameColumns frame,
        Func<long, string> jsonWithId,
        string shapeJson
    )
    {
        long id = sql.Integer(
            "INSERT INTO frames VALUES (NULL, ?1, ?2, ?3, ?4, ?5, '', ?6) RETURNING id",
            frame.Receiver,
            frame.Time,
            frame.IsTelegram,
            frame.FrequencyHz,
            frame.LevelPercent,
            shapeJson
        )!.Value;
        string json = jsonWithId(id);
        sql.Execute("UPDATE frames SET json = ?2 WHERE id = ?1", id, json);
        return (id, json);
    }

    public static void RedateFrame(this Sql sql, long id, Instant time) =>
        sql.Execute(
            "UPDATE frames SET time_ms = ?2, json = json_set(json, '$.time', ?3) WHERE id = ?1",
            id,
            time,
            Json.Stamp(time)
        );

    /// <summary>Returns frames, newest first. A null filter matches all.</summary>
    public static List<(long Id, string Json)> Frames(
        this Sql sql,
        string? receiver,
        bool? isTelegram,
        long? beforeId,
        int limit
    ) =>
        sql.Query(
            "SELECT id, json FROM frames WHERE receiver = coalesce(?1, receiver) AND is_telegram = coalesce(?2, "
                + "is_telegram) AND id < ?3 ORDER BY id DESC LIMIT ?4",
            row => (row.GetInt64(0), row.GetString(1)),
            receiver,
            isTelegram,
            beforeId ?? long.MaxValue,
            limit
        );

    public static List<string> TelegramsOver(this Sql sql, Instant from, Instant to) =>
        sql.Query(
            "SELECT json FROM frames WHERE is_telegram AND time_ms >= ?1 AND time_ms < ?2 ORDER BY id",
            row => row.GetString(0),
            from,
            to
        );

    /// <summary>Returns the latest telegrams before an instant, in the order in which they were heard.</summary>
    public static List<string> LatestTelegramsBefore(this Sql sql, Instant time, int count) =>
        sql.Query(
            "SELECT json FROM (SELECT id, "
                + "json FROM frames WHERE is_telegram AND time_ms < ?1 ORDER BY id DESC LIMIT ?2) ORDER BY id",
            row => row.GetString(0),
            time,
            count
        );

    public static string? FrameShape(this Sql sql, long id) =>
        sql.Value<string>("SELECT shape_json FROM frames WHERE id = ?1", id);

    /// <summary>The latest telegrams of a receiver, newest first.</summary>
    public static List<(Instant Time, double FrequencyHz, double LevelPercent)> RecentLevels(
        this Sql sql,
        string receiver,
        int count
    ) =>
        sql.Query(
            "SELECT time_ms, frequency_hz, "
                + "level_percent FROM frames WHERE receiver = ?1 AND is_telegram ORDER BY id DESC LIMIT ?2",
            row => (row.GetInstant(0), row.GetDouble(1), row.GetDouble(2)),
            receiver,
            count
        );

    /// <summary>Deletes old rejected frames, and the envelopes of old telegrams.</summary>
    public static int ExpireFrames(this Sql sql, Instant before) =>
        sql.Execute(
            "DELETE FROM frames WHERE time_ms < ?1 AND NOT is_telegram; "
                + "UPDATE frames SET shape_json = NULL WHERE time_ms < ?1 AND shape_json IS NOT NULL",
            before
        );

    public static long AddSwitch(this Sql sql, string relay, RecordedSwitch change) =>
        sql.Integer(
            "INSERT INTO relay_switches (relay, time_ms, is_on, is_by_schedule) VALUES (?1, ?2, ?3, ?4) RETURNING id",
            relay,
            change.Time,
            change.IsOn,
            change.IsBySchedule
        )!.Value;

    public static void RedateSwitch(this Sql sql, long id, Instant time) =>
        sql.Execute("UPDATE relay_switches SET time_ms = ?2 WHERE id = ?1", id, time);

    /// <summary>Returns a relay's switches in the order in which they were heard.</summary>
    public static List<RecordedSwitch> Switches(this Sql sql, string relay) =>
        sql.Query(
            "SELECT time_ms, is_on, is_by_schedule FROM relay_switches WHERE relay = ?1 ORDER BY id",
            row => new RecordedSwitch(row.GetInstant(0), row.GetBoolean(1), row.GetBoolean(2)),
            relay
        );
}

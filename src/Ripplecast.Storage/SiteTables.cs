using NodaTime;

namespace Ripplecast.Storage;

/// <summary>The values of a frame that have columns of their own. Its JSON holds the rest.</summary>
public sealed record FrameColumns(
    string Receiver,
    Instant Time,
    bool IsTelegram,
    double FrequencyHz,
    double LevelPercent
);

/// <summary>The statements on frames and relay switches, which only a single process writes.</summary>
public static class SiteTables
{
    public static string? Setting(this Sql sql, string key) => sql.Value<string>(SiteStore.SelectSetting, key);

    public static int SetSetting(this Sql sql, string key, string value) =>
        sql.Execute(SiteStore.SetSetting, key, value);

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

    /// <summary>Moves the frames from an id on by a step of the clock.</summary>
    public static int RedateFrames(this Sql sql, long firstId, long stepMs) =>
        sql.Execute(
            """
            UPDATE frames SET time_ms = time_ms + ?2,
                json = json_set(json, '$.time', strftime('%Y-%m-%dT%H:%M:%SZ', (time_ms + ?2) / 1000, 'unixepoch'))
            WHERE id >= ?1
            """,
            firstId,
            stepMs
        );

    /// <summary>Returns the latest telegrams, in the order in which they were heard.</summary>
    public static List<string> LatestTelegrams(this Sql sql, int count) =>
        sql.Query(
            "SELECT json FROM (SELECT id, json FROM frames WHERE is_telegram ORDER BY id DESC LIMIT ?1) ORDER BY id",
            row => row.GetString(0),
            count
        );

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

    /// <summary>Stores a stretch in which a receiver heard mains, or moves the end of one that is stored.</summary>
    public static int SaveReception(this Sql sql, string receiver, Interval heard) =>
        sql.Execute("INSERT OR REPLACE INTO reception VALUES (?1, ?2, ?3)", receiver, heard.Start, heard.End);

    public static List<(string Receiver, Interval Heard)> Reception(this Sql sql) =>
        sql.Query("SELECT * FROM reception", row =>
            (row.GetString(0), new Interval(row.GetInstant(1), row.GetInstant(2)))
        );

    public static List<(string Receiver, Instant Time)> TelegramTimes(this Sql sql, Instant from) =>
        sql.Query(
            "SELECT receiver, time_ms FROM frames WHERE is_telegram AND time_ms >= ?1",
            row => (row.GetString(0), row.GetInstant(1)),
            from
        );

    public static long AddSwitch(this Sql sql, string relay, RecordedSwitch change) =>
        sql.Integer(
            "INSERT INTO relay_switches (relay, time_ms, is_on, source) VALUES (?1, ?2, ?3, ?4) RETURNING id",
            relay,
            change.Time,
            change.IsOn,
            (int)change.Source
        )!.Value;

    /// <summary>Moves the switches from an id on by a step of the clock.</summary>
    public static int RedateSwitches(this Sql sql, long firstId, long stepMs) =>
        sql.Execute("UPDATE relay_switches SET time_ms = time_ms + ?2 WHERE id >= ?1", firstId, stepMs);

    /// <summary>Returns a relay's switches in the order in which they were heard.</summary>
    public static List<RecordedSwitch> Switches(this Sql sql, string relay) =>
        sql.Query(
            "SELECT time_ms, is_on, source FROM relay_switches WHERE relay = ?1 ORDER BY id",
            row => new RecordedSwitch(row.GetInstant(0), row.GetBoolean(1), (SwitchSource)row.GetInt32(2)),
            relay
        );
}

using NodaTime;

namespace Ripplecast.Storage;

/// <summary>The statements on power-quality intervals and voltage events.</summary>
public static class QualityTables
{
    public static int SaveInterval(this Sql sql, string receiver, Instant start, string json) =>
        sql.Execute("INSERT OR REPLACE INTO quality_intervals VALUES (?1, ?2, ?3)", receiver, start, json);

    /// <summary>Oldest first.</summary>
    public static List<(Instant Start, string Json)> Intervals(
        this Sql sql,
        string receiver,
        Instant from,
        Instant to,
        int limit
    ) =>
        sql.Query(
            "SELECT start_ms, json FROM quality_intervals WHERE receiver = ?1 AND start_ms >= ?2 AND start_ms < ?3 ORDER "
                + "BY start_ms LIMIT ?4",
            row => (row.GetInstant(0), row.GetString(1)),
            receiver,
            from,
            to,
            limit
        );

    /// <summary>Returns false if the event is stored already, as when a recording is played again.</summary>
    public static bool AddVoltageEvent(
        this Sql sql,
        string receiver,
        Instant time,
        Func<long, string> jsonWithId,
        string waveformJson
    )
    {
        const string insert =
            "INSERT INTO voltage_events VALUES (NULL, ?1, ?2, '', ?3) ON CONFLICT DO NOTHING RETURNING id";
        return sql.Integer(insert, receiver, time, waveformJson) is { } id
            && sql.Execute("UPDATE voltage_events SET json = ?2 WHERE id = ?1", id, jsonWithId(id)) > 0;
    }

    /// <summary>Oldest first.</summary>
    public static List<string> VoltageEvents(this Sql sql, string receiver, Instant from, Instant to) =>
        sql.Query(
            "SELECT json FROM voltage_events WHERE receiver = ?1 AND time_ms >= ?2 AND time_ms < ?3 ORDER BY time_ms",
            row => row.GetString(0),
            receiver,
            from,
            to
        );

    /// <summary>
    /// Keeps the latest intervals and events, and no event from before those intervals. Rows are counted and not dated,
    /// so that a wrong clock cannot delete them.
    /// </summary>
    public static void ExpireQuality(this Sql sql, string receiver, int keptIntervals, int keptEvents)
    {
        long? expiredMs = sql.Integer(
            "SELECT start_ms FROM quality_intervals WHERE receiver = ?1 ORDER BY start_ms DESC LIMIT 1 OFFSET ?2",
            receiver,
            keptIntervals
        );
        sql.Execute("DELETE FROM quality_intervals WHERE receiver = ?1 AND start_ms <= ?2", receiver, expiredMs);
        sql.Execute(
            """
            DELETE FROM voltage_events WHERE receiver = ?1 AND (
                time_ms <= ?2 OR id <= (SELECT id FROM voltage_events
                    WHERE receiver = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?3))
            """,
            receiver,
            expiredMs,
            keptEvents
        );
    }
}

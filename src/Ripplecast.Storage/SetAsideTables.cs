using NodaTime;

namespace Ripplecast.Storage;

/// <summary>
/// The statements on frames, contacts' values and relay switches that were dated ahead of a trusted clock.
/// </summary>
public static class SetAsideTables
{
    private const string Between = "WHERE time_ms BETWEEN ?1 AND ?2";

    /// <summary>
    /// Moves the frames and switches from an instant on out of the record, and returns how many there were.
    /// </summary>
    public static int SetAsideHeard(this Sql sql, Instant from) =>
        sql.Move("frames", "set_aside_frames", from, Clocks.End)
        + sql.Move("relay_switches", "set_aside_switches", from, Clocks.End)
        + sql.Move("contact_values", "set_aside_contact_values", from, Clocks.End);

    /// <summary>
    /// Moves the frames and switches of a stretch of time back into the record, and returns how many there were.
    /// </summary>
    public static int RestoreHeard(this Sql sql, Instant from, Instant to) =>
        sql.Move("set_aside_frames", "frames", from, to)
        + sql.Move("set_aside_switches", "relay_switches", from, to)
        + sql.Move("set_aside_contact_values", "contact_values", from, to);

    public static bool HasSetAsideHeard(this Sql sql, Instant from, Instant to) =>
        sql.Integer(
            $"""
            SELECT count(*)
            FROM (SELECT time_ms FROM set_aside_frames UNION ALL SELECT time_ms FROM set_aside_contact_values) {Between}
            """,
            from,
            to
        ) > 0;

    /// <summary>The time of the newest frame or switch in the record.</summary>
    public static Instant? HeardUntil(this Sql sql) =>
        sql.Query(
            """
            SELECT max(time_ms) FROM (
                SELECT time_ms FROM frames
                UNION ALL SELECT time_ms FROM relay_switches
                UNION ALL SELECT time_ms FROM contact_values)
            """,
            Rows.InstantOrNull
        )[0];

    /// <summary>The telegrams that were heard last and have been set aside. Only their dates are in doubt.</summary>
    public static List<string> UndatedTelegrams(this Sql sql) =>
        sql.Query(
            """
            SELECT json FROM set_aside_frames
            WHERE is_telegram AND id > (SELECT coalesce(max(id), 0) FROM frames WHERE is_telegram) ORDER BY id
            """,
            row => row.GetString(0)
        );

    private static int Move(this Sql sql, string source, string target, Instant from, Instant to)
    {
        int moved = 0;
        foreach (string statement in SetAsideStatements.Move(source, target, Between))
        {
            moved = sql.Execute(statement, from, to);
        }

        return moved;
    }
}

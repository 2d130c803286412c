using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>The statements on registers and their readings.</summary>
internal static class ReadingTables
{
    public static List<(long Id, Register Register)> Registers(this Sql sql, long meter) =>
        sql.Query(
            "SELECT quantity, part, id FROM registers WHERE meter_id = ?1",
            row => (row.GetInt64(2), Rows.Register(row)),
            meter
        );

    public static long? RegisterId(this Sql sql, long meter, Register register) =>
        sql.Integer(
            "SELECT id FROM registers WHERE meter_id = ?1 AND quantity = ?2 AND part = ?3",
            meter,
            (int)register.Quantity,
            register.Part
        );

    public static long EnsureRegister(this Sql sql, long meter, Register register) =>
        sql.RegisterId(meter, register)
        ?? sql.Integer(
            "INSERT INTO registers (meter_id, quantity, part) VALUES (?1, ?2, ?3) RETURNING id",
            meter,
            (int)register.Quantity,
            register.Part
        )!.Value;

    public static Dictionary<Register, Reading> NewestReadings(this Sql sql, long meter) =>
        sql.Registers(meter)
            .ToDictionary(one => one.Register, one => sql.ReadingBefore(one.Id, long.MaxValue) ?? default);

    public static Reading? ReadingBefore(this Sql sql, long register, long timeMs) =>
        sql.Query<Reading?>(
                "SELECT time_ms, value FROM readings WHERE register_id = ?1 AND time_ms < ?2 ORDER BY time_ms DESC LIMIT 1",
                row => Rows.Reading(row),
                register,
                timeMs
            )
            .FirstOrDefault();

    public static Reading? ReadingAfter(this Sql sql, long register, long timeMs) =>
        sql.Query<Reading?>(
                "SELECT time_ms, value FROM readings WHERE register_id = ?1 AND time_ms > ?2 ORDER BY time_ms LIMIT 1",
                row => Rows.Reading(row),
                register,
                timeMs
            )
            .FirstOrDefault();

    /// <summary>Returns false if the same reading is already stored.</summary>
    public static bool AddReading(this Sql sql, long register, Reading reading) =>
        sql.Execute(
            "INSERT INTO readings VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET value = ?3 WHERE value <> ?3",
            register,
            reading.TimeMs,
            reading.Value
        ) > 0;

    public static void RemoveReadings(this Sql sql, long register, long fromMs, long toMs) =>
        sql.Execute(
            "DELETE FROM readings WHERE register_id = ?1 AND time_ms BETWEEN ?2 AND ?3",
            register,
            fromMs,
            toMs
        );

    /// <summary>Returns the time of the newest reading that was deleted.</summary>
    public static long? ExpireReadings(this Sql sql, long register, long beforeMs, int kept)
    {
        long keptFromMs = Math.Min(beforeMs, sql.TimeOfEarlierReading(register, long.MaxValue, kept) ?? beforeMs);
        long? deletedMs = sql.ReadingBefore(register, keptFromMs)?.TimeMs;
        sql.RemoveReadings(register, long.MinValue, keptFromMs - 1);
        return deletedMs;
    }

    /// <summary>
    /// Skips a number of readings from an instant on, and returns the time of the next; null if there are too few.
    /// </summary>
    public static long? TimeOfLaterReading(this Sql sql, long register, long fromMs, int count) =>
        sql.Integer(
            "SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms >= ?2 ORDER BY time_ms LIMIT 1 OFFSET ?3",
            register,
            fromMs,
            count
        );

    /// <summary>From one time to another, both included.</summary>
    public static List<Reading> Readings(this Sql sql, long register, long fromMs, long toMs) =>
        sql.Query(
            "SELECT time_ms, value FROM readings WHERE register_id = ?1 AND time_ms BETWEEN ?2 AND ?3 ORDER BY time_ms",
            Rows.Reading,
            register,
            fromMs,
            toMs
        );

    public static List<Reading> ReadingsAround(
        this Sql sql,
        long id,
        Register register,
        long fromMs,
        long? untilMs,
        WindowPlan plan
    )
    {
        long firstMs = sql.TimeOfEarlierReading(id, fromMs - plan.MarginMs, plan.MarginReadings)
            ?? fromMs - plan.MarginMs;
        firstMs = Math.Max(firstMs, fromMs - plan.ReachMs);
        long lastMs = (
            untilMs is { } endMs ? sql.TimeOfLaterReading(id, endMs + plan.MarginMs, plan.MarginReadings) : null
        ) ?? long.MaxValue;
        var dense = sql.Readings(id, firstMs, lastMs);
        return register.Quantity == Quantity.PowerKw
            ? dense
            :
            [
                .. sql.HourlyBefore(id, firstMs, fromMs - plan.ReachMs),
                .. dense,
                .. lastMs == long.MaxValue ? [] : sql.HourlyAfter(id, lastMs, lastMs + plan.ReachMs),
            ];
    }

    public static List<UnitChange> UnitChanges(this Sql sql, long register) =>
        sql.Query(
            "SELECT time_ms, factor, is_declared FROM unit_changes WHERE register_id = ?1 ORDER BY time_ms",
            Rows.UnitChange,
            register
        );

    public static void SetUnitChanges(this Sql sql, long register, List<UnitChange> changes)
    {
        sql.Execute("DELETE FROM unit_changes WHERE register_id = ?1", register);
        changes.ForEach(change =>
            sql.Execute(
                "INSERT OR REPLACE INTO unit_changes VALUES (?1, ?2, ?3, ?4)",
                register,
                change.TimeMs,
                change.Factor,
                change.IsDeclared
            )
        );
    }

    public static void AddWaiting(this Sql sql, long meter, WaitingReading waiting) =>
        sql.Execute(
            "INSERT INTO waiting_readings VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)",
            meter,
            (int)waiting.Found.Register.Quantity,
            waiting.Found.Register.Part,
            waiting.Found.Reading.Value,
            waiting.Found.IsStamped ? waiting.Found.Reading.TimeMs : null,
            waiting.Run,
            waiting.ArrivalMs
        );

    /// <summary>In the order of their arrival.</summary>
    public static List<WaitingReading> Waiting(this Sql sql, long meter) =>
        sql.Query(
            "SELECT quantity, part, value, stamp_ms, run, "
                + "arrival_ms FROM waiting_readings WHERE meter_id = ?1 ORDER BY rowid",
            Rows.Waiting,
            meter
        );

    public static int WaitingCount(this Sql sql, long meter) =>
        (int)(sql.Integer("SELECT count(*) FROM waiting_readings WHERE meter_id = ?1", meter) ?? 0);

    public static void ClearWaiting(this Sql sql, long meter) =>
        sql.Execute("DELETE FROM waiting_readings WHERE meter_id = ?1", meter);

    /// <summary>
    /// Goes back a number of readings from an instant, and returns the time reached. It stops at the first reading.
    /// </summary>
    private static long? TimeOfEarlierReading(this Sql sql, long register, long beforeMs, int count) =>
        sql.Integer(
            "SELECT min(time_ms) FROM (SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms < ?2 ORDER BY "
                + "time_ms DESC LIMIT ?3)",
            register,
            beforeMs,
            count
        );

    /// <summary>
    /// Reads one reading an hour through the index, so the cost does not grow with the meter's reporting rate.
    /// </summary>
    private static List<Reading> HourlyBefore(this Sql sql, long register, long beforeMs, long earliestMs) =>
        sql.Query(
            """
            WITH RECURSIVE hops (at_ms) AS (
                SELECT ?2 UNION ALL
                SELECT (SELECT max(time_ms) FROM readings WHERE register_id = ?1 AND time_ms BETWEEN ?3 AND at_ms - ?4)
                FROM hops WHERE at_ms)
            SELECT time_ms, value FROM hops CROSS JOIN readings ON register_id = ?1 AND time_ms = at_ms
            WHERE at_ms < ?2 ORDER BY at_ms
            """,
            Rows.Reading,
            register,
            beforeMs,
            earliestMs,
            HourGrid.HourMs
        );

    private static List<Reading> HourlyAfter(this Sql sql, long register, long afterMs, long latestMs) =>
        sql.Query(
            """
            WITH RECURSIVE hops (at_ms) AS (
                SELECT ?2 UNION ALL
                SELECT (SELECT min(time_ms) FROM readings WHERE register_id = ?1 AND time_ms BETWEEN at_ms + ?4 AND ?3)
                FROM hops WHERE at_ms)
            SELECT time_ms, value FROM hops CROSS JOIN readings ON register_id = ?1 AND time_ms = at_ms
            WHERE at_ms > ?2 ORDER BY at_ms
            """,
            Rows.Reading,
            register,
            afterMs,
            latestMs,
            HourGrid.HourMs
        );
}

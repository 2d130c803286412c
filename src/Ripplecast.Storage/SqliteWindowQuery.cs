using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>Reads a <see cref="ReadingWindow"/> from SQLite, where many small queries cost little.</summary>
internal static class SqliteWindowQuery
{
    /// <summary>
    /// Reads one reading an hour through the index, so the cost does not grow with the reporting rate.
    /// </summary>
    private const string HourlyBefore = """
        WITH RECURSIVE hops (at_ms) AS (
            SELECT ?2 UNION ALL
            SELECT (SELECT max(time_ms) FROM readings WHERE register_id = ?1 AND time_ms BETWEEN ?3 AND at_ms - ?4)
            FROM hops WHERE at_ms)
        SELECT time_ms, value FROM hops CROSS JOIN readings ON register_id = ?1 AND time_ms = at_ms
        WHERE at_ms < ?2 ORDER BY at_ms
        """;

    private const string HourlyAfter = """
        WITH RECURSIVE hops (at_ms) AS (
            SELECT ?2 UNION ALL
            SELECT (SELECT min(time_ms) FROM readings WHERE register_id = ?1 AND time_ms BETWEEN at_ms + ?4 AND ?3)
            FROM hops WHERE at_ms)
        SELECT time_ms, value FROM hops CROSS JOIN readings ON register_id = ?1 AND time_ms = at_ms
        WHERE at_ms > ?2 ORDER BY at_ms
        """;

    public static ReadingWindow Read(Sql sql, long meter, long fromMs, WindowPlan plan)
    {
        var registers = sql.Query(
            "SELECT quantity, part, id FROM registers WHERE meter_id = ?1",
            row => (Id: row.GetInt64(2), Register: Rows.Register(row)),
            meter
        );
        long? fullMs = registers.Min(one => TimeOfLaterReading(sql, one.Id, fromMs, plan.MostReadings));
        long? untilMs = fullMs is { } timeMs ? plan.Grid.StartOf(timeMs) + HourGrid.HourMs : null;
        return new ReadingWindow(
            untilMs,
            registers.ConvertAll(one => new RegisterSeries(
                one.Register,
                ReadingsAround(sql, one.Id, one.Register, fromMs, untilMs, plan)
            )),
            registers.ToDictionary(
                one => one.Register,
                one => sql.Query(ReadingQueries.UnitChanges, Rows.UnitChange, one.Id)
            )
        );
    }

    private static List<Reading> ReadingsAround(
        Sql sql,
        long id,
        Register register,
        long fromMs,
        long? untilMs,
        WindowPlan plan
    )
    {
        long marginMs = fromMs - plan.MarginMs;
        long earliestMs = fromMs - plan.ReachMs;
        long firstMs = Math.Max(earliestMs, TimeOfEarlierReading(sql, id, marginMs, plan.MarginReadings) ?? marginMs);
        long? lastMs = untilMs is { } endMs
            ? TimeOfLaterReading(sql, id, endMs + plan.MarginMs, plan.MarginReadings)
            : null;

        var readings = sql.Query(ReadingQueries.Between, Rows.Reading, id, firstMs, lastMs ?? long.MaxValue);
        if (register.Quantity == Quantity.PowerKw)
        {
            return readings;
        }

        readings.InsertRange(0, sql.Query(HourlyBefore, Rows.Reading, id, firstMs, earliestMs, HourGrid.HourMs));
        if (lastMs is not null)
        {
            readings.AddRange(sql.Query(HourlyAfter, Rows.Reading, id, lastMs, lastMs + plan.ReachMs, HourGrid.HourMs));
        }

        return readings;
    }

    /// <summary>
    /// Skips a number of readings from an instant on, and returns the time of the next; null if there are too few.
    /// </summary>
    private static long? TimeOfLaterReading(Sql sql, long register, long fromMs, int count) =>
        sql.Integer(
            "SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms >= ?2 ORDER BY time_ms LIMIT 1 OFFSET ?3",
            register,
            fromMs,
            count
        );

    /// <summary>
    /// Goes back a number of readings from an instant, and returns the time reached. It stops at the first reading.
    /// </summary>
    private static long? TimeOfEarlierReading(Sql sql, long register, long beforeMs, int count) =>
        sql.Integer(
            """
            SELECT min(time_ms) FROM (
                SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms < ?2 ORDER BY time_ms DESC LIMIT ?3)
            """,
            register,
            beforeMs,
            count
        );
}

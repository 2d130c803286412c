using System.Data.Common;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>Reads a <see cref="ReadingWindow"/> in two round trips, however many registers a meter has.</summary>
internal static class WindowQuery
{
    /// <summary>
    /// This is a little over two weeks of quarter hours. Scanning that many costs less than an index lookup for each
    /// hour.
    /// </summary>
    private const int MostScanned = 1500;

    /// <summary>
    /// Lists each register with the time at which it reaches the limit of readings, and with its unit changes.
    /// </summary>
    private const string Registers = """
        SELECT quantity, part, id,
            (SELECT time_ms FROM readings WHERE register_id = id AND time_ms >= $2
                ORDER BY time_ms OFFSET $3 LIMIT 1), changes.*
        FROM registers, LATERAL (
            SELECT array_agg(time_ms), array_agg(factor), array_agg(is_declared)
            FROM (SELECT * FROM unit_changes WHERE register_id = id ORDER BY time_ms) AS ordered) AS changes
        WHERE meter_id = $1 ORDER BY quantity, part COLLATE "C"
        """;

    /// <summary>
    /// Selects all readings between two edges, and one reading an hour of each counter beyond them. If there are few
    /// earlier readings, they all come in a separate row and are thinned in C#.
    /// </summary>
    private const string Readings = """
        WITH RECURSIVE
        plan AS (
            SELECT $2::bigint AS from_ms, $3::bigint AS until_ms, $4::bigint AS margin_ms, $5::int AS margin_readings,
                $6::bigint AS reach_ms, $7::bigint AS hour_ms),
        edges AS MATERIALIZED (
            SELECT id, quantity <> $8 AS is_counter,
                greatest(from_ms - reach_ms, least(from_ms - margin_ms, (
                    SELECT min(time_ms) FROM (
                        SELECT time_ms FROM readings WHERE register_id = id AND time_ms < from_ms - margin_ms
                        ORDER BY time_ms DESC LIMIT margin_readings) AS earlier))) AS first_ms,
                (SELECT time_ms FROM readings WHERE register_id = id AND time_ms >= until_ms + margin_ms
                    ORDER BY time_ms OFFSET margin_readings LIMIT 1) AS last_ms
            FROM registers, plan WHERE meter_id = $1),
        scanned AS MATERIALIZED (
            SELECT id, first_ms, block.* FROM edges, plan, LATERAL (
                SELECT array_agg(time_ms) AS times_ms, array_agg(value) AS amounts FROM (
                    SELECT time_ms, value FROM readings
                    WHERE register_id = id AND time_ms BETWEEN from_ms - reach_ms AND first_ms - hour_ms
                    ORDER BY time_ms DESC LIMIT $10) AS earlier) AS block
            WHERE is_counter),
        back (at_ms, value, id) AS (
            SELECT first_ms, NULL::float8, id FROM scanned WHERE cardinality(times_ms) = $10
            UNION ALL SELECT hop.*, id FROM back, plan, LATERAL (
                SELECT time_ms, value FROM readings
                WHERE register_id = id AND time_ms BETWEEN from_ms - reach_ms AND at_ms - hour_ms
                ORDER BY time_ms DESC LIMIT 1) AS hop),
        forth (at_ms, value, id, last_ms) AS (
            SELECT last_ms, NULL::float8, id, last_ms FROM edges WHERE is_counter AND last_ms IS NOT NULL
            UNION ALL SELECT hop.*, id, last_ms FROM forth, plan, LATERAL (
                SELECT time_ms, value FROM readings
                WHERE register_id = id AND time_ms BETWEEN at_ms + hour_ms AND last_ms + reach_ms
                ORDER BY time_ms LIMIT 1) AS hop)
        SELECT id, times_ms, amounts, TRUE FROM scanned WHERE cardinality(times_ms) < $10
        UNION ALL SELECT id, array_agg(at_ms), array_agg(value), FALSE FROM (
            SELECT at_ms, value, id FROM back WHERE value IS NOT NULL
            UNION ALL SELECT at_ms, value, id FROM forth WHERE value IS NOT NULL
            UNION ALL SELECT dense.*, id FROM edges, LATERAL (
                SELECT time_ms, value FROM readings
                WHERE register_id = id AND time_ms BETWEEN first_ms AND coalesce(last_ms, $9)
                OFFSET 0) AS dense) AS chosen
        GROUP BY id
        """;

    public static async Task<ReadingWindow> ReadAsync(SharedReads reads, long meter, long fromMs, WindowPlan plan)
    {
        var registers = await reads.QueryAsync(
            row =>
                (
                    Register: Rows.Register(row),
                    Id: row.GetInt64(2),
                    FullMs: row.GetInt64OrNull(3),
                    Changes: UnitChanges(row)
                ),
            Registers,
            meter,
            fromMs,
            plan.MostReadings
        );
        long? untilMs = registers.Min(one => one.FullMs) is { } fullMs
            ? plan.Grid.StartOf(fullMs) + HourGrid.HourMs
            : null;
        var rows = await reads.QueryAsync(
            row => (Id: row.GetInt64(0), Readings: row.GetBoolean(3) ? OneAnHour(ReadingsOf(row)) : ReadingsOf(row)),
            Readings,
            meter,
            fromMs,
            untilMs,
            plan.MarginMs,
            plan.MarginReadings,
            plan.ReachMs,
            HourGrid.HourMs,
            (int)Quantity.PowerKw,
            long.MaxValue,
            MostScanned
        );
        List<Reading> SeriesOf(long register) =>
            [
                .. rows.Where(row => row.Id == register)
                    .SelectMany(row => row.Readings)
                    .OrderBy(reading => reading.TimeMs),
            ];
        return new ReadingWindow(
            untilMs,
            registers.ConvertAll(one => new RegisterSeries(one.Register, SeriesOf(one.Id))),
            registers.ToDictionary(one => one.Register, one => one.Changes)
        );
    }

    private static IEnumerable<Reading> ReadingsOf(DbDataReader row) =>
        row.GetFieldValue<long[]>(1).Zip(row.GetFieldValue<double[]>(2), (timeMs, value) => new Reading(timeMs, value));

    private static IEnumerable<Reading> OneAnHour(IEnumerable<Reading> readings)
    {
        long latestMs = long.MaxValue;
        foreach (var reading in readings.OrderByDescending(reading => reading.TimeMs))
        {
            if (reading.TimeMs <= latestMs)
            {
                yield return reading;
                latestMs = reading.TimeMs - HourGrid.HourMs;
            }
        }
    }

    private static List<UnitChange> UnitChanges(DbDataReader row) =>
        row.IsDBNull(4)
            ? []
            :
            [
                .. row.GetFieldValue<long[]>(4)
                    .Zip(row.GetFieldValue<double[]>(5), row.GetFieldValue<bool[]>(6))
                    .Select(change => new UnitChange(change.First, change.Second, change.Third)),
            ];
}

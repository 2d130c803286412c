using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>The statements on meters and their hours.</summary>
internal static class MeterTables
{
    /// <summary>Matches no row, so a meter that is not stored yet reads as empty.</summary>
    private const long NoMeter = -1;

    public const long WeekMs = 168 * HourGrid.HourMs;

    public static List<StoredMeter> Meters(this Sql sql) =>
        sql.Query("SELECT name, topic FROM meters ORDER BY name", Rows.Meter);

    public static long MeterId(this Sql sql, string name) =>
        sql.Integer("SELECT id FROM meters WHERE name = ?1", name) ?? NoMeter;

    public static string? TopicOf(this Sql sql, string name) =>
        sql.Value<string>("SELECT topic FROM meters WHERE name = ?1", name);

    public static long EnsureMeter(this Sql sql, string name, string topic) =>
        sql.Integer(
            "INSERT INTO meters (name, topic) VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET topic = ?2 RETURNING id",
            name,
            topic
        )!.Value;

    public static MeterMarks Marks(this Sql sql, long meter) =>
        sql.Query(
            "SELECT unbooked_from_ms, expired_until_ms, unit_symbol, counter_scale, periods_json, "
                + "summed_json FROM meters WHERE id = ?1",
            Rows.Marks,
            meter
        )[0];

    public static void SetMarks(this Sql sql, long meter, MeterMarks marks) =>
        sql.Execute(
            """
            UPDATE meters
            SET unbooked_from_ms = ?2, expired_until_ms = ?3, unit_symbol = ?4, counter_scale = ?5,
                periods_json = ?6, summed_json = ?7
            WHERE id = ?1
            """,
            meter,
            marks.PendingFromMs,
            marks.KeptFromMs,
            marks.UnitSymbol,
            marks.CounterScale,
            marks.PeriodsJson,
            marks.SummedJson
        );

    public static List<RecordedHour> Hours(this Sql sql, long meter, Instant from, Instant to) =>
        sql.Query(
            """
            SELECT start_ms, import_kwh, export_kwh, quality, is_imported, first_quarter_kw,
                second_quarter_kw, third_quarter_kw FROM hours
            WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 ORDER BY start_ms
            """,
            Rows.RecordedHour,
            meter,
            from,
            to
        );

    public static List<FleetHour> FleetHours(this Sql sql, string topic, Instant from) =>
        sql.Query(
            """
            SELECT start_ms, sum(import_kwh), sum(export_kwh), max(quality), count(*),
                sum(first_quarter_kw), sum(second_quarter_kw), sum(third_quarter_kw)
            FROM meters CROSS JOIN hours ON meter_id = meters.id
            WHERE topic = ?1 AND start_ms >= ?2 AND quality <> ?3 GROUP BY start_ms ORDER BY start_ms
            """,
            Rows.FleetHour,
            topic,
            from,
            (int)HourQuality.Partial
        );

    /// <summary>The earliest hour of any meter.</summary>
    public static Instant? EarliestHour(this Sql sql) =>
        sql.Integer("SELECT min((SELECT min(start_ms) FROM hours WHERE meter_id = meters.id)) FROM meters")
            is { } startMs
            ? Instant.FromUnixTimeMilliseconds(startMs)
            : null;

    public static List<ScoredHour> ScoredHours(this Sql sql, long meter, Instant from, Instant to, int limit) =>
        sql.Query(
            """
            SELECT now.start_ms, now.import_kwh, now.export_kwh, now.quality, mean_kw,
                p10_kw, p90_kw, old.import_kwh - old.export_kwh
            FROM hours now
            LEFT JOIN claims USING (meter_id, start_ms)
            LEFT JOIN hours old ON old.meter_id = now.meter_id AND old.start_ms = now.start_ms - ?5 AND old.quality = ?6
            WHERE now.meter_id = ?1 AND now.start_ms >= ?2 AND now.start_ms < ?3 ORDER BY now.start_ms LIMIT ?4
            """,
            Rows.ScoredHour,
            meter,
            from,
            to,
            limit,
            WeekMs,
            (int)HourQuality.Measured
        );

    public static MeterStatistics Statistics(this Sql sql, long meter, Instant before) =>
        sql.Query(
            """
            SELECT count(*), min(import_kwh + export_kwh), max(import_kwh + export_kwh), max(export_kwh)
            FROM (SELECT * FROM hours WHERE meter_id = ?1 AND start_ms < ?2 AND quality = ?3
                ORDER BY start_ms DESC LIMIT ?4)
            """,
            Rows.Statistics,
            meter,
            before,
            (int)HourQuality.Measured,
            MeterStatistics.RememberedHours
        )[0];

    public static void SaveHour(this Sql sql, long meter, RecordedHour recorded) =>
        sql.Execute(
            "INSERT OR REPLACE INTO hours VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)",
            meter,
            recorded.Hour.Start,
            recorded.Hour.ImportKwh,
            recorded.Hour.ExportKwh,
            (int)recorded.Hour.Quality,
            recorded.IsImported,
            (double?)recorded.Hour.Quarters?.FirstKw,
            (double?)recorded.Hour.Quarters?.SecondKw,
            (double?)recorded.Hour.Quarters?.ThirdKw
        );

    public static void RemoveCalculatedHours(this Sql sql, long meter, Interval starts) =>
        sql.Execute(
            "DELETE FROM hours WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 AND NOT is_imported",
            meter,
            starts.Start,
            starts.End
        );
}

using System.IO.Compression;
using System.Text;
using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Storage;

internal sealed record StoredMeter(long Id, string Name, string Topic, long? UnbookedFromMs);

/// <summary>An hour with what was forecast for it a day ahead, and with the load a week before it; NaN where there is none.</summary>
internal readonly record struct ScoredHour(MeterHour Hour, double MeanKw, double P10Kw, double P90Kw, double WeekBeforeKw);

/// <summary>The statements on meters, their readings, hours and forecasts.</summary>
internal static class MeterTables
{
    public static List<StoredMeter> Meters(this Sql sql) => sql.Query(
        "SELECT id, name, topic, unbooked_from_ms FROM meters ORDER BY name",
        row => new StoredMeter(row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetInt64OrNull(3)));

    public static long EnsureMeter(this Sql sql, string name, string topic) => sql.Integer(
        "INSERT INTO meters (name, topic) VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET topic = ?2 RETURNING id", name, topic)!.Value;

    public static void SetUnbooked(this Sql sql, long meter, long? fromMs) =>
        sql.Execute("UPDATE meters SET unbooked_from_ms = ?2 WHERE id = ?1", meter, fromMs);

    public static void AskForRelearning(this Sql sql, long? meter) =>
        sql.Execute("UPDATE meters SET needs_relearning = 1 WHERE id = coalesce(?1, id)", meter);

    public static List<string> TakeRelearningRequests(this Sql sql) =>
        sql.Query("UPDATE meters SET needs_relearning = 0 WHERE needs_relearning RETURNING name", row => row.GetString(0));

    public static List<(long Id, Register Register, long NewestMs)> Registers(this Sql sql, long meter) => sql.Query(
        "SELECT id, quantity, part, (SELECT max(time_ms) FROM readings WHERE register_id = registers.id) FROM registers WHERE meter_id = ?1",
        row => (row.GetInt64(0), new Register((Quantity)row.GetInt32(1), row.GetString(2)), row.GetInt64OrNull(3) ?? 0),
        meter);

    public static long EnsureRegister(this Sql sql, long meter, Register register) => sql.Integer(
        "INSERT INTO registers (meter_id, quantity, part) VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET part = ?3 RETURNING id",
        meter,
        (int)register.Quantity,
        register.Part)!.Value;

    /// <summary>False if the same reading is there already. Another value for the same instant is a correction.</summary>
    public static bool AddReading(this Sql sql, long register, Reading reading) => sql.Execute(
        "INSERT INTO readings VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET value = ?3 WHERE value <> ?3",
        register,
        reading.TimeMs,
        reading.Value) > 0;

    public static void RemoveReading(this Sql sql, long register, long timeMs) =>
        sql.Execute("DELETE FROM readings WHERE register_id = ?1 AND time_ms = ?2", register, timeMs);

    /// <summary>The time of the reading so many before an instant, or of the first if there are fewer.</summary>
    public static long? TimeOfEarlierReading(this Sql sql, long register, long beforeMs, int count) => sql.Integer(
        "SELECT min(time_ms) FROM (SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms < ?2 ORDER BY time_ms DESC LIMIT ?3)",
        register,
        beforeMs,
        count);

    /// <summary>The readings from an instant on, after so many from before it.</summary>
    public static List<Reading> Readings(this Sql sql, long register, long fromMs, int earlier) => sql.Query(
        "SELECT time_ms, value FROM readings WHERE register_id = ?1 AND time_ms >= ?2 ORDER BY time_ms",
        row => new Reading(row.GetInt64(0), row.GetDouble(1)),
        register,
        sql.TimeOfEarlierReading(register, fromMs, earlier) ?? fromMs);

    /// <summary>Deletes old readings that are booked, but keeps each register's last so many, by which the next are judged.</summary>
    public static void ExpireReadings(this Sql sql, long meter, Instant before, int kept)
    {
        int deleted = sql.Query("SELECT id FROM registers WHERE meter_id = ?1", row => row.GetInt64(0), meter).Sum(register => sql.Execute(
            """
            DELETE FROM readings WHERE register_id = ?1 AND time_ms < min(?2, coalesce((
                SELECT time_ms FROM readings WHERE register_id = ?1 AND time_ms < coalesce((SELECT unbooked_from_ms FROM meters WHERE id = ?4), 1e18)
                ORDER BY time_ms DESC LIMIT 1 OFFSET ?3), 0))
            """,
            register,
            before,
            kept,
            meter));
        if (deleted > 0)
        {
            sql.Execute("UPDATE meters SET expired_until_ms = max(coalesce(expired_until_ms, 0), ?2) WHERE id = ?1", meter, before);
        }
    }

    public static List<MeterHour> Hours(this Sql sql, long meter, Instant from, Instant to) => sql.Query(
        "SELECT start_ms, import_kwh, export_kwh, quality FROM hours WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 ORDER BY start_ms",
        ReadHour,
        meter,
        from,
        to);

    public static List<ScoredHour> ScoredHours(this Sql sql, long meter, Instant from, Instant to, int limit) => sql.Query(
        """
        SELECT now.start_ms, now.import_kwh, now.export_kwh, now.quality, mean_kw, p10_kw, p90_kw, old.import_kwh - old.export_kwh
        FROM hours now
        LEFT JOIN claims USING (meter_id, start_ms)
        LEFT JOIN hours old ON old.meter_id = now.meter_id AND old.start_ms = now.start_ms - 604800000 AND old.quality = 0
        WHERE now.meter_id = ?1 AND now.start_ms >= ?2 AND now.start_ms < ?3 ORDER BY now.start_ms LIMIT ?4
        """,
        row => new ScoredHour(ReadHour(row), row.GetDoubleOrNaN(4), row.GetDoubleOrNaN(5), row.GetDoubleOrNaN(6), row.GetDoubleOrNaN(7)),
        meter,
        from,
        to,
        limit);

    /// <summary>The highest hourly flow in the eight weeks before an instant; 0 if less than a week of them is known.</summary>
    public static double PeakKw(this Sql sql, long meter, long beforeMs) => sql.Query(
        "SELECT iif(count(*) >= 168, max(max(import_kwh, export_kwh)), 0) FROM hours WHERE meter_id = ?1 AND start_ms BETWEEN ?2 - 4838400000 AND ?2 - 1 AND quality = 0",
        row => row.GetDouble(0),
        meter,
        beforeMs)[0];

    /// <summary>
    /// Stores an hour, and tells whether that changed anything. A measured hour from a file stands against the feed. And
    /// a guess does not replace a measured hour whose readings are gone, as a stray late reading would make it.
    /// </summary>
    public static bool SaveHour(this Sql sql, long meter, MeterHour hour, bool isImported) => sql.Execute(
        """
        INSERT INTO hours VALUES (?1, ?2, ?3, ?4, ?5, ?6)
        ON CONFLICT DO UPDATE SET import_kwh = ?3, export_kwh = ?4, quality = ?5, is_imported = ?6
        WHERE (abs(import_kwh - ?3) > 1e-9 OR abs(export_kwh - ?4) > 1e-9 OR quality <> ?5)
            AND iif(?6, ?5 <= quality, NOT (is_imported AND (quality = 0 OR ?5 > 0)))
            AND NOT (quality < ?5 AND start_ms < coalesce((SELECT expired_until_ms FROM meters WHERE id = ?1), 0))
        """,
        meter,
        hour.Start,
        hour.ImportKwh,
        hour.ExportKwh,
        (int)hour.Quality,
        isImported) > 0;

    /// <summary>Forgets what the feed has booked from an instant on, so that it can be booked anew.</summary>
    public static void RemoveBookedHours(this Sql sql, long meter, long fromMs) =>
        sql.Execute("DELETE FROM hours WHERE meter_id = ?1 AND start_ms >= ?2 AND NOT is_imported", meter, fromMs);

    public static void AddClaim(this Sql sql, long meter, Instant start, double meanKw, double p10Kw, double p90Kw) =>
        sql.Execute("INSERT OR IGNORE INTO claims VALUES (?1, ?2, ?3, ?4, ?5)", meter, start, meanKw, p10Kw, p90Kw);

    public static bool HasClaim(this Sql sql, long meter, Instant start) =>
        sql.Integer("SELECT 1 FROM claims WHERE meter_id = ?1 AND start_ms = ?2", meter, start) is not null;

    public static byte[] Deflate(string json)
    {
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            deflater.Write(Encoding.UTF8.GetBytes(json));
        }

        return packed.ToArray();
    }

    public static void SaveForecast(this Sql sql, long meter, byte[] deflatedJson) =>
        sql.Execute("INSERT OR REPLACE INTO forecasts VALUES (?1, ?2)", meter, deflatedJson);

    /// <summary>Null if there is none, or if it is damaged: the next renewal replaces it.</summary>
    public static string? ForecastJson(this Sql sql, long meter)
    {
        try
        {
            byte[] packed = sql.Value<byte[]>("SELECT deflated_json FROM forecasts WHERE meter_id = ?1", meter) ?? [];
            using var reader = new StreamReader(new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress));
            return reader.ReadToEnd() is ['{', .., '}'] and var json ? json : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static MeterHour ReadHour(Microsoft.Data.Sqlite.SqliteDataReader row) =>
        new(row.GetInstant(0), row.GetDouble(1), row.GetDouble(2), (HourQuality)row.GetInt32(3));
}

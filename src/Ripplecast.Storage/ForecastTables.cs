using System.IO.Compression;
using System.Text;
using NodaTime;

namespace Ripplecast.Storage;

/// <summary>
/// The statements on what is worked out from a meter's hours: its forecast, past predictions and relay steps.
/// </summary>
internal static class ForecastTables
{
    public static void AddPrediction(this Sql sql, long meter, Prediction hour) =>
        sql.Execute(
            "INSERT OR IGNORE INTO claims VALUES (?1, ?2, ?3, ?4, ?5)",
            meter,
            hour.Start,
            hour.MeanKw,
            hour.P10Kw,
            hour.P90Kw
        );

    public static List<Instant> PredictedHours(this Sql sql, long meter, Instant from) =>
        sql.Query(
            "SELECT start_ms FROM claims WHERE meter_id = ?1 AND start_ms >= ?2",
            row => row.GetInstant(0),
            meter,
            from
        );

    public static void AddStep(this Sql sql, long meter, RelayStep step) =>
        sql.Execute("INSERT OR IGNORE INTO relay_steps VALUES (?1, ?2, ?3, ?4)", meter, step.Relay, step.Time, step.Kw);

    public static List<RelayStep> Steps(this Sql sql, long meter, string relay) =>
        sql.Query(
            "SELECT time_ms, kw FROM relay_steps WHERE meter_id = ?1 AND relay = ?2 ORDER BY time_ms",
            row => new RelayStep(relay, row.GetInstant(0), row.GetDouble(1)),
            meter,
            relay
        );

    public static void RemoveResults(this Sql sql, long meter, Instant from) =>
        sql.Execute(
            "DELETE FROM claims WHERE meter_id = ?1 AND start_ms >= ?2; "
                + "DELETE FROM relay_steps WHERE meter_id = ?1 AND time_ms >= ?2",
            meter,
            from
        );

    public static byte[] Deflate(string json)
    {
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            deflater.Write(Encoding.UTF8.GetBytes(json));
        }

        return packed.ToArray();
    }

    /// <summary>Stores a forecast, or removes it if the value is null.</summary>
    public static void SetForecast(this Sql sql, long meter, byte[]? deflatedJson) =>
        _ = deflatedJson is null
            ? sql.Execute("DELETE FROM forecasts WHERE meter_id = ?1", meter)
            : sql.Execute("INSERT OR REPLACE INTO forecasts VALUES (?1, ?2)", meter, deflatedJson);

    public static string? ForecastJson(this Sql sql, long meter) =>
        Inflate(sql.Value<byte[]>("SELECT deflated_json FROM forecasts WHERE meter_id = ?1", meter));

    /// <summary>Returns null if the forecast is missing or damaged.</summary>
    public static string? Inflate(byte[]? packed)
    {
        try
        {
            using var reader = new StreamReader(
                new ZLibStream(new MemoryStream(packed ?? []), CompressionMode.Decompress)
            );
            return reader.ReadToEnd() is ['{', .., '}'] and var json ? json : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}

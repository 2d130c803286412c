using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// Reads <see cref="ScoredHour"/>s as three ranges and joins them here. PostgreSQL would look each hour up by itself.
/// </summary>
internal static class ScoredHourQuery
{
    public static async Task<List<ScoredHour>> ReadAsync(
        SharedReads reads,
        long meter,
        Instant from,
        Instant to,
        int limit
    )
    {
        var hours = await reads.QueryAsync(
            Rows.Hour,
            """
            SELECT start_ms, import_kwh, export_kwh, quality FROM hours
            WHERE meter_id = $1 AND start_ms >= $2 AND start_ms < $3 ORDER BY start_ms LIMIT $4
            """,
            meter,
            from,
            to,
            limit
        );
        if (hours.Count == 0)
        {
            return [];
        }

        var readingPredictions = PredictionsAsync(reads, meter, hours[0].Start, hours[^1].Start);
        var readingWeekBefore = LoadsWeekBeforeKwAsync(reads, meter, hours[0].Start, hours[^1].Start);
        await Task.WhenAll(readingPredictions, readingWeekBefore);
        var predictions = await readingPredictions;
        var weekBeforeKw = await readingWeekBefore;
        return hours.ConvertAll(hour =>
        {
            var (_, meanKw, p10Kw, p90Kw) = predictions.GetValueOrDefault(
                hour.Start,
                new(hour.Start, double.NaN, double.NaN, double.NaN)
            );
            return new ScoredHour(hour, meanKw, p10Kw, p90Kw, weekBeforeKw.GetValueOrDefault(hour.Start, double.NaN));
        });
    }

    private static async Task<Dictionary<Instant, Prediction>> PredictionsAsync(
        SharedReads reads,
        long meter,
        Instant first,
        Instant last
    )
    {
        var predictions = await reads.QueryAsync(
            row => new Prediction(row.GetInstant(0), row.GetDouble(1), row.GetDouble(2), row.GetDouble(3)),
            "SELECT start_ms, mean_kw, p10_kw, p90_kw FROM claims WHERE meter_id = $1 AND start_ms BETWEEN $2 AND $3",
            meter,
            first,
            last
        );
        return predictions.ToDictionary(prediction => prediction.Start);
    }

    /// <summary>Returns the measured loads, each keyed by the hour one week later.</summary>
    private static async Task<Dictionary<Instant, double>> LoadsWeekBeforeKwAsync(
        SharedReads reads,
        long meter,
        Instant first,
        Instant last
    )
    {
        var loads = await reads.QueryAsync(
            row => (row.GetInstant(0), row.GetDouble(1)),
            """
            SELECT start_ms + $4, import_kwh - export_kwh FROM hours
            WHERE meter_id = $1 AND start_ms BETWEEN $2 - $4 AND $3 - $4 AND quality = $5
            """,
            meter,
            first,
            last,
            MeterTables.WeekMs,
            (int)HourQuality.Measured
        );
        return loads.ToDictionary();
    }
}

using System.Data.Common;
using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Reads records from rows whose columns are in the order of their tables', in SQLite and PostgreSQL alike.
/// </summary>
public static class Rows
{
    /// <summary>The columns that <see cref="FleetHour"/> reads.</summary>
    public const string FleetHourColumns = """
        start_ms, sum(import_kwh), sum(export_kwh), max(quality), count(*),
        sum(first_quarter_kw), sum(second_quarter_kw), sum(third_quarter_kw)
        """;

    public static Instant GetInstant(this DbDataReader row, int column) =>
        Instant.FromUnixTimeMilliseconds(row.GetInt64(column));

    public static long? GetInt64OrNull(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetInt64(column);

    public static long? Int64OrNull(DbDataReader row) => row.GetInt64OrNull(0);

    public static Instant? InstantOrNull(DbDataReader row) => row.IsDBNull(0) ? null : row.GetInstant(0);

    public static SavedModel Model(DbDataReader row) =>
        new(row.GetInstant(0), row.GetString(1), row[2] as byte[] ?? []);

    public static StoredMeter Meter(DbDataReader row) =>
        new(row.GetString(0), row.GetString(1))
        {
            Kind = (MeterKind)row.GetInt32(2),
            Fleet = row[3] as string,
            NamePrefix = row[4] as string,
            Address = row[5] as string,
            IsRemoved = row.GetBoolean(6),
            FormerName = row[7] as string,
        };

    public static MeterMetadata Metadata(DbDataReader row) =>
        new(row.GetInt64OrNull(0), row.GetInt64OrNull(1) ?? 0, row[2] as string, row[3] as double?, row[4] as string)
        {
            SummedJson = row[5] as string,
            OffersJson = row[6] as string,
            PowerScale = row[7] as double?,
        };

    public static Register Register(DbDataReader row) => new((Quantity)row.GetInt32(0), row.GetString(1));

    public static Reading Reading(DbDataReader row) => new(row.GetInt64(0), row.GetDouble(1));

    public static UnitChange UnitChange(DbDataReader row) => new(row.GetInt64(0), row.GetDouble(1), row.GetBoolean(2));

    public static WaitingReading Waiting(DbDataReader row) =>
        new(
            new FeedReading(
                Register(row),
                new Reading(row.GetInt64OrNull(3) ?? row.GetInt64(5), row.GetDouble(2)),
                !row.IsDBNull(3)
            ),
            row.GetInt64(4),
            row.GetInt64(5)
        );

    public static MeterHour Hour(DbDataReader row) =>
        new(row.GetInstant(0), row.GetDouble(1), row.GetDouble(2), (HourQuality)row.GetInt32(3));

    public static RecordedHour RecordedHour(DbDataReader row) => new(HourWithQuarters(row), row.GetBoolean(4));

    public static ImportedHour ImportedHour(DbDataReader row) => new(row.GetInt64(4), HourWithQuarters(row));

    public static ImportSummary ImportSummary(DbDataReader row) =>
        JsonSerializer.Deserialize<ImportSummary>(row.GetString(1), Json.Options)!;

    public static FleetHour FleetHour(DbDataReader row) => new(HourWithQuarters(row), row.GetInt32(4));

    public static Prediction Prediction(DbDataReader row) =>
        new(row.GetInstant(0), row.GetDouble(1), row.GetDouble(2), row.GetDouble(3));

    public static MeterStatistics Statistics(DbDataReader row) =>
        row.IsDBNull(1)
            ? default
            : new MeterStatistics(row.GetInt32(0), row.GetDouble(1), row.GetDouble(2), row.GetDouble(3));

    public static KeyValuePair<Instant, StoredWeather> Weather(DbDataReader row) =>
        new(row.GetInstant(0), new StoredWeather(row.GetDouble(1), row.GetInt64(2), row.GetInstant(3)));

    private static MeterHour HourWithQuarters(DbDataReader row) =>
        Hour(row) with
        {
            Quarters = row.IsDBNull(5)
                ? null
                : new QuarterOffsets((float)row.GetDouble(5), (float)row.GetDouble(6), (float)row.GetDouble(7)),
        };
}

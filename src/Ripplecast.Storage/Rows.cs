using System.Data.Common;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;

namespace Ripplecast.Storage;

/// <summary>
/// Reads records from rows whose columns are in the order of their tables', in SQLite and PostgreSQL alike.
/// </summary>
internal static class Rows
{
    public static Instant GetInstant(this DbDataReader row, int column) =>
        Instant.FromUnixTimeMilliseconds(row.GetInt64(column));

    public static long? GetInt64OrNull(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetInt64(column);

    public static double GetDoubleOrNaN(this DbDataReader row, int column) =>
        row.IsDBNull(column) ? double.NaN : row.GetDouble(column);

    public static Instant? InstantOrNull(DbDataReader row) => row.IsDBNull(0) ? null : row.GetInstant(0);

    public static SavedModel Model(DbDataReader row) =>
        new(row.GetInstant(0), row.GetString(1), row[2] as byte[] ?? []);

    public static StoredMeter Meter(DbDataReader row) => new(row.GetString(0), row.GetString(1));

    public static MeterMarks Marks(DbDataReader row) =>
        new(row.GetInt64OrNull(0), row.GetInt64OrNull(1) ?? 0, row[2] as string, row[3] as double?, row[4] as string)
        {
            SummedJson = row[5] as string,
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

    public static FleetHour FleetHour(DbDataReader row) => new(HourWithQuarters(row), row.GetInt32(4));

    public static ScoredHour ScoredHour(DbDataReader row) =>
        new(Hour(row), row.GetDoubleOrNaN(4), row.GetDoubleOrNaN(5), row.GetDoubleOrNaN(6), row.GetDoubleOrNaN(7));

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

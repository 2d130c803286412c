using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>What is known of an import as a whole.</summary>
/// <param name="Name">The name of its file; empty if that is not known.</param>
/// <param name="Time">When it was imported.</param>
/// <param name="First">The start of its first hour.</param>
/// <param name="End">The end of its last hour.</param>
/// <param name="Hours">The number of its hours.</param>
/// <param name="WeatherHours">The number of hours for which it has weather.</param>
/// <param name="Fingerprint">A hash of its hours and its weather, by which a repeat is known.</param>
public sealed record ImportSummary(
    string Name,
    Instant Time,
    Instant First,
    Instant End,
    int Hours,
    double ImportKwh,
    double ExportKwh,
    int WeatherHours,
    string Fingerprint
)
{
    public long Id { get; init; }
}

/// <summary>An hour's weather from a file. NaN is unknown.</summary>
public readonly record struct ImportedWeather(Instant Start, double TemperatureC, double IrradianceWPerM2);

/// <summary>One hour of one import.</summary>
public readonly record struct ImportedHour(long ImportId, MeterHour Hour);

/// <summary>
/// The statements on imports. The table 'hours' has the hours that count. For each hour that an import has,
/// 'covered_hours' keeps the meter's own version, so that no import destroys anything.
/// </summary>
internal static class ImportStatements
{
    public const string HourColumns = "first_quarter_kw, second_quarter_kw, third_quarter_kw";

    public const string List = "SELECT id, json FROM meter_imports WHERE meter_id = ?1 ORDER BY id DESC";

    public const string Hours = $"""
        SELECT start_ms, import_kwh, export_kwh, quality, import_id, {HourColumns}
        FROM import_hours WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3 ORDER BY start_ms, import_id
        """;

    public const string CoveredHours = $"""
        SELECT start_ms, import_kwh, export_kwh, quality, is_imported, {HourColumns}
        FROM covered_hours WHERE meter_id = ?1 AND start_ms >= ?2 AND start_ms < ?3
        """;

    /// <summary>True of a row of the table 'own' if an import has its hour.</summary>
    public const string IsCovered =
        "EXISTS (SELECT 1 FROM import_hours WHERE meter_id = own.meter_id AND start_ms = own.start_ms)";

    private static readonly Insertion _hours = new("import_hours", columnCount: 9, onConflict: "");
    private static readonly Insertion _weather = new("import_weather", columnCount: 6, onConflict: "");

    public static IEnumerable<Statement> Add(long meter, FileImport import)
    {
        var (summary, hours, weather) = (import.Summary, import.Hours.ToList(), import.Weather.ToList());
        static double? Known(double value) => double.IsNaN(value) ? null : value;

        yield return new(
            "INSERT INTO meter_imports VALUES (?1, ?2, ?3, ?4)",
            summary.Id,
            meter,
            weather.Count > 0,
            Json.Write(summary)
        );
        yield return new InsertRows(
            _hours,
            hours.ConvertAll(_ => meter),
            hours.ConvertAll(hour => hour.Start.ToUnixTimeMilliseconds()),
            hours.ConvertAll(_ => summary.Id),
            hours.ConvertAll(hour => hour.ImportKwh),
            hours.ConvertAll(hour => hour.ExportKwh),
            hours.ConvertAll(hour => (int)hour.Quality),
            hours.ConvertAll(hour => (double?)hour.Quarters?.FirstKw),
            hours.ConvertAll(hour => (double?)hour.Quarters?.SecondKw),
            hours.ConvertAll(hour => (double?)hour.Quarters?.ThirdKw)
        );
        yield return new InsertRows(
            _weather,
            weather.ConvertAll(_ => meter),
            weather.ConvertAll(_ => summary.Id),
            weather.ConvertAll(hour => hour.Start.ToUnixTimeMilliseconds()),
            weather.ConvertAll(hour => Known(hour.TemperatureC)),
            weather.ConvertAll(hour => Known(hour.IrradianceWPerM2)),
            weather.ConvertAll(_ => summary.Time.ToUnixTimeMilliseconds())
        );
    }

    public static Statement[] Remove(long meter, long import) =>
        [
            new("DELETE FROM meter_imports WHERE meter_id = ?1 AND id = ?2", meter, import),
            new("DELETE FROM import_hours WHERE meter_id = ?1 AND import_id = ?2", meter, import),
            new("DELETE FROM import_weather WHERE meter_id = ?1 AND import_id = ?2", meter, import),
            new($"DELETE FROM covered_hours AS own WHERE meter_id = ?1 AND NOT {IsCovered}", meter),
        ];
}

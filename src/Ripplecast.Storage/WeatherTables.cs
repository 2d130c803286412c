using NodaTime;

namespace Ripplecast.Storage;

internal enum WeatherKind
{
    TemperatureC,
    IrradianceWPerM2,
}

/// <summary>An hour's temperature or sunshine.</summary>
/// <param name="Mean">The mean, in the unit of its <see cref="WeatherKind"/>.</param>
/// <param name="Samples">
/// The number of sensor readings in the mean; 0 if it comes from a weather service or a file.
/// </param>
/// <param name="Updated">When it was last set.</param>
internal readonly record struct StoredWeather(double Mean, long Samples, Instant Updated);

/// <summary>The statements on the site's weather.</summary>
internal static class WeatherTables
{
    public static List<KeyValuePair<Instant, StoredWeather>> Weather(
        this Sql sql,
        WeatherKind kind,
        Instant updatedFrom
    ) => sql.Query($"SELECT * FROM {TableOf(kind)} WHERE updated_ms >= ?1", Rows.Weather, updatedFrom);

    public static bool SaveWeather(this Sql sql, WeatherKind kind, Instant start, StoredWeather hour, bool replaces) =>
        sql.Execute(
            $"INSERT OR {(replaces ? "REPLACE" : "IGNORE")} INTO {TableOf(kind)} VALUES (?1, ?2, ?3, ?4)",
            start,
            hour.Mean,
            hour.Samples,
            hour.Updated
        ) > 0;

    public static string TableOf(WeatherKind kind) => kind == WeatherKind.TemperatureC ? "temperatures" : "irradiances";
}

using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Reads past weather forecasts: a table of 'issued', 'time', and 'temperature' or 'irradiance'.</summary>
public static class WeatherForecastFile
{
    /// <exception cref="InputException">A column is missing, or a cell cannot be read.</exception>
    public static WeatherForecastArchive Read(string path, DateTimeZone zone, HourGrid grid) =>
        GivenFiles.Read([path], FileContent.MostBytes, files =>
            Archive.ReadAll(files, new ReadOptions(), content => Of(new Table(content), zone, grid)).Single(_ => "")
        );

    private static WeatherForecastArchive Of(Table table, DateTimeZone zone, HourGrid grid)
    {
        var issued = table.Get("issued");
        var time = table.Get("time");
        var temperature = table.Find("temperature");
        var irradiance = table.Find("irradiance");
        if (temperature is null && irradiance is null)
        {
            throw new InputException("a column 'temperature' or 'irradiance' is needed");
        }

        table.ChooseDecimalMark([.. new[] { temperature, irradiance }.OfType<Column>()]);
        double Number(Row row, Column? column, Predicate<double> isPossible) =>
            column is not null && table.NumberAt(row, column) is var value && isPossible(value) ? value : double.NaN;

        var forecasts = new Dictionary<Instant, Dictionary<Instant, HourWeather>>();
        foreach (var row in table.Rows())
        {
            var issuedAt = InstantAt(row, issued, zone);
            forecasts.TryAdd(issuedAt, []);
            forecasts[issuedAt][grid.StartOf(InstantAt(row, time, zone))] = new HourWeather(
                Number(row, temperature, HourWeather.IsTemperature),
                Number(row, irradiance, HourWeather.IsIrradiance)
            );
        }

        return new WeatherForecastArchive(forecasts.Select(one => new IssuedWeather(one.Key, one.Value)));
    }

    private static Instant InstantAt(Row row, Column column, DateTimeZone zone)
    {
        try
        {
            return TimeText.Instant(row[column.Index], zone);
        }
        catch (FormatException error)
        {
            throw new InputException($"line {row.Line}, '{column.Name}': {error.Message}", error);
        }
    }
}

using System.Security.Cryptography;
using System.Text.Json;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Importing;

/// <summary>Turns what a file holds about a meter into an import.</summary>
public static class ImportPreparation
{
    private const int MostNameLength = 200;

    private static readonly Duration _slack = Duration.FromMilliseconds(WallClock.SlackMs);

    /// <param name="name">The name of the file.</param>
    /// <param name="grid">Where the site's hours begin.</param>
    /// <exception cref="InputException">The file's dates lie ahead.</exception>
    public static FileImport Of(StoredMeter meter, MeterRecord record, string name, HourGrid grid, Instant now)
    {
        var hours = record.Grid == grid ? record.Hours : Regrid(record.Hours, grid);
        if (hours[^1].Start > now + Duration.FromDays(1))
        {
            throw new InputException(new LoadInFuture(hours[^1].Start));
        }

        // An hour that has not ended counts as partial, even if the file gives a value for it.
        hours =
        [
            .. hours.Select(hour =>
                hour.Start + Clocks.Hour > now + _slack ? hour with { Quality = HourQuality.Partial } : hour
            ),
        ];
        var weather = record
            .TemperaturesC.Keys.Union(record.IrradiancesWPerM2.Keys)
            .Order()
            .Select(start => new ImportedWeather(
                grid.StartOf(start),
                record.TemperaturesC.GetValueOrDefault(start, double.NaN),
                record.IrradiancesWPerM2.GetValueOrDefault(start, double.NaN)
            ))
            .DistinctBy(hour => hour.Start)
            .ToList();
        byte[] hash = SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(new { hours, weather }, Json.Options));
        var summary = new ImportSummary(
            string.Concat(name.Where(letter => !char.IsControl(letter)).Take(MostNameLength)),
            now,
            hours[0].Start,
            hours[^1].Start + Clocks.Hour,
            hours.Count,
            record.ImportKwh,
            record.ExportKwh,
            weather.Count,
            Convert.ToHexStringLower(hash)
        );
        return new FileImport(meter, hours, weather, summary);
    }

    /// <summary>Moves hours to another grid, such as UTC hours to a site whose hours begin on the half hour.</summary>
    public static List<MeterHour> Regrid(IEnumerable<MeterHour> hours, HourGrid grid)
    {
        var builder = new HourBuilder(grid);
        foreach (var hour in hours)
        {
            long fromMs = hour.Start.ToUnixTimeMilliseconds();
            builder.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ImportKwh, hour.Quality);
            builder.AddEnergy(Quantity.ExportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ExportKwh, hour.Quality);
        }

        return builder.Hours();
    }
}

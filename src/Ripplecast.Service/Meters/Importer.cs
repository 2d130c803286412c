using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Puts a file's hours into the store, all or none. A running service notices, and renews the forecast.</summary>
internal static class Importer
{
    /// <returns>How many hours and temperatures were new or changed.</returns>
    public static (int Hours, int Temperatures) Import(
        Database database, ServiceSettings settings, string meter, MeterRecord record, Instant now)
    {
        var entry = settings.EntryOf(Names.Checked(meter), database.Read(sql => sql.Meters()).Find(stored => stored.Name == meter)?.Topic)
            ?? throw new InputException(
                $"the configuration has no meter '{meter}'; it has: {string.Join(", ", settings.Meters.Select(known => known.Label).DefaultIfEmpty("none"))}");
        var hours = record.Grid == settings.Grid ? record.Hours : Regrid(record.Hours, settings.Grid);
        if (hours[^1].Start > now + Duration.FromDays(1))
        {
            throw new InputException(
                $"the file has load until {Json.Stamp(hours[^1].Start)}, which has not come yet; check its dates with 'ripplecast read'");
        }

        int changed = 0, temperatures = 0;
        database.Write(sql =>
        {
            long id = sql.EnsureMeter(meter, entry.Feed.Topic);
            changed = hours.Count(hour => sql.SaveHour(id, hour, isImported: true));
            temperatures = record.TemperaturesC.Count(hour =>
                sql.SaveTemperature(settings.Grid.StartOf(hour.Key), new StoredTemperature(hour.Value, 0, now), replaces: false));

            // Temperatures are the whole site's.
            if (changed + temperatures > 0)
            {
                sql.AskForRelearning(temperatures > 0 ? null : id);
            }
        });
        return (changed, temperatures);
    }

    /// <summary>For whole hours of UTC at a site whose hours begin on the half.</summary>
    private static List<MeterHour> Regrid(IEnumerable<MeterHour> hours, HourGrid grid)
    {
        var ledger = new HourLedger(grid);
        foreach (var hour in hours)
        {
            long fromMs = hour.Start.ToUnixTimeMilliseconds();
            ledger.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ImportKwh, hour.Quality != HourQuality.Measured);
            ledger.AddEnergy(Quantity.ExportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ExportKwh, hour.Quality != HourQuality.Measured);
        }

        return ledger.Hours();
    }
}

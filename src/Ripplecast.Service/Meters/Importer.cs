using System.Diagnostics;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Puts a file's hours into the store, all or none: through a running service's owners, or else in their place.</summary>
internal static class Importer
{
    private const double LookEveryS = 0.1;

    /// <summary>A service answers within seconds, unless it is learning years of hours or its disk is full.</summary>
    private static readonly TimeSpan _patience = TimeSpan.FromMinutes(5);

    private static readonly Duration _slack = Duration.FromMilliseconds(WallClock.SlackMs);

    /// <returns>How many hours and values of weather were new or changed.</returns>
    public static async Task<(int Hours, int Weather)> ImportAsync(
        Database database, ServiceSettings settings, string meter, MeterRecord record, Instant now)
    {
        var entry = settings.EntryOf(Names.Checked(meter), database.Read(sql => sql.TopicOf(meter)))
            ?? throw new InputException(
                $"the configuration has no meter '{meter}'; it has: "
                    + $"{string.Join(", ", settings.Meters.Select(known => known.Label).DefaultIfEmpty("none"))}");
        if (entry.IsSum)
        {
            throw new InputException($"'{meter}' is a sum, whose hours come from its parts; import into one of those");
        }

        var hours = record.Grid == settings.Grid ? record.Hours : Regrid(record.Hours, settings.Grid);
        if (hours[^1].Start > now + Duration.FromDays(1))
        {
            throw new InputException(
                $"the file has load until {Json.Stamp(hours[^1].Start)}, which has not come yet; check its dates with 'ripplecast read'");
        }

        // An hour that is not over yet is not known, whatever a file says of it.
        hours = [.. hours.Select(hour => hour.Start + Clocks.Hour > now + _slack ? hour with { Quality = HourQuality.Partial } : hour)];
        var (id, weather) = await database.WriteAsync(sql =>
        {
            int Add(WeatherKind kind, IReadOnlyDictionary<Instant, double> values) => values.Count(hour =>
                sql.SaveWeather(kind, settings.Grid.StartOf(hour.Key), new StoredWeather(hour.Value, 0, now), replaces: false));
            int added = Add(WeatherKind.TemperatureC, record.TemperaturesC) + Add(WeatherKind.IrradianceWPerM2, record.IrradiancesWPerM2);
            return (sql.AddImport(new PendingImport(new StoredMeter(meter, entry.Feed.Topic), hours, BringsWeather: added > 0)), added);
        });
        var (changed, failure) = await AwaitOutcomeAsync(database, settings.DataDirectory, id);
        database.Write(sql => sql.RemoveImport(id));
        return failure is null ? (changed, weather) : throw new InputException($"no hour was imported: {failure}");
    }

    /// <summary>Works through the queue. An import that fails is answered with its cause, and holds up no other.</summary>
    public static async Task TakeAllAsync(Database database, Func<PendingImport, Task<int>> merge)
    {
        while (database.Read(sql => sql.NextImport()) is var (id, import))
        {
            var merging = merge(import);
            await ((Task)merging).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            int? changed = merging.IsCompletedSuccessfully ? merging.Result : null;
            await database.WriteAsync(sql => sql.FinishImport(id, changed, merging.Exception?.InnerException?.Message));
        }
    }

    /// <summary>For a meter that has no owner.</summary>
    public static async Task<int> MergeAsync(IMeterStore store, PendingImport import)
    {
        await store.OpenAsync(import.Meter.Name, import.Meter.Topic);
        return (await HourImport.MergeAsync(store, import.Meter.Name, import.Hours)).Count;
    }

    private static async Task<(int ChangedHours, string? Failure)> AwaitOutcomeAsync(Database database, string directory, long id)
    {
        File.Create(Path.Combine(directory, ImportDesk.BellFile), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        for (var watch = Stopwatch.StartNew(); watch.Elapsed < _patience; await Clocks.PauseAsync(LookEveryS, CancellationToken.None))
        {
            using (var alone = DataDirectoryLock.TryTake(directory))
            {
                await (alone is null ? Task.CompletedTask : TakeAllAsync(
                    database, import => MergeAsync(new SqliteMeterStore(database), import)));
            }

            if (database.Read(sql => sql.ImportOutcome(id)) is { } outcome)
            {
                return outcome;
            }
        }

        throw new InputException("the running service has not taken the file yet. It stays queued; /healthz says what holds it up");
    }

    /// <summary>For whole hours of UTC at a site whose hours begin on the half.</summary>
    public static List<MeterHour> Regrid(IEnumerable<MeterHour> hours, HourGrid grid)
    {
        var ledger = new HourLedger(grid);
        foreach (var hour in hours)
        {
            long fromMs = hour.Start.ToUnixTimeMilliseconds();
            ledger.AddEnergy(Quantity.ImportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ImportKwh, hour.Quality);
            ledger.AddEnergy(Quantity.ExportKwh, fromMs, fromMs + HourGrid.HourMs, hour.ExportKwh, hour.Quality);
        }

        return ledger.Hours();
    }
}

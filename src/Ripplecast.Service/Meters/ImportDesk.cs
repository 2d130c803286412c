using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Hands what `import` has queued to the meters' owners. It is woken by a file that `import` touches.</summary>
internal sealed class ImportDesk(
    MeterSite site, Database database, MeterDirectory meters, Renewals renewals, Health health) : BackgroundService
{
    public const string BellFile = "imports.bell";

    /// <summary>Not every file system tells of changes.</summary>
    private static readonly TimeSpan _longestSleep = TimeSpan.FromSeconds(10);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var bell = new Bell();
        using var watcher = Watch(bell);
        do
        {
            await health.ContainAsync("imports", () => TakeAllAsync(stoppingToken));
        }
        while (await bell.WaitAsync(_longestSleep, stoppingToken));
    }

    private FileSystemWatcher Watch(Bell bell)
    {
        var watcher = new FileSystemWatcher(site.Settings.DataDirectory, BellFile) { NotifyFilter = NotifyFilters.FileName };
        watcher.Created += (_, _) => bell.Ring();
        try
        {
            watcher.EnableRaisingEvents = true;
        }
        catch (IOException)
        {
            // The system has no watch to spare, so an import waits for the end of a sleep.
        }

        return watcher;
    }

    private async Task TakeAllAsync(CancellationToken stopping)
    {
        await Importer.TakeAllAsync(database, async import =>
        {
            // A meter that was configured after this service started has no owner to be disturbed.
            var meter = meters.FindStored(import.Meter.Name, import.Meter.Topic);
            int changed = await (meter?.CallAsync(owner => owner.ImportAsync(import.Hours)) ?? Importer.MergeAsync(site.Store, import));
            if (import.BringsWeather)
            {
                site.Weather.Reload();
            }

            site.Weather.NewHistory.Ring();
            if (meter is not null && !stopping.IsCancellationRequested)
            {
                renewals.Request(meter);
            }

            return changed;
        });
    }
}

using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Importing;

/// <summary>Hands the queued imports, and the requests to undo one, to the meters' owners.</summary>
public sealed class ImportWorker(
    ImportQueue queue,
    IMeters meters,
    MeterCatalogue catalogue,
    SiteWeather weather,
    Health health,
    TimeProvider time
) : BackgroundService
{
    /// <summary>The queue is also polled, because some file systems do not report changes.</summary>
    private static readonly TimeSpan _longestSleep = TimeSpan.FromSeconds(10);

    private readonly PartHealth _health = health.For(Part.Imports);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var signal = new WakeSignal();
        using var watcher = queue.Watch(signal, time);
        do
        {
            await _health.TryRunAsync(() => TakeAllAsync(stoppingToken));
        } while (await signal.WaitAsync(_longestSleep, time, stoppingToken));
    }

    private async Task TakeAllAsync(CancellationToken stopping)
    {
        // Imports also go when a removed meter's history is deleted.
        await weather.FollowImportsAsync();
        while (!stopping.IsCancellationRequested && await queue.NextAsync() is var (id, import))
        {
            // The process that queued the import may have had other entries.
            var meter = catalogue.FindOrPropose(import.Meter.Name, import.Meter.Topic)?.Identity ?? import.Meter;
            catalogue.Register(meter);
            var outcome = await ImportClient.OutcomeOfAsync(meters.ImportAsync(import with { Meter = meter }));
            await weather.FollowImportsAsync();
            await queue.FinishAsync(id, outcome);
            weather.NewHistory.Set();
        }
    }
}

using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Hands what `import` has queued to the meters' owners.</summary>
internal sealed class ImportWorker(
    IImportQueue queue,
    IMeters meters,
    MeterRegistry registry,
    SiteWeather weather,
    Health health
) : BackgroundService
{
    /// <summary>The queue is also polled, because some file systems do not report changes.</summary>
    private static readonly TimeSpan _longestSleep = TimeSpan.FromSeconds(10);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var signal = new WakeSignal();
        using var watcher = queue.Watch(signal);
        do
        {
            await health.TryRunAsync("imports", () => TakeAllAsync(stoppingToken));
        } while (await signal.WaitAsync(_longestSleep, stoppingToken));
    }

    private async Task TakeAllAsync(CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested && await queue.NextAsync() is var (id, import))
        {
            if (import.BringsWeather)
            {
                await weather.LoadAsync();
            }

            registry.Register(import.Meter);
            await Importer.FinishAsync(queue, id, () => meters.ImportAsync(import.Meter, import.Hours));
            weather.NewHistory.Set();
        }
    }
}

using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ripplecast.Cluster.Status;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Weather;

namespace Ripplecast.Cluster;

/// <summary>
/// The workers that one node runs for the whole cluster: the MQTT sessions for readings and for the status, imports
/// and the weather.
/// </summary>
internal sealed class SiteWorkers(IServiceProvider services)
{
    /// <summary>
    /// Messages that are not stored in this time stay unacknowledged, and the broker sends them to the next node.
    /// </summary>
    private static readonly TimeSpan _drainFor = TimeSpan.FromSeconds(5);

    private readonly ConcurrentStack<BackgroundService> _workers = [];
    private Health? _health;

    public bool AreRunning => !_workers.IsEmpty;

    public bool HoldsStatusSession => _workers.OfType<SitePublisher>().Any(publisher => publisher.IsConnected);

    public List<Problem> Problems =>
        _health?.OwnProblems
        ?? [Problem.Of(Part.Subscribing, subject: null, isFailing: true, new SubscriptionMoving())];

    public async Task StartAsync()
    {
        await services.GetRequiredService<SiteWeather>().LoadAsync();

        // The workers get their own Health, so that their problems disappear when they stop.
        var health = ActivatorUtilities.CreateInstance<Health>(services);
        var writer = ActivatorUtilities.CreateInstance<BatchWriter>(services, health);
        var inbox = ActivatorUtilities.CreateInstance<Inbox>(services, writer);
        BackgroundService[] workers =
        [
            ActivatorUtilities.CreateInstance<SitePublisher>(services, health),
            ActivatorUtilities.CreateInstance<MqttSubscriber>(services, health, inbox),
            inbox,
            ActivatorUtilities.CreateInstance<ImportWorker>(services, health),
            ActivatorUtilities.CreateInstance<OpenMeteo>(services, health),
        ];
        try
        {
            foreach (var worker in workers)
            {
                _workers.Push(worker);
                await worker.StartAsync(CancellationToken.None);
                _ = RestartIfItFailsAsync(worker);
            }
        }
        catch
        {
            await StopAsync();
            throw;
        }

        _health = health;
    }

    /// <param name="isLastNode">True if no other node will take over, so that the cluster goes offline.</param>
    public async Task StopAsync(bool isLastNode = false)
    {
        _health = null;
        foreach (var publisher in _workers.OfType<SitePublisher>())
        {
            publisher.IsLastNode = isLastNode;
        }

        while (_workers.TryPop(out var worker))
        {
            using var timeout = new CancellationTokenSource(_drainFor, services.GetRequiredService<TimeProvider>());
            await worker.StopAsync(timeout.Token);
        }
    }

    /// <summary>
    /// Restarts the node after an unexpected failure, because the whole cluster would otherwise lack this worker.
    /// </summary>
    private async Task RestartIfItFailsAsync(BackgroundService worker)
    {
        var work = worker.ExecuteTask ?? Task.CompletedTask;
        await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (work.Exception is { } error && _workers.Contains(worker))
        {
            services
                .GetRequiredService<RestartRequest>()
                .Request($"Starting again after a defect: {error.GetBaseException()}");
        }
    }
}

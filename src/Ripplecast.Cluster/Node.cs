using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Weather;

namespace Ripplecast.Cluster;

/// <summary>
/// The state that the grains on one node share. Orleans has its own container, and reaches the service's container
/// through this class.
/// </summary>
internal sealed class Node(IServiceProvider services, PostgresStores stores) : IDisposable
{
    private readonly SemaphoreSlim _following = new(1);
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _leaseLocks = [];
    private readonly SiteWeather _weather = services.GetRequiredService<SiteWeather>();

    public IServiceProvider Services => services;

    public PostgresStores Stores => stores;

    public ClusterSettings Settings { get; } = services.GetRequiredService<ServiceSettings>().Cluster!;

    public TimeProvider Time { get; } = services.GetRequiredService<TimeProvider>();

    public SiloListeners Listeners { get; } = new();

    public SiteWorkers Workers { get; } = new(services);

    /// <summary>The leases that this node holds, each with an action that deactivates its grain.</summary>
    public ConcurrentDictionary<Lease, Action> Leases { get; } = [];

    /// <summary>Null until the node has joined the cluster.</summary>
    public IGrainFactory? Grains { get; set; }

    /// <summary>
    /// A lock for each lease. An abandoned activation may still be running on this node when the next one begins.
    /// </summary>
    public SemaphoreSlim LockOf(string lease) => _leaseLocks.GetOrAdd(lease, _ => new SemaphoreSlim(1));

    /// <summary>Loads the weather that another node has stored.</summary>
    public async Task FollowWeatherAsync(long revision)
    {
        if (revision == _weather.Revision || Workers.AreRunning)
        {
            return;
        }

        await _following.WaitAsync();
        try
        {
            await _weather.FollowAsync(revision);
        }
        finally
        {
            _following.Release();
        }
    }

    public void Dispose() => _following.Dispose();
}

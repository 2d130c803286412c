using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Cluster;

/// <summary>What the grains on one node share. Orleans has a container of its own, and reaches the service's through this.</summary>
internal sealed class Node(IServiceProvider services, PostgresStores stores) : IDisposable
{
    private readonly SemaphoreSlim _following = new(1);
    private readonly ConcurrentDictionary<string, SemaphoreSlim> _turns = [];
    private readonly SiteWeather _weather = services.GetRequiredService<SiteWeather>();

    public IServiceProvider Services => services;

    public PostgresStores Stores => stores;

    public SiteWorkers Workers { get; } = new(services);

    /// <summary>Those that are held here, each with what ends its grain.</summary>
    public ConcurrentDictionary<Lease, Action> Leases { get; } = [];

    /// <summary>Null until it has joined.</summary>
    public IGrainFactory? Grains { get; set; }

    /// <summary>An activation that Orleans has given up may still be at work here when the next one of its lease begins.</summary>
    public SemaphoreSlim TurnOf(string lease) => _turns.GetOrAdd(lease, _ => new SemaphoreSlim(1));

    /// <summary>Catches up with the node that takes the weather in.</summary>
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

using Microsoft.Extensions.DependencyInjection;
using Ripplecast.Cluster.Status;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Cluster;

/// <summary>
/// The entry points of this assembly. Their signatures name no type of Orleans or Npgsql, so those assemblies load only
/// when one is called.
/// </summary>
public static class ClusterHost
{
    /// <summary>PostgreSQL may be starting at the same time, or be recovering.</summary>
    private static readonly TimeSpan _awaitPostgres = TimeSpan.FromMinutes(1);

    /// <summary>Opens PostgreSQL, and returns the step that adds a node's stores and workers to the service.</summary>
    /// <exception cref="InputException">PostgreSQL or a port is unavailable.</exception>
    public static async Task<Action<IServiceCollection>> PrepareAsync(ClusterSettings cluster, TimeProvider time)
    {
        Ports.Require(cluster.Listen, "The cluster", "cluster.listen");
        var stores = await PostgresStores.OpenAsync(cluster, time, _awaitPostgres);
        return services =>
        {
            services
                .AddSingleton(stores)
                .AddSingleton(_ => stores.All)
                .AddSingleton<IReception, NoReception>()
                .AddSingleton<Node>();
            services
                .AddSingleton<ClusterMeters>()
                .AddSingleton<IMeters>(provider => provider.GetRequiredService<ClusterMeters>());
            services.AddSingleton<StatusSession>().AddSingleton<StatusStandby>().AddSingleton<ClusterFollower>();
            services.Run<ClusterMembership>();
        };
    }

    public static async Task<Stores> OpenStoresAsync(ClusterSettings cluster) =>
        (await PostgresStores.OpenAsync(cluster, TimeProvider.System)).All;

    /// <inheritdoc cref="StoreCopy.CopyAsync"/>
    public static Task<Dictionary<string, long>> CopyAsync(Database source, ClusterSettings cluster) =>
        StoreCopy.CopyAsync(source, cluster);
}

using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Storage;

namespace Ripplecast.Cluster;

/// <summary>
/// The ways into this assembly. Their signatures name nothing of Orleans or Npgsql, so those load only when one is called.
/// </summary>
internal static class ClusterHost
{
    /// <summary>PostgreSQL may be starting at the same time, or be recovering.</summary>
    private static readonly TimeSpan _awaitPostgres = TimeSpan.FromMinutes(1);

    /// <summary>Starts the service as a node, which then joins the cluster.</summary>
    /// <exception cref="InputException">PostgreSQL or a port cannot be had.</exception>
    public static async Task<ServiceHost> StartAsync(
        ServiceSettings settings, TimeProvider clock, LogLevel leastLogged = LogLevel.Information)
    {
        Ports.Require(settings.Cluster!.Listen, "The cluster", "cluster.listen");
        var stores = await PostgresStores.OpenAsync(settings.Cluster, _awaitPostgres);
        return await ServiceHost.StartAsync(settings, clock, leastLogged, (services, _) =>
        {
            services.AddSingleton(stores).AddSingleton(_ => stores.All).AddSingleton(_ => Database.Empty()).AddSingleton<Node>();
            services.AddSingleton<ClusterMeters>().AddSingleton<IMeters>(provider => provider.GetRequiredService<ClusterMeters>());
            services.Run<NodeKeeper>();
        });
    }

    public static async Task<Stores> OpenStoresAsync(ClusterSettings cluster) => (await PostgresStores.OpenAsync(cluster)).All;

    /// <inheritdoc cref="StoreCopy.CopyAsync"/>
    public static Task<Dictionary<string, long>> CopyAsync(Database source, ClusterSettings cluster) =>
        StoreCopy.CopyAsync(source, cluster);
}

using Microsoft.Extensions.DependencyInjection;
using Ripplecast.Cluster.Storage;
using Ripplecast.Storage;

namespace Ripplecast.Cluster;

/// <summary>Shortens the start of a cluster whose nodes have all died.</summary>
internal static class ColdStart
{
    /// <summary>
    /// A node's pool keeps the connection that wrote its heartbeat. So a node is gone if every connection is newer
    /// than its heartbeat, unless PostgreSQL itself has restarted since.
    /// </summary>
    private const string Query = """
        SELECT pg_postmaster_start_time(), min(backend_start) FROM pg_stat_activity
        WHERE datname = current_database() AND usename = current_user
        """;

    /// <summary>
    /// Declares the nodes dead that PostgreSQL has lost. Orleans would probe them for about 25 s first. A node that is
    /// wrongly declared dead joins again, and the leases protect the data.
    /// </summary>
    public static async Task DeclareLostNodesDeadAsync(
        IServiceProvider silo,
        Postgres postgres,
        CancellationToken stopping
    )
    {
        var (serverStart, oldestConnection) = await postgres.FirstAsync(
            row => (row.GetDateTime(0), row.GetDateTime(1)),
            Query
        );
        var table = silo.GetRequiredService<IMembershipTable>();
        await table.InitializeMembershipTableAsync(tryInitTableVersion: true, stopping);
        bool IsLost(MembershipEntry node) =>
            node.Status != SiloStatus.Dead && node.IAmAliveTime > serverStart && node.IAmAliveTime < oldestConnection;

        // An update fails if another node has changed the table. The next round then reads that change.
        while (
            await table.ReadAllAsync(stopping) is var all
            && all.Members.FirstOrDefault(row => IsLost(row.Item1)) is { } lost
        )
        {
            var (node, rowVersion) = lost;
            node.Status = SiloStatus.Dead;
            await table.UpdateRowAsync(node, rowVersion, all.Version.Next(), stopping);
        }
    }

    /// <summary>
    /// Waits until no further node joins. Otherwise the first node would load every meter, and then hand most on.
    /// </summary>
    public static async Task WaitForOtherNodesAsync(IServiceProvider silo, Node node, CancellationToken stopping)
    {
        var membership = silo.GetRequiredService<IClusterMembershipService>();
        MembershipVersion before;
        do
        {
            before = membership.CurrentSnapshot.Version;
        } while (
            await node.Time.TryDelayAsync(node.Settings.Timeouts.JoinS, stopping)
            && membership.CurrentSnapshot.Version != before
        );
    }
}

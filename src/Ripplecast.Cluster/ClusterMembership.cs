using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ripplecast.Cluster.Status;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>
/// Joins the cluster and leaves it. In between it calls the grains regularly, because Orleans reactivates a lost grain
/// only when it is called.
/// </summary>
internal sealed class ClusterMembership(
    Node node,
    ClusterFollower follower,
    SettingsEditor editor,
    SiteAway away,
    StatusStandby standby,
    Health health,
    RestartRequest restart
) : BackgroundService
{
    /// <summary>This gives the nodes time to exchange their counts of grains.</summary>
    private const int PollsPerRebalance = 3;

    /// <summary>
    /// A sum over a fleet is calculated only this often, because doing so for each meter's change would cost too much.
    /// </summary>
    private const int PollsPerSum = 5;

    /// <summary>Orleans declares a silent node dead after about this many probes.</summary>
    private const int ProbesUntilDead = 3;

    /// <summary>A node that takes longer to leave would have been declared dead anyway.</summary>
    private readonly TimeSpan _untilDead = TimeSpan.FromSeconds(ProbesUntilDead * node.Settings.Timeouts.ProbeS);

    private readonly PartHealth _health = health.For(Part.Cluster);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        _health.Start();
        follower.Begin();
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        Task Repeat(PartHealth part, Func<Task> work, int everyPolls = 1) =>
            RepeatAsync(part, everyPolls * node.Settings.Timeouts.PollS, work, stoppingToken);

        var watching = Task.WhenAll(
            Repeat(health.For(Part.Postgres), CheckLeasesAsync),
            Repeat(health.For(Part.ClusterWill), () => standby.PostponeWillIfDueAsync(stoppingToken))
        );
        IHost? silo = null;
        if (await health.For(Part.Joining).TryRunAsync(() => JoinAsync(silo = Silos.Build(node), stoppingToken)))
        {
            await Task.WhenAll(
                Repeat(_health, follower.FollowSiteAsync),
                Repeat(health.For(Part.Groups), () => follower.RebalanceAsync(silo!.Services), PollsPerRebalance),
                Repeat(health.For(Part.SharedSettings), editor.FollowStoreAsync),
                Repeat(health.For(Part.SiteAway), away.LoadAsync),
                Repeat(health.For(Part.Sums), follower.WakeSumsAsync, PollsPerSum)
            );
        }
        else if (await node.Time.TryDelayAsync(_untilDead.TotalSeconds, stoppingToken))
        {
            restart.Request("Trying again to join the cluster.");
        }

        if (silo is not null)
        {
            await LeaveAsync(silo);
        }

        await watching;
    }

    /// <summary>A node that has been declared dead is not among the active ones, so a count would not do.</summary>
    private static bool IsOnlyNode(IServiceProvider silo) =>
        ClusterFollower.ActiveNodes(silo).All(silo.GetRequiredService<ILocalSiloDetails>().SiloAddress.Equals);

    /// <summary>
    /// A silo that never finishes stopping is never disposed of. Orleans' grain directory would otherwise keep a core
    /// busy for as long as the process runs.
    /// </summary>
    private static async Task StopAndDisposeAsync(IHost silo, CancellationToken outOfTime)
    {
        await silo.StopAsync(outOfTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Run(silo.Dispose, CancellationToken.None);
    }

    private async Task JoinAsync(IHost silo, CancellationToken stopping)
    {
        try
        {
            await ColdStart.DeclareLostNodesDeadAsync(silo.Services, node.Stores.Postgres, stopping);
            await silo.StartAsync(stopping);
            await ColdStart.WaitForOtherNodesAsync(silo.Services, node, stopping);
            node.Grains = silo.Services.GetRequiredService<IGrainFactory>();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException(new CannotJoin(error.Message), error);
        }
    }

    /// <summary>The inbox is drained first, while the groups of meters are still active.</summary>
    private async Task LeaveAsync(IHost silo)
    {
        using var timeout = new CancellationTokenSource(_untilDead, node.Time);
        await node.Workers.StopAsync(isLastNode: node.Grains is not null && IsOnlyNode(silo.Services));
        var stopping = StopAndDisposeAsync(silo, timeout.Token);
        await stopping.WaitAsync(timeout.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        node.Grains = null;
        await node.Workers.StopAsync();

        await node.Listeners.CloseAsync();
    }

    private async Task RepeatAsync(PartHealth part, double everyS, Func<Task> work, CancellationToken stopping)
    {
        do
        {
            try
            {
                await work().WaitAsync(stopping);
                part.Recover();
            }
            catch (Exception error)
            {
                part.Fail(stopping.IsCancellationRequested ? new NodeLeaving() : NodeSilent.Of(error));
            }
        } while (await node.Time.TryDelayAsync(everyS, stopping));
    }

    /// <summary>
    /// Deactivates the grains whose leases another node has claimed. A failure shows that PostgreSQL is unavailable.
    /// </summary>
    private async Task CheckLeasesAsync()
    {
        var held = node.Leases.ToArray();
        var latest = await Lease.ReadAllAsync(node.Stores.Postgres);
        foreach (var (_, end) in held.Where(one => !latest.Contains(one.Key)))
        {
            end();
        }

        await node.Stores.Postgres.EndAbandonedWritesAsync(_untilDead);
    }
}

using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ripplecast.Cluster.Grains;
using Ripplecast.Cluster.Status;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>
/// Joins the cluster and leaves it. In between it calls the grains regularly, because Orleans reactivates a lost grain
/// only when it is called.
/// </summary>
internal sealed class ClusterMembership(
    ServiceSettings settings,
    Node node,
    ClusterMeters meters,
    ForecastScheduler renewals,
    FeedActivity activity,
    SettingsEditor editor,
    SiteAway away,
    StatusStandby standby,
    Alarms alarms,
    Health health,
    RestartRequest restart
) : BackgroundService
{
    private const string Part = "cluster";
    private const double EveryS = 1;

    /// <summary>This gives the nodes time to exchange their counts of grains.</summary>
    private const double RebalanceEveryS = 3;

    /// <summary>
    /// A sum over a fleet is recalculated at this interval, because doing so for each meter's change would cost too
    /// much.
    /// </summary>
    private const double WakeEveryS = 5;

    private static readonly TimeSpan _leaveWithin = TimeSpan.FromSeconds(15);

    /// <summary>Orleans declares a silent node dead after about this time.</summary>
    private static readonly TimeSpan _abandonedAfter = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<string, bool> _sumsToWake = new();

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        health.Starting(Part);
        alarms.IsLoggedHere = () => node.Workers.AreRunning;
        renewals.PartRenewed += sum => _sumsToWake[sum] = true;
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var watching = Task.WhenAll(
            RepeatAsync("postgres", EveryS, CheckLeasesAsync, stoppingToken),
            RepeatAsync("mqtt will", EveryS, () => standby.PostponeWillIfDueAsync(stoppingToken), stoppingToken)
        );
        IHost? silo = null;
        if (
            await health.TryRunAsync("joining", () =>
                JoinAsync(silo = Silos.Build(settings.Cluster!, node), stoppingToken)
            )
        )
        {
            await Task.WhenAll(
                RepeatAsync(Part, EveryS, FollowSiteAsync, stoppingToken),
                RepeatAsync("groups of meters", RebalanceEveryS, () => RebalanceAsync(silo!.Services), stoppingToken),
                RepeatAsync("settings of other nodes", EveryS, editor.FollowStoreAsync, stoppingToken),
                RepeatAsync("days away of the site", EveryS, away.LoadAsync, stoppingToken),
                RepeatAsync("sums", WakeEveryS, WakeSumsAsync, stoppingToken)
            );
        }
        else if (await Clocks.TryDelayAsync(_leaveWithin.TotalSeconds, stoppingToken))
        {
            restart.Request("Trying again to join the cluster.");
        }

        if (silo is not null)
        {
            await LeaveAsync(silo);
        }

        await watching;
    }

    private static IEnumerable<SiloAddress> ActiveNodes(IServiceProvider silo) =>
        silo.GetRequiredService<IClusterMembershipService>()
            .CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
            .Select(member => member.SiloAddress);

    /// <summary>A node that has been declared dead is not among the active ones, so a count would not do.</summary>
    private static bool IsOnlyNode(IServiceProvider silo) =>
        ActiveNodes(silo).All(silo.GetRequiredService<ILocalSiloDetails>().SiloAddress.Equals);

    private async Task JoinAsync(IHost silo, CancellationToken stopping)
    {
        try
        {
            await ColdStart.DeclareLostNodesDeadAsync(silo.Services, node.Stores.Postgres, stopping);
            await silo.StartAsync(stopping);
            await ColdStart.WaitForOtherNodesAsync(silo.Services, stopping);
            node.Grains = silo.Services.GetRequiredService<IGrainFactory>();
        }
        catch (Exception error) when (error is not InputException)
        {
            throw new InputException($"this node cannot join: {error.Message}", error);
        }
    }

    /// <summary>The inbox is drained first, while the groups of meters are still active.</summary>
    private async Task LeaveAsync(IHost silo)
    {
        using var timeout = new CancellationTokenSource(_leaveWithin);
        await node.Workers.StopAsync(isLastNode: node.Grains is not null && IsOnlyNode(silo.Services));
        await silo.StopAsync(timeout.Token)
            .WaitAsync(timeout.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        node.Grains = null;
        await node.Workers.StopAsync();

        await node.Listeners.CloseAsync();
        await Task.Run(silo.Dispose).WaitAsync(_leaveWithin).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RepeatAsync(string part, double everyS, Func<Task> work, CancellationToken stopping)
    {
        do
        {
            try
            {
                await work().WaitAsync(stopping);
                health.Recover(part);
            }
            catch (Exception error)
            {
                health.Fail(part, stopping.IsCancellationRequested ? "leaving" : Silos.Describe(error));
            }
        } while (await Clocks.TryDelayAsync(everyS, stopping));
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

        await node.Stores.Postgres.EndAbandonedWritesAsync(_abandonedAfter);
    }

    private async Task FollowSiteAsync()
    {
        var report = await node.Grains!.GetGrain<ISiteGrain>(0).ReportAsync();
        health.ShowRemote(report.Health);
        if (report.HoldsStatusSession)
        {
            standby.NoteHeld();
        }

        foreach (var (entry, heard) in report.Heard)
        {
            activity.Note(entry, heard);
        }

        await node.FollowWeatherAsync(report.WeatherRevision);
    }

    /// <summary>
    /// Orleans does not move busy grains, so a node with more than its share asks for some to be moved.
    /// </summary>
    private async Task RebalanceAsync(IServiceProvider silo)
    {
        var holders = await meters.AskAllAsync(group => group.LocateAsync());
        var counts = ActiveNodes(silo).Select(address => holders.Count(address.Equals)).ToList();
        var self = silo.GetRequiredService<ILocalSiloDetails>().SiloAddress;
        var own = Enumerable.Range(0, holders.Length).Where(group => holders[group].Equals(self)).ToList();
        if (counts.Count > 0 && own.Count > counts.Average() && own.Count > counts.Min() + 1)
        {
            int surplus = Math.Max(1, own.Count - (int)Math.Ceiling(counts.Average()));
            await Task.WhenAll(
                own.Take(surplus).Select(group => node.Grains!.GetGrain<IGroupGrain>(group).MoveAsync())
            );
        }
    }

    private async Task WakeSumsAsync()
    {
        foreach (string sum in _sumsToWake.Keys)
        {
            _sumsToWake.TryRemove(sum, out _);
            try
            {
                await node.Grains!.GetGrain<IGroupGrain>(Lease.GroupOf(sum)).WakeAsync(sum);
            }
            catch
            {
                _sumsToWake[sum] = true;
                throw;
            }
        }
    }
}

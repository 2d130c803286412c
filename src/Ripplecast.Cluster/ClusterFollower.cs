using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Ripplecast.Cluster.Grains;
using Ripplecast.Cluster.Status;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>
/// Keeps a node in step with what the other nodes have stored or heard. Each method is one round of polling.
/// </summary>
internal sealed class ClusterFollower(
    Node node,
    ClusterMeters meters,
    ForecastScheduler renewals,
    FeedActivity activity,
    StatusStandby standby,
    Alarms alarms,
    Health health
)
{
    private readonly ConcurrentDictionary<string, bool> _sumsToWake = new();

    public static IEnumerable<SiloAddress> ActiveNodes(IServiceProvider silo) =>
        silo.GetRequiredService<IClusterMembershipService>()
            .CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
            .Select(member => member.SiloAddress);

    public void Begin()
    {
        alarms.IsLoggedHere = () => node.Workers.AreRunning;
        renewals.PartRenewed += sum => _sumsToWake[sum] = true;
    }

    public async Task FollowSiteAsync()
    {
        var report = await node.Grains!.GetGrain<ISiteGrain>(0).ReportAsync();
        health.ShowRemote(report.Problems);
        if (report.HoldsStatusSession)
        {
            standby.NoteHeld();
        }

        foreach (var (definition, heard) in report.Heard)
        {
            activity.Note(definition, heard);
        }

        await node.FollowWeatherAsync(report.WeatherRevision);
    }

    /// <summary>
    /// Orleans does not move busy grains, so a node with more than its share asks for some to be moved.
    /// </summary>
    public async Task RebalanceAsync(IServiceProvider silo)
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

    public async Task WakeSumsAsync()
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

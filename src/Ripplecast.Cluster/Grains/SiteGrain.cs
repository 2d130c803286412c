using Microsoft.Extensions.DependencyInjection;
using Orleans.Placement;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;

namespace Ripplecast.Cluster.Grains;

/// <summary>The report that the node with the site's workers gives to the other nodes.</summary>
internal sealed record SiteReport(
    List<Problem> Problems,
    Dictionary<string, EntryActivity> Heard,
    long WeatherRevision,
    bool HoldsStatusSession
);

/// <summary>
/// The single grain for the site's work. Every node polls it, so that it is reactivated elsewhere when its node has
/// gone.
/// </summary>
internal interface ISiteGrain : IGrainWithIntegerKey
{
    Task<SiteReport> ReportAsync();
}

/// <summary>Hosts the <see cref="SiteWorkers"/>.</summary>
[ActivationCountBasedPlacement]
internal sealed class SiteGrain(Node node) : LeasedGrain(node), ISiteGrain
{
    private readonly Node _node = node;

    protected override string LeaseName => Lease.Site;

    public Task<SiteReport> ReportAsync() =>
        Task.FromResult(
            new SiteReport(
                _node.Workers.Problems,
                new(_node.Services.GetRequiredService<FeedActivity>().ByDefinition),
                _node.Services.GetRequiredService<SiteWeather>().Revision,
                _node.Workers.HoldsStatusSession
            )
        );

    protected override Task BeginAsync(Lease lease)
    {
        _node.Stores.Site.WeatherGuard = [Lease.Hold(lease)];
        return _node.Workers.StartAsync();
    }

    protected override Task EndAsync() => _node.Workers.StopAsync();
}

using NodaTime;
using Ripplecast.Cluster.Grains;
using Ripplecast.Cluster.Storage;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Cluster;

/// <summary>Passes each call to the grain of its meter's group, or to all grains and merges their answers.</summary>
internal sealed class ClusterMeters(Node node, LiveSettings live, WallClock clock, SiteWeather weather) : IMeters
{
    /// <summary>An import is tried for longer than a failover lasts.</summary>
    private static readonly RetryPolicy _importRetries = RetryPolicy.Storage with
    {
        GivesUpAfter = TimeSpan.FromMinutes(2),
    };

    /// <summary>The number of meters in the last summary.</summary>
    public int Count { get; private set; }

    public long Revision { get; private set; }

    /// <summary>
    /// Every message is urgent, because a cluster has no SD card to protect. The owner's node notes the arrival on
    /// delivery.
    /// </summary>
    public bool NoteArrival(CataloguedMeter meter, FeedResult message, long offsetMs) => true;

    public async Task<Dictionary<string, string>> DeliverAsync(IReadOnlyList<Delivery> deliveries)
    {
        long offsetMs = clock.Read().OffsetMs;
        var failures = await Task.WhenAll(
            deliveries
                .GroupBy(delivery => Lease.GroupOf(delivery.Meter.Name))
                .Select(async own =>
                {
                    try
                    {
                        return await AskAsync(own.Key, group =>
                            group.DeliverAsync(new DeliveryBatch([.. own], offsetMs, weather.Revision))
                        );
                    }
                    catch (StorageException error)
                    {
                        return own.ToDictionary(delivery => delivery.Meter.Name, _ => error.Message);
                    }
                })
        );
        return failures.SelectMany(some => some).ToDictionary();
    }

    public Task<int> ImportAsync(PendingImport import)
    {
        Task<int> AttemptAsync() => AskAsync(Lease.GroupOf(import.Meter.Name), group => group.ImportAsync(import));

        return _importRetries.RunAsync(AttemptAsync, report: _ => { }, clock.Time, CancellationToken.None);
    }

    public Task<bool> AnswerAsync(string meter, Offer offer, bool accepts) =>
        AskAsync(Lease.GroupOf(meter), group => group.AnswerAsync(meter, offer, accepts));

    public Task<MeterPeriods?> ChangePeriodsAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    ) => AskAsync(Lease.GroupOf(meter), group => group.ChangePeriodsAsync(meter, kind, change, [.. periods]));

    public Task<Declaration?> DraftAsync(string meter, DeclarationRequest request) =>
        AskAsync(Lease.GroupOf(meter), group => group.DraftAsync(meter, request));

    public Task<ForecastAnswer?> AskAsync(string meter, ForecastQuery query) =>
        AskAsync(Lease.GroupOf(meter), group => group.AskAsync(meter, query));

    public async Task<PartsForecast> AddForecastsAsync(string entry, Instant origin)
    {
        var request = new PartsRequest(entry, origin);
        if (live.Entries.SingleMeters.Any(single => single.Name == entry))
        {
            return await AskAsync(Lease.GroupOf(entry), group => group.AddForecastsAsync(request));
        }

        var groups = await AskAllAsync(group => group.AddForecastsAsync(request));
        return groups.Aggregate((sum, group) => sum.Plus(group));
    }

    public Task<MeterStatus?> FindAsync(string meter) =>
        AskAsync(Lease.GroupOf(meter), group => group.FindAsync(meter));

    public async Task<MeterNames> SearchAsync(string text, string? after, int most)
    {
        var found = await AskAllAsync(group => group.SearchAsync(text, after, most));
        return new MeterNames(
            [.. found.SelectMany(some => some.First).Order(StringComparer.Ordinal).Take(most)],
            found.Sum(some => some.Total)
        );
    }

    public async Task<List<FleetSummary>> SummariseAsync()
    {
        var groups = await AskAllAsync(group => group.SummariseAsync());
        List<FleetSummary> entries =
        [
            .. groups
                .SelectMany(group => group.Entries)
                .GroupBy(one => one.Entry, (_, parts) => parts.Aggregate((a, b) => a.Plus(b))),
        ];
        Count = entries.Sum(entry => entry.Meters);
        Revision = groups.Sum(group => group.Revision);
        return entries;
    }

    public Task<T[]> AskAllAsync<T>(Func<IGroupGrain, Task<T>> call) =>
        Task.WhenAll(Enumerable.Range(0, Lease.Groups).Select(group => AskAsync(group, call)));

    /// <summary>
    /// A grain that does not answer will be replaced, so the failure is treated as a temporary storage error.
    /// </summary>
    private async Task<T> AskAsync<T>(int group, Func<IGroupGrain, Task<T>> call)
    {
        try
        {
            return await call(
                (
                    node.Grains ?? throw new StorageException("this node has not joined the cluster")
                ).GetGrain<IGroupGrain>(group)
            );
        }
        catch (Exception error) when (error is not (StorageException or InputException))
        {
            throw new StorageException(NodeSilent.Of(error).Text, error);
        }
    }
}

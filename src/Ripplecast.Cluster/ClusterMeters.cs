using NodaTime;
using Ripplecast.Cluster.Grains;
using Ripplecast.Cluster.Storage;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Declarations;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Cluster;

/// <summary>Passes each call to the grain of its meter's group, or to all grains and merges their answers.</summary>
internal sealed class ClusterMeters(Node node, WallClock clock, SiteWeather weather) : IMeters
{
    /// <summary>The tries are a second apart, so together they last longer than a failover.</summary>
    private const int ImportTries = 120;

    /// <summary>The number of meters in the last summary.</summary>
    public int Count { get; private set; }

    public long Revision { get; private set; }

    /// <summary>
    /// Every message is urgent, because a cluster has no SD card to protect. The owner's node notes the arrival on
    /// delivery.
    /// </summary>
    public bool NoteArrival(MeterSettings entry, FeedResult message, long offsetMs) => true;

    public async Task<Dictionary<string, string>> DeliverAsync(IReadOnlyList<Delivery> deliveries)
    {
        long offsetMs = clock.Read().OffsetMs;
        var failures = await Task.WhenAll(
            deliveries
                .GroupBy(delivery => Lease.GroupOf(delivery.Meter))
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
                        return own.ToDictionary(delivery => delivery.Meter, _ => error.Message);
                    }
                })
        );
        return failures.SelectMany(some => some).ToDictionary();
    }

    public async Task<int> ImportAsync(StoredMeter meter, IReadOnlyList<MeterHour> hours)
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                return await AskAsync(Lease.GroupOf(meter.Name), group =>
                    group.ImportAsync(new PendingImport(meter, hours, false))
                );
            }
            catch (StorageException) when (tries < ImportTries)
            {
                await Clocks.TryDelayAsync(1, CancellationToken.None);
            }
        }
    }

    public Task<DeclaredPeriods?> DeclareAsync(
        string meter,
        PeriodKind kind,
        PeriodChange change,
        IReadOnlyList<string> periods
    ) => AskAsync(Lease.GroupOf(meter), group => group.DeclareAsync(meter, kind, change, [.. periods]));

    public Task<Declaration?> DraftAsync(string meter, DeclarationRequest request) =>
        AskAsync(Lease.GroupOf(meter), group => group.DraftAsync(meter, request));

    public async Task<PartsForecast> AddForecastsAsync(string entry, Instant origin)
    {
        var groups = await AskAllAsync(group => group.AddForecastsAsync(new PartsRequest(entry, origin)));
        return groups.Aggregate((sum, group) => sum.Plus(group));
    }

    public Task<MeterView?> FindAsync(string meter) => AskAsync(Lease.GroupOf(meter), group => group.FindAsync(meter));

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
            throw new StorageException(Silos.Describe(error), error);
        }
    }
}

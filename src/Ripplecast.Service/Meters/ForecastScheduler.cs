using System.Threading.Channels;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Renews the forecasts that are due. It runs only a few at a time, so that a fleet's owners stay free to take
/// readings.
/// </summary>
internal sealed class ForecastScheduler(
    MeterSite site,
    MeterDirectory meters,
    MeterReports reports,
    ClockMonitor clock,
    Health health,
    ServiceMetrics metrics,
    IServiceProvider services
) : BackgroundService
{
    /// <summary>
    /// There are more workers than cores, because each waits for commits. In a cluster they also wait for reads, which
    /// share round trips.
    /// </summary>
    private readonly int _workers = (site.Settings.Cluster is null ? 3 : 16) * Environment.ProcessorCount;

    /// <summary>The queue holds each meter at most once, so the number of meters bounds it.</summary>
    private readonly Channel<MeterHandle> _due = Channel.CreateUnbounded<MeterHandle>();
    private int _pending;
    private long _revision;

    /// <summary>Raised with the name of a sum, one of whose parts has changed.</summary>
    public event Action<string>? PartRenewed;

    /// <summary>Rises whenever hours or forecasts may have changed.</summary>
    public long Revision => _revision;

    public static string PartOf(MeterHandle meter) => $"hours of {meter.Name}";

    public void Request(MeterHandle meter)
    {
        if (meter.EnterQueue())
        {
            Interlocked.Increment(ref _pending);
            _due.Writer.TryWrite(meter);
        }
    }

    /// <summary>Renews every meter, for example after the shared weather has changed.</summary>
    public void RequestAll(Instant? changedFrom = null)
    {
        foreach (var meter in meters.All)
        {
            if (changedFrom is { } from)
            {
                meter.NoteChange(from);
            }

            Request(meter);
        }
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await site.Weather.LoadAsync();
        site.Weather.Changed += from => RequestAll(from);
        await site.Away.LoadAsync();
        site.Away.Changed += () => RequestAll(Clocks.Beginning);
        site.Relays.Switched += time => meters.All.ToList().ForEach(meter => meter.NoteChange(time));
        clock.Changed += () => RequestAll();
        clock.HourTurned += () => RequestAll();
        metrics.WatchQueue("meters", () => _pending);
        await base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Parallel.ForEachAsync(
            _due.Reader.ReadAllAsync(stoppingToken),
            new ParallelOptions { MaxDegreeOfParallelism = _workers, CancellationToken = stoppingToken },
            async (meter, stopping) =>
            {
                await health.TryRunAsync(PartOf(meter), () => RenewAsync(meter, stopping));
                Interlocked.Increment(ref _revision);
                Interlocked.Decrement(ref _pending);
            }
        );

    /// <summary>
    /// If the meter has moved to another node, that node renews it. The failed call is then no error of the store.
    /// </summary>
    private async Task<Renewal> TryRenewAsync(MeterHandle meter, Instant? changedFrom)
    {
        try
        {
            var parts = meter.IsActive && meter.Entry.HasFleet ? await ReadPartsAsync(meter) : null;
            return meter.IsActive
                ? await meter.CallAsync(owner => owner.RenewAsync(changedFrom, parts))
                : new Renewal([], null);
        }
        catch (StorageException) when (meter.IsReleased)
        {
            return new Renewal([], null);
        }
    }

    /// <summary>The meters are looked up here, because their host depends on this scheduler.</summary>
    private Task<PartsForecast> ReadPartsAsync(MeterHandle sum) =>
        PartsForecast.ReadAsync(
            sum.Entry,
            services.GetRequiredService<IMeters>(),
            site.Settings.Grid.StartOf(site.Clock.Now)
        );

    private async Task RenewAsync(MeterHandle meter, CancellationToken stopping)
    {
        using var timer = metrics.TimeStage("forecast");
        var changedFrom = meter.LeaveQueue();
        var notesBefore = meter.Snapshot.Notes;
        var renewal = await health.StoreAsync("hours and forecasts", () => TryRenewAsync(meter, changedFrom), stopping);
        if (meter.IsActive)
        {
            reports.Count(meter, renewal.Results);
            reports.Announce(meter, renewal.Digest, notesBefore);
        }

        var sums = site.Live.Entries.Meters.Where(entry => entry.Terms.Exists(term => term.Part.Id == meter.Entry.Id));
        foreach (var sum in renewal.HasChanged || renewal.Digest is not null ? sums : [])
        {
            PartRenewed?.Invoke(sum.Feed.Name);
        }
    }
}

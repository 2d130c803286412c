using System.Threading.Channels;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Asks meters to renew what they derive. A request says only that an input may have changed, and the meter finds out
/// whether one has. Few meters run at a time, so that a fleet's owners stay free to take readings.
/// </summary>
public sealed class ForecastScheduler(
    SiteInputs site,
    LiveSettings live,
    MeterDirectory meters,
    MeterReports reports,
    ClockMonitor clock,
    Health health,
    IServiceProvider services
) : BackgroundService
{
    /// <summary>
    /// There are more workers than cores, because each waits for commits. In a cluster they also wait for reads, which
    /// share round trips.
    /// </summary>
    private readonly int _workers = (site.Settings.Cluster is null ? 3 : 16) * Environment.ProcessorCount;

    /// <summary>The queue holds each meter at most once, so the number of meters bounds it.</summary>
    private readonly Channel<OwnerHost> _due = Channel.CreateUnbounded<OwnerHost>();
    private readonly PartHealth _storageHealth = health.For(Part.ForecastStorage);
    private int _pending;
    private long _revision;

    /// <summary>Raised with the name of a sum, one of whose parts has changed.</summary>
    public event Action<string>? PartRenewed;

    /// <summary>Rises whenever hours or forecasts may have changed.</summary>
    public long Revision => _revision;

    /// <summary>The number of meters that wait for a renewal or are being renewed.</summary>
    public int PendingCount => _pending;

    public void Request(OwnerHost meter)
    {
        if (meter.EnterQueue())
        {
            Interlocked.Increment(ref _pending);
            _due.Writer.TryWrite(meter);
        }
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await site.Weather.LoadAsync();
        await site.Away.LoadAsync();
        site.Weather.Changes.Changed += RequestAll;
        site.Relays.Changes.Changed += RequestAll;
        site.Away.Changed += RequestAll;
        live.Applied += RequestAll;
        clock.Changed += RequestAll;
        clock.HourTurned += RequestAll;
        reports.WatchQueue(() => _pending);
        await base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Parallel.ForEachAsync(
            _due.Reader.ReadAllAsync(stoppingToken),
            new ParallelOptions { MaxDegreeOfParallelism = _workers, CancellationToken = stoppingToken },
            RenewAsync
        );

    private void RequestAll()
    {
        foreach (var meter in meters.All)
        {
            Request(meter);
        }
    }

    private async ValueTask RenewAsync(OwnerHost meter, CancellationToken stopping)
    {
        using var timer = reports.TimeRenewal();
        meter.LeaveQueue();
        async Task RenewUntilStoredAsync() =>
            reports.Count(
                meter,
                await RetryPolicy.Storage.RunAsync(
                    () => TryRenewAsync(meter),
                    _storageHealth,
                    site.Clock.Time,
                    stopping
                )
            );

        if (!await meter.RenewalHealth.TryRunAsync(RenewUntilStoredAsync))
        {
            meter.NoteFailedRenewal();
        }

        if (reports.Announce(meter))
        {
            foreach (
                var sum in live.Entries.Meters.Where(entry => entry.Terms.Any(term => term.Part.Id == meter.Entry.Id))
            )
            {
                PartRenewed?.Invoke(sum.Name);
            }
        }

        Interlocked.Increment(ref _revision);
        Interlocked.Decrement(ref _pending);
    }

    /// <summary>
    /// If the meter has moved to another node, that node renews it. The failed call is then no error of the store.
    /// </summary>
    private async Task<List<IntakeResult>> TryRenewAsync(OwnerHost meter)
    {
        try
        {
            return meter.IsActive
                ? await meter.CallAsync(async owner => await owner.RenewAsync(await ReadPartsAsync(meter)))
                : [];
        }
        catch (StorageException) when (meter.IsReleased)
        {
            return [];
        }
    }

    /// <summary>The meters are looked up here, because their host depends on this scheduler.</summary>
    private async Task<PartsForecast?> ReadPartsAsync(OwnerHost meter)
    {
        if (meter.Entry.Source is not SumSource sum)
        {
            return null;
        }

        return await PartsForecast.ReadAsync(
            sum,
            services.GetRequiredService<IMeters>(),
            site.Settings.Grid.StartOf(site.Clock.Now)
        );
    }
}

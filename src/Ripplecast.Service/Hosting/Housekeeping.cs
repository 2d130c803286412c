using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>
/// Deletes old raw readings, rejected frames and envelopes, and returns unused memory to the system. It never deletes
/// hours or telegrams.
/// </summary>
internal sealed class Housekeeping(
    ServiceSettings settings,
    Stores stores,
    MeterDirectory meters,
    WallClock clock,
    Health health
) : BackgroundService
{
    /// <summary>
    /// The first round also waits this long. By then a clock that was wrong at boot has usually been set.
    /// </summary>
    private const double EveryS = 3600;

    /// <summary>Start-up makes most of the garbage, and is over after this time.</summary>
    private const double FirstTrimS = 10;

    /// <summary>
    /// The runtime collects a larger heap often enough, and a forced collection would overrun a sound card's buffer.
    /// </summary>
    private const long LargestTrimmedBytes = 50_000_000;

    private readonly PartHealth _health = health.For(Part.Expiry);
    private readonly PartHealth _databaseHealth = health.For(Part.Database);
    private readonly PartHealth _frameHealth = health.For(Part.FrameExpiry);

    public async Task RunOnceAsync()
    {
        await _databaseHealth.TryRunAsync(() => Task.Run(stores.CheckIntegrity));
        if (clock.Read() is not { IsTrusted: true } state)
        {
            return;
        }

        var before = state.Now - Duration.FromDays(settings.KeepReadingsDays);
        await _frameHealth.TryRunAsync(() => stores.Site.ExpireFramesAsync(before));
        var stored = (await stores.Meters.MetersAsync()).ConvertAll(meter => meter.Name);
        foreach (var group in meters.Groups)
        {
            await group.ExpireAsync(stored, before);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (await clock.Time.TryDelayAsync(FirstTrimS, stoppingToken))
        {
            TrimHeap();
        }

        while (await clock.Time.TryDelayAsync(EveryS, stoppingToken))
        {
            await _health.TryRunAsync(RunOnceAsync).WaitAsync(stoppingToken);
            TrimHeap();
        }
    }

    /// <summary>Forces a collection, because a small site makes too little garbage to trigger one.</summary>
    private static void TrimHeap()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) < LargestTrimmedBytes)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}

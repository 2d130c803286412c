using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>
/// Lets raw readings, rejected frames and envelopes expire, but never hours or telegrams. It also gives unused memory back.
/// </summary>
internal sealed class Housekeeping(
    ServiceSettings settings, Database database, IMeterStore store, MeterDirectory meters, WallClock clock, Health health)
    : BackgroundService
{
    /// <summary>The first round waits as long, by when a clock that was wrong at boot has mostly been set.</summary>
    private const double EveryS = 3600;

    /// <summary>Most garbage is from starting, which is over after this long.</summary>
    private const double FirstTrimS = 10;

    /// <summary>A larger heap is collected often enough, and the pause would be more than a sound card's buffer.</summary>
    private const long LargestTrimmedBytes = 50_000_000;

    public async Task RunOnceAsync()
    {
        await health.ContainAsync("database", () => Task.Run(database.RequireSound));
        if (clock.Read() is not { IsTrusted: true } state)
        {
            return;
        }

        var before = state.Now - Duration.FromDays(settings.KeepReadingsDays);
        await health.ContainAsync("expiry of frames", () => database.WriteAsync(sql => sql.ExpireFrames(before)));
        var stored = (await store.MetersAsync()).ConvertAll(meter => meter.Name);
        foreach (var group in meters.Groups)
        {
            await group.ExpireAsync(stored, before);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (await Clocks.PauseAsync(FirstTrimS, stoppingToken))
        {
            TrimHeap();
        }

        while (await Clocks.PauseAsync(EveryS, stoppingToken))
        {
            await health.ContainAsync("expiry", RunOnceAsync).WaitAsync(stoppingToken);
            TrimHeap();
        }
    }

    /// <summary>A small site makes too little garbage for the runtime to see a need to collect it.</summary>
    private static void TrimHeap()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) < LargestTrimmedBytes)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}

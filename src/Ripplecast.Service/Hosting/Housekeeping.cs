using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>Lets raw readings, rejected frames and envelopes expire. Hours and telegrams never do.</summary>
internal sealed class Housekeeping(
    ServiceSettings settings, Database database, IMeterStore store, MeterDirectory meters, WallClock clock,
        Health health) : BackgroundService
{
    /// <summary>The first round waits as long, by when a clock that was wrong at boot has mostly been set.</summary>
    private const double EveryS = 3600;

    /// <summary>They share a commit.</summary>
    private const int MetersAtOnce = 50;

    public async Task RunOnceAsync()
    {
        if (clock.Read() is not { IsTrusted: true } state)
        {
            return;
        }

        // A meter that has left the configuration has no owner, and needs no readings to judge the next by.
        var before = state.Now - Duration.FromDays(settings.KeepReadingsDays);
        Task ExpireAsync(StoredMeter stored) => meters.Find(stored.Name)?.CallAsync(owner => owner.ExpireAsync(before))
            ?? store.ExpireAsync(stored.Name, before.ToUnixTimeMilliseconds(), keptReadings: 0);
        await health.ContainAsync("expiry of frames", () => database.WriteAsync(sql => sql.ExpireFrames(before)));
        foreach (var some in (await store.MetersAsync()).Chunk(MetersAtOnce))
        {
            await Task.WhenAll(some.Select(stored => health.ContainAsync($"expiry of {stored.Name}", () => ExpireAsync(stored))));
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await Clocks.PauseAsync(EveryS, stoppingToken))
        {
            await health.ContainAsync("expiry", RunOnceAsync);
        }
    }
}

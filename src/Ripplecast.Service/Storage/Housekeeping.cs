using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Storage;

/// <summary>Lets raw readings, rejected frames and envelopes expire. Hours and telegrams never do.</summary>
internal sealed class Housekeeping(ServiceSettings settings, Database database, MeterRegistry meters, Health health, TimeProvider clock)
    : BackgroundService
{
    /// <summary>The first round waits until a clock that was wrong at boot has been set.</summary>
    private const double EveryS = 3600;

    public void RunOnce()
    {
        var before = clock.Now() - Duration.FromDays(settings.KeepReadingsDays);
        database.Write(sql => sql.ExpireFrames(before));
        foreach (var some in meters.All.Chunk(50))
        {
            database.Write(sql => Array.ForEach(some, meter => sql.ExpireReadings(meter.Id, before, Booking.ContextReadings)));
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await Clocks.PauseAsync(EveryS, stoppingToken))
        {
            await health.StoreAsync("expiry", RunOnce, stoppingToken);
        }
    }
}

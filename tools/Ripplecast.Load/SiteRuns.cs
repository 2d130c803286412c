using System.Diagnostics;
using MQTTnet;
using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Load;

/// <summary>One site: a 48 kHz receiver that is told neither tone nor protocol, a relay and ten meters.</summary>
internal static class SiteRuns
{
    public const string MainsVerb = "mains";

    private const int Meters = 10,
        RateHz = 48_000,
        WarmUpS = 90,
        MeasuredS = 120,
        LongestS = 1800;

    private static readonly string[] _dashboardRoutes =
    [
        "status",
        "telegrams",
        "meters/m0",
        "meters/m0/forecast",
        "meters/m0/bill",
    ];

    /// <summary>Each meter reports every ten seconds, and a telegram comes every minute.</summary>
    public static async Task InRealTimeAsync()
    {
        using var rig = await StartAsync(Meters);
        using var sender = await rig.ConnectAsync();
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1));
        double cpuBeforeS = 0;
        for (int second = 0; second < WarmUpS + MeasuredS && await timer.WaitForNextTickAsync(); second++)
        {
            cpuBeforeS = second == WarmUpS ? rig.Service.CpuS : cpuBeforeS;
            await rig.SendAsync(sender, 1, rig.Now);
        }

        Console.WriteLine(
            $"{(rig.Service.CpuS - cpuBeforeS) / MeasuredS:P1} of a core, at most {rig.Service.PeakMb:F0} MB; "
                + $"{await rig.MetricAsync("telegrams_total", "accepted")} telegrams, "
                + $"{await rig.MetricAsync("capture_overruns_total")} "
                + $"overruns."
        );
    }

    /// <summary>
    /// The clock skips from hour to hour. Three meters report each quarter hour, a weather forecast comes every three
    /// hours, and a dashboard is opened each day. The receiver still runs in real time.
    /// </summary>
    public static async Task OverDaysAsync(int days)
    {
        const int meters = 3;
        using var rig = await StartAsync(meters);
        using var sender = await rig.ConnectAsync();
        for (int hour = 1; hour <= days * 24; hour++)
        {
            double forecasts = await rig.MetricAsync("forecasts_total");
            var end = rig.FirstHour + Duration.FromHours(hour);
            rig.SkipTo(end);
            for (int minutesBefore = 45; minutesBefore >= 0; minutesBefore -= 15)
            {
                await rig.SendAsync(sender, meters, end - Duration.FromMinutes(minutesBefore));
            }

            await sender.PublishStringAsync("outside", $"{TemperatureC(end):F1}");
            if (hour % 3 == 0)
            {
                var ahead = Enumerable.Range(0, 168).Select(lead => end + Duration.FromHours(lead));
                await sender.PublishStringAsync(
                    "weather",
                    Json.Write(ahead.Select(time => new { time, Temperature = TemperatureC(time) }))
                );
            }

            await Rig.UntilAsync(
                async () => await rig.MetricAsync("forecasts_total") >= forecasts + meters,
                everyS: 0.01
            );
            if (hour % 24 == 0)
            {
                await Task.WhenAll(_dashboardRoutes.Select(route => rig.Service.GetAsync($"/api/v1/{route}")));
            }

            if (hour % (15 * 24) == 0 || hour == days * 24)
            {
                Console.WriteLine($"Day {hour / 24}: {rig.Service.MemoryReport()}");
            }
        }
    }

    /// <summary>Stands in for a sound card.</summary>
    public static async Task WriteMainsAsync()
    {
        var transmitter = new Transmitter(new SimulatedMains { SampleRateHz = RateHz });
        for (int minute = 0; minute < LongestS / 60; minute++)
        {
            transmitter.Send(
                ProtocolCatalog.BuiltIn.Get("decabit"),
                Decabit.Word(17, isOn: minute % 2 == 0),
                offsetS: 10 + 60 * minute
            );
        }

        await using var output = Console.OpenStandardOutput();
        var (block, watch) = (new float[RateHz / 10], Stopwatch.StartNew());
        for (int tenth = 1; tenth < 10 * LongestS; tenth++)
        {
            transmitter.Fill(block);
            WavWriter.Write(output, block);
            await Task.Delay(TimeSpan.FromSeconds(Math.Max(0, tenth / 10.0 - watch.Elapsed.TotalSeconds)));
        }
    }

    private static double TemperatureC(Instant time)
    {
        double day = time.ToUnixTimeSeconds() / (double)NodaConstants.SecondsPerDay;
        return 10 - 9 * Math.Cos(Math.Tau * day / 365.25) - 4 * Math.Cos(Math.Tau * day);
    }

    private static async Task<Rig> StartAsync(int meterCount)
    {
        var meters = Enumerable
            .Range(0, meterCount)
            .Select(meter => $"{{ name: m{meter}, preset: json, topic: meters/m{meter} }}");
        var rig = new Rig(
            meterCount,
            $$"""
            receivers:
              - name: cellar
                source: { command: ['{{Environment.ProcessPath}}', {{MainsVerb}}], rate_hz: {{RateHz}} }
            relays: [{ name: boiler, decabit: 17 }]
            tariff: { currency: CHF, price: 0.31, relays: { boiler: 0.22 } }
            weather: { topic: outside, forecast_topic: weather }
            meters: [{{string.Join(", ", meters)}}]
            """
        );
        await SimulatedPast.WriteAsync(rig, Enumerable.Range(0, meterCount), weeks: 8, meter => new StoredMeter(
            $"m{meter}",
            $"meters/m{meter}"
        ));
        await rig.RestartAsync();
        return rig;
    }
}

using System.Diagnostics;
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

    /// <summary>Each meter reports every ten seconds, and a telegram comes every minute.</summary>
    public static async Task InRealTimeAsync()
    {
        using var rig = await StartAsync();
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
    /// The clock skips from hour to hour, with a reading every five minutes. The receiver still runs in real time.
    /// </summary>
    public static async Task OverMonthAsync()
    {
        using var rig = await StartAsync();
        using var sender = await rig.ConnectAsync();
        for (int hour = 1; hour <= 30 * 24; hour++)
        {
            double forecasts = await rig.MetricAsync("forecasts_total");
            var end = rig.FirstHour + Duration.FromHours(hour);
            rig.SkipTo(end);
            for (int minutesBefore = 55; minutesBefore >= 0; minutesBefore -= 5)
            {
                await rig.SendAsync(sender, Meters, end - Duration.FromMinutes(minutesBefore));
            }

            await Rig.UntilAsync(
                async () => await rig.MetricAsync("forecasts_total") >= forecasts + Meters,
                everyS: 0.1
            );
            if (hour % (5 * 24) == 0)
            {
                Console.WriteLine($"Day {hour / 24}: {rig.Service.ResidentMb:F0} MB.");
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

    private static async Task<Rig> StartAsync()
    {
        var meters = Enumerable
            .Range(0, Meters)
            .Select(meter => $"{{ name: m{meter}, preset: json, topic: meters/m{meter} }}");
        var rig = new Rig(
            Meters,
            $$"""
            receivers:
              - name: cellar
                source: { command: ['{{Environment.ProcessPath}}', {{MainsVerb}}], rate_hz: {{RateHz}} }
            relays: [{ name: boiler, decabit: 17 }]
            meters: [{{string.Join(", ", meters)}}]
            """
        );
        await SimulatedPast.WriteAsync(rig, Enumerable.Range(0, Meters), weeks: 8, meter => new StoredMeter(
            $"m{meter}",
            $"meters/m{meter}"
        ));
        await rig.RestartAsync();
        return rig;
    }
}

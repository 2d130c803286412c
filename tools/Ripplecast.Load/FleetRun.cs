using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using MQTTnet;
using NodaTime;
using Ripplecast.Service;

namespace Ripplecast.Load;

/// <summary>
/// A fleet behind one wildcard: a first start, 2,000 readings a second across the turn of an hour, and a restart after a kill.
/// </summary>
internal sealed class FleetRun(int meters)
{
    private const string Topic = "meters/+";
    private const int ReadingsPerS = 2000, TicksPerS = 10, BeforeHourS = 20, AfterHourS = 130;

    public async Task RunAsync()
    {
        using var rig = new Rig(meters, $"meters: [{{ preset: json, topic: '{Topic}', max_meters: {meters} }}]", _ => Topic);
        await StartAsync(rig, "First start");
        await CrossHourAsync(rig);
        Console.WriteLine($"Peak memory: {rig.Service!.PeakMb:F0} MB. Store: {rig.StoreMb:F0} MB.");
        await StartAsync(rig, "Restart");
    }

    private async Task StartAsync(Rig rig, string what)
    {
        double healthyS = await rig.RestartAsync();
        bool serves = await rig.GetAsync($"/api/v1/meters/m{meters - 1}/forecast") is not null;
        double learntS = await Rig.UntilAsync(async () => await rig.MetricAsync("forecasts_total") >= meters, everyS: 1);
        Console.WriteLine(
            $"{what}: healthy{(serves ? " and serving forecasts" : "")} after {healthyS:F1} s; every model learnt after {healthyS + learntS:F0} s.");
    }

    private async Task CrossHourAsync(Rig rig)
    {
        var hour = rig.FirstHour + Clocks.Hour;
        using IMqttClient sender = await rig.ConnectAsync(), listener = await rig.ConnectAsync();
        rig.SkipTo(hour - Duration.FromMinutes(10));
        foreach (int minute in (int[])[0, 15, 30, 45])
        {
            await rig.SendAsync(sender, meters, rig.FirstHour + Duration.FromMinutes(minute));
        }

        await Rig.UntilAsync(async () =>
            await rig.MetricAsync("readings_total") >= rig.SentCount && await rig.MetricAsync("queue_depth") == 0);
        var renewedAfterS = new ConcurrentDictionary<string, double>();
        byte[] opening = Encoding.UTF8.GetBytes($"{{\"origin\":\"{Json.Stamp(hour)}\"");
        listener.ApplicationMessageReceivedAsync += received => Task.FromResult(
            received.ApplicationMessage.Payload.Slice(0, opening.Length).ToArray().AsSpan().SequenceEqual(opening)
            && renewedAfterS.TryAdd(received.ApplicationMessage.Topic, (rig.Now - hour).TotalSeconds));
        await listener.SubscribeAsync(
            new MqttTopicFilterBuilder()
                .WithTopic("ripplecast/meter/+/forecast")
                .WithRetainHandling(MQTTnet.Protocol.MqttRetainHandling.DoNotSendOnSubscribe)
                .Build());

        rig.SkipTo(hour - Duration.FromSeconds(BeforeHourS));
        var (watch, cpuBeforeS, sentBefore) = (Stopwatch.StartNew(), rig.Service!.CpuS, rig.SentCount);
        for (int tick = 1; tick <= (BeforeHourS + AfterHourS) * TicksPerS; tick++)
        {
            await rig.SendAsync(sender, ReadingsPerS / TicksPerS, rig.Now);
            await Task.Delay(TimeSpan.FromSeconds(Math.Max(0, (double)tick / TicksPerS - watch.Elapsed.TotalSeconds)));
        }

        double tookS = watch.Elapsed.TotalSeconds, cores = (rig.Service.CpuS - cpuBeforeS) / tookS;
        double behindS = await Rig.UntilAsync(async () => await rig.MetricAsync("readings_total") >= rig.SentCount);
        Console.WriteLine(
            $"Readings: {(rig.SentCount - sentBefore) / tookS:F0} a second on {cores:F2} cores; {rig.SentCount} sent, "
            + $"{await rig.MetricAsync("readings_total", "stored")} stored, the last {behindS:F1} s after it was sent.");
        await Rig.UntilAsync(() => Task.FromResult(renewedAfterS.Count == meters));
        Console.WriteLine($"Every forecast had reached a subscriber {renewedAfterS.Values.Max():F0} s after the hour.");
    }
}

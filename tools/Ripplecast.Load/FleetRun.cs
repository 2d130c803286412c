using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using MQTTnet;
using NodaTime;
using Ripplecast.Cluster.Storage;
using Ripplecast.Storage;

namespace Ripplecast.Load;

/// <summary>
/// A fleet behind one wildcard, with its sum: restarts, and 2,000 readings a second across the turn of an hour or a
/// failover.
/// </summary>
internal sealed class FleetRun(int meters)
{
    private const string Topic = "meters/+";
    private const int ReadingsPerS = 2000,
        TicksPerS = 10,
        BeforeHourS = 20,
        UsualWeeks = 8;

    /// <summary>Relearning is timed only up to this size of fleet.</summary>
    private const int MostRelearnt = 2000;

    /// <summary>How long readings are sent after the hour or a kill: about as long as the forecasts take.</summary>
    private int BusyS => Math.Max(60, meters * 6 / 1000);

    public async Task RestartAsync(int weeks)
    {
        using var rig = await PrepareAsync(weeks, isCluster: false);
        await RestartAsync(rig, "Restart");
        if (meters <= MostRelearnt)
        {
            rig.Kill(rig.Nodes);
            using (var database = Database.Open(rig.Settings.DatabasePath))
            {
                database.Write(sql => sql.Execute("DELETE FROM models"));
            }

            await RestartAsync(rig, "Without saved models");
        }
    }

    public async Task InOneProcessAsync()
    {
        using var rig = await PrepareAsync(UsualWeeks, isCluster: false);
        await CrossHourAsync(rig, rig.FirstHour + Clocks.Hour, "One process");
        await RestartAsync(rig, "Restart");
    }

    public async Task InClusterAsync()
    {
        using var rig = await PrepareAsync(UsualWeeks, isCluster: true);
        await CrossHourAsync(rig, rig.FirstHour + Clocks.Hour, "One node");
        rig.Kill(rig.Nodes);
        rig.Start(3);
        double sharedS = await Rig.UntilAsync(() => IsSettledAsync(rig), everyS: 1);
        Console.WriteLine($"Restart on three nodes: shared out, and every forecast fresh, after {sharedS:F0} s.");
        await CrossHourAsync(rig, rig.FirstHour + 2 * Clocks.Hour, "Three nodes");
        await KillOneAsync(rig);
    }

    private static async Task<double> SendAsync(Rig rig, IMqttClient sender, int seconds)
    {
        var watch = Stopwatch.StartNew();
        for (int tick = 1; tick <= seconds * TicksPerS; tick++)
        {
            await rig.SendAsync(sender, ReadingsPerS / TicksPerS, rig.Now);
            await Task.Delay(TimeSpan.FromSeconds(Math.Max(0, (double)tick / TicksPerS - watch.Elapsed.TotalSeconds)));
        }

        return seconds * ReadingsPerS / watch.Elapsed.TotalSeconds;
    }

    private static (double NodesS, double PostgresS) Cpu(Rig rig) =>
        (rig.Nodes.Sum(node => node.CpuS), rig.Postgres is { } postgres ? ProcessTree.CpuS(postgres.ProcessId) : 0);

    /// <summary>Counts in the store itself, since a node that dies takes its metrics with it.</summary>
    private static async Task<long> StoredAsync(Rig rig)
    {
        string query = $"""
            SELECT CAST(sum((SELECT count(*) FROM readings
                WHERE register_id = id AND time_ms > {rig.FirstHour.ToUnixTimeMilliseconds()}))
            AS bigint) FROM registers
            """;
        if (rig.Settings.Cluster is not { } cluster)
        {
            using var database = Database.Open(rig.Settings.DatabasePath);
            return database.Read(sql => sql.Integer(query)) ?? 0;
        }

        using var postgres = await Postgres.OpenAsync(cluster, TimeProvider.System);
        return await postgres.FirstAsync(row => row.GetInt64(0), query);
    }

    private async Task<Rig> PrepareAsync(int weeks, bool isCluster)
    {
        var rig = new Rig(
            meters,
            $"meters: [{{ preset: json, topic: '{Topic}', max_meters: {meters} }}, {{ name: total, sum: "
                + $"['{Topic}'] }}]"
        );
        await SimulatedPast.WriteFleetAsync(rig, meters, weeks, Topic, isCluster);
        await RestartAsync(rig, "First start, which adds up the whole sum");
        return rig;
    }

    private async Task<bool> IsSettledAsync(Rig rig)
    {
        double[] held = await Task.WhenAll(rig.Nodes.Select(node => node.MetricAsync("meters_held")));
        return held.Sum() == meters + 1
            && held.Min() >= 0.9 * held.Max()
            && await rig.MetricAsync("queue_depth", "meters") == 0;
    }

    private async Task RestartAsync(Rig rig, string what)
    {
        double healthyS = await rig.RestartAsync(),
            freshS = await Rig.UntilAsync(() => IsSettledAsync(rig), everyS: 1);
        Console.WriteLine(
            $"{what}: healthy after {healthyS:F0} s; {await rig.MetricAsync("forecasts_total")} fresh forecasts after "
                + $"{healthyS + freshS:F0} s."
        );
    }

    private async Task CrossHourAsync(Rig rig, Instant hour, string what)
    {
        using IMqttClient sender = await rig.ConnectAsync(),
            listener = await rig.ConnectAsync();
        rig.SkipTo(hour - Duration.FromMinutes(10));
        double takenBefore = await rig.MetricAsync("readings_total") - rig.SentCount;
        async Task<bool> IsTakenAsync() => await rig.MetricAsync("readings_total") - takenBefore >= rig.SentCount;
        foreach (int minutesBefore in (int[])[45, 30, 15])
        {
            await rig.SendAsync(sender, meters, hour - Duration.FromMinutes(minutesBefore));
        }

        await Rig.UntilAsync(async () => await IsTakenAsync() && await rig.MetricAsync("queue_depth") == 0);
        var renewed = await ListenAsync(rig, listener, hour);
        rig.SkipTo(hour - Duration.FromSeconds(BeforeHourS));
        var before = Cpu(rig);
        double perS = await SendAsync(rig, sender, BeforeHourS + BusyS),
            behindS = await Rig.UntilAsync(IsTakenAsync);
        await Rig.UntilAsync(async () => renewed.Count == meters + 1 && await rig.MetricAsync("queue_depth") == 0);
        var after = Cpu(rig);
        double nodesMb = rig.Nodes.Sum(node => node.ResidentMb);
        double peakMb = rig.Nodes.Sum(node => node.PeakMb);
        double postgresMb = rig.Postgres is { } one ? ProcessTree.MemoryMb(one.ProcessId) : 0;
        Console.WriteLine(
            $"""
            {what}:
              {perS:F0} readings a second were sent.
              {await StoredAsync(rig)} of {rig.SentCount} stored, the last {behindS:F0} s after it was sent.
              Every forecast had reached a subscriber {(renewed.Values.Max() - hour).TotalSeconds:F0} s after the hour.
              CPU: {after.NodesS - before.NodesS:F0} s, and PostgreSQL {after.PostgresS - before.PostgresS:F0} s.
              Memory: {nodesMb:F0} MB, at most {peakMb:F0}, and PostgreSQL {postgresMb:F0} MB.
            """
        );
    }

    /// <summary>
    /// Kills the node that holds the MQTT session. The cluster has recovered once other nodes have published its
    /// meters' forecasts.
    /// </summary>
    private async Task KillOneAsync(Rig rig)
    {
        using IMqttClient sender = await rig.ConnectAsync(),
            listener = await rig.ConnectAsync();
        var renewed = await ListenAsync(rig, listener, rig.FirstHour + 2 * Clocks.Hour);

        // The node that holds the session is the one that has spent time on storing.
        double[] storingS = await Task.WhenAll(rig.Nodes.Select(node => node.MetricAsync("stage_seconds", "store")));
        var killed = rig.Nodes[Array.IndexOf(storingS, storingS.Max())];
        double lost = await killed.MetricAsync("meters_held"),
            takenBefore = await rig.MetricAsync("readings_total");
        takenBefore -= await killed.MetricAsync("readings_total");
        var killedAt = rig.Now;
        rig.Kill(killed);

        var sending = SendAsync(rig, sender, BusyS * 2 / 3);
        double flowingS = await Rig.UntilAsync(
            async () => await rig.MetricAsync("readings_total") > takenBefore,
            everyS: 1
        );
        await Rig.UntilAsync(async () => renewed.Count >= lost && await IsSettledAsync(rig), everyS: 1);
        double freshS = (renewed.Values.Max() - killedAt).TotalSeconds,
            perS = await sending;
        double behindS = await Rig.UntilAsync(async () => await StoredAsync(rig) >= rig.SentCount, everyS: 1);
        Console.WriteLine(
            $"""
            A node killed at {perS:F0} readings a second:
              Readings flow again after {flowingS:F0} s, and its {lost} meters have fresh forecasts after {freshS:F0} s.
              {await StoredAsync(rig)} of {rig.SentCount} stored, the last {behindS:F0} s after it was sent.
              Memory: {rig.Nodes.Sum(node => node.ResidentMb):F0} MB.
            """
        );
    }

    /// <summary>When each meter's first forecast from an hour comes.</summary>
    private static async Task<ConcurrentDictionary<string, Instant>> ListenAsync(
        Rig rig,
        IMqttClient listener,
        Instant origin
    )
    {
        var heardAt = new ConcurrentDictionary<string, Instant>();
        byte[] opening = Encoding.UTF8.GetBytes($"{{\"origin\":\"{Json.Stamp(origin)}\"");
        listener.ApplicationMessageReceivedAsync += received =>
            Task.FromResult(
                received.ApplicationMessage.Payload.Slice(0, opening.Length).ToArray().AsSpan().SequenceEqual(opening)
                    && heardAt.TryAdd(received.ApplicationMessage.Topic, rig.Now)
            );
        await listener.SubscribeAsync(
            new MqttTopicFilterBuilder()
                .WithTopic("ripplecast/meter/+/forecast")
                .WithRetainHandling(MQTTnet.Protocol.MqttRetainHandling.DoNotSendOnSubscribe)
                .Build()
        );
        return heardAt;
    }
}

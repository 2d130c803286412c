using NodaTime;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>Relays get out, whatever else fails. Against a real Mosquitto.</summary>
public sealed class RelayDeliveryTests : IAsyncDisposable
{
    private const string State = "ripplecast/relay/boiler",
        Changes = "ripplecast/relay/boiler/change";
    private const string Boiler =
        "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]\nrelays: [{ name: "
        + "boiler, decabit: 17 }]";

    private readonly Site _site = new();
    private Mosquitto? _broker;

    [Fact]
    public async Task A_refused_topic_is_named_and_the_rest_goes_on()
    {
        Record(true);
        using var peer = await StartAsync(
            Boiler,
            $"acl_file {_site.Scratch.Write("acl", "topic readwrite ripplecast/#\n")}"
        );
        await _site.UntilProblem("refuses homeassistant/device/");
        await _site.Until("relay", () => peer.On(State).Contains("true") && peer.On(Changes).Count == 1);
        Hear(isOn: false);
        await _site.Until("next change", () => peer.On(State) is [.., "false"] && peer.On(Changes).Count == 2);
        Assert.DoesNotContain("offline", peer.On("ripplecast/status"));
        Assert.InRange(await _site.MetricAsync("mqtt_connections_total"), 1, 2);
    }

    [Theory]
    [InlineData("", "limit of 12000 bytes")]
    [InlineData(", version: 3.1.1", "drop the connection")]
    public async Task A_packet_that_is_too_large_is_named_and_the_rest_goes_on(string mqtt, string cause)
    {
        Record();
        using var peer = await StartAsync($"{Boiler}\n{Site.House}", "max_packet_size 12000", mqtt);
        await peer.PublishAsync(History.Counter(Site.ThisHour, 30));
        await _site.UntilProblem(cause);
        Assert.Contains("ripplecast/meter/house/forecast", await _site.TextAsync("/healthz"));
        Hear(isOn: true);
        await _site.Until("relay and summary", () =>
            peer.On(State).Contains("true") && peer.On("ripplecast/meter/house/summary").Count > 0
        );
    }

    [Fact]
    public async Task After_an_outage_the_state_is_only_the_latest_and_every_change_follows()
    {
        Record(true, false, true, false);
        _broker = await new Mosquitto(_site.Scratch).StartAsync();
        (await Peer.ConnectAsync(_broker.Url, id: "listener")).Dispose();
        _broker.Stop();
        await _site.Configure(Boiler, _broker.Url).StartAsync(waits: false);
        await _site.Until("telegrams", async () => await _site.MetricAsync("telegrams_total") == 4);
        using var peer = await Peer.ConnectAsync((await _broker.StartAsync()).Url, id: "listener");
        await _site.Until("changes and state", () => peer.On(Changes).Count == 4 && peer.On(State).Count > 0);
        Assert.Equal(["false"], peer.On(State).Distinct());
    }

    [Fact]
    public async Task A_full_disk_and_the_readings_behind_it_hold_up_no_state()
    {
        Record();
        using var peer = await StartAsync($"{Boiler}\n{Site.House}");
        await _site.UntilHealthy();
        var database = _site.Host.Get<Database>();
        database.Write(sql => sql.Execute("PRAGMA max_page_count = 1"));
        for (int i = 0; i < 20_000; i++)
        {
            await peer.FloodAsync(
                "home/meter",
                $$"""{"time":{{Site.ThisHour.ToUnixTimeSeconds() - i}},"power_w":{{i}}}"""
            );
        }

        await _site.UntilProblem("disk is full");
        bool[] states = [.. Enumerable.Range(0, 40).Select(i => i % 2 == 0)];
        foreach (var state in states)
        {
            Hear(state);
        }

        await _site.Until("states", () => peer.On(State).Count == states.Length);
        Assert.Equal(states, peer.On(State).Select(bool.Parse));

        database.Write(sql => sql.Execute("PRAGMA max_page_count = 1000000"));
        await _site.Until("changes", () => peer.On(Changes).Count == states.Length);
        await _site.UntilHealthy();
    }

    [Fact]
    public async Task A_full_outbox_lets_the_oldest_frames_go_before_any_change()
    {
        using var database = Database.Open(_site.Scratch["ripplecast.db"]);
        database.Write(sql =>
            Assert.Equal(
                5,
                Enumerable
                    .Range(0, OutboxTables.MostMessages + 5)
                    .Sum(i => sql.Post("topic", $"{i}", isPriority: i < 2))
            )
        );
        Assert.Equal(
            ["0", "1", "7"],
            (await Stores.In(database, _site.Scratch.Folder).Site.OutboxAsync(afterId: 0, limit: 3)).Select(message =>
                message.Payload
            )
        );
    }

    [Fact]
    public async Task A_file_does_not_switch_again_what_it_has_played_but_goes_on_where_it_has_grown()
    {
        Record(true, false);
        using var peer = await StartAsync(Boiler);
        foreach (int changes in (int[])[2, 2, 3])
        {
            await _site.Until("the file's end", async () =>
                (await _site.GetAsync("status")).Text("receivers.0.state") == "ended"
            );
            await _site.StopAsync();
            await _site.Until("goodbye", () => peer.On("ripplecast/status") is [.., "offline"]);
            Assert.Equal(changes, peer.On(Changes).Count);
            if (peer.On("ripplecast/status").Count == 4)
            {
                File.AppendAllBytes(
                    _site.Scratch["mains.wav"],
                    Mains.Raw(Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: true)))
                );
            }

            await _site.StartAsync();
            await _site.Until("greeting", () => peer.On("ripplecast/status") is [.., "online"]);
        }
    }

    [Fact]
    public async Task A_relay_has_its_initial_state_until_it_is_heard()
    {
        Record();
        using var peer = await StartAsync(Boiler.Replace("17", "17, initial: true", StringComparison.Ordinal));
        await _site.Until("initial state", () => peer.On(State).Contains("true"));
        Assert.Null((await _site.GetAsync("status")).Text("relays.0.since"));
        Hear(isOn: false);
        await _site.Until("change", () => peer.On(Changes).Count == 1);
        await _site.StartAsync();
        Assert.False((await _site.GetAsync("status")).At("relays.0.on").GetBoolean());
    }

    [Theory]
    [InlineData(-400)]
    [InlineData(400)]
    public async Task A_wrong_clock_leaves_no_mark_on_switches_or_telegrams(int errorDays)
    {
        Record();
        var clock = new SimulatedClock(SimulatedClock.Noon);
        await _site.Configure(Boiler).StartAsync(clock);
        Hear(isOn: true);
        await _site.StopAsync();
        clock.Step(Duration.FromDays(errorDays) + Duration.FromHours(1));
        await _site.StartAsync(clock, waits: false);
        Hear(isOn: false);
        await _site.Until("telegram", async () => await _site.MetricAsync("telegrams_total") == 1);
        clock.Step(Duration.FromDays(-errorDays));

        string[] times = [Json.Stamp(SimulatedClock.Noon), Json.Stamp(SimulatedClock.Noon + Duration.FromHours(1))];
        await _site.Until("new date", async () =>
            (await _site.GetAsync("telegrams")).Text("telegrams.0.time") == times[1]
        );
        foreach (bool restarts in (bool[])[false, true])
        {
            if (restarts)
            {
                await _site.StartAsync(clock);
            }

            await _site.Until(
                "new dates of the switches",
                () => _site.GetAsync("relays/boiler/switches"),
                page => page.List("switches").Select(change => change.Text("time")).SequenceEqual(times)
            );
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _site.StopAsync();
        _broker?.Dispose();
        await _site.DisposeAsync();
    }

    private void Record(params bool[] states) =>
        Mains.SaveWav(
            _site.Scratch["mains.wav"],
            Mains.With(Mains.Decabit, new(), [.. states.Select(isOn => Decabit.Word(17, isOn))]),
            8000
        );

    /// <summary>A telegram that a receiver has decoded arrives now.</summary>
    private void Hear(bool isOn)
    {
        var frame = Mains
            .Hear(Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn)), 8000, new ReceiverOptions())
            .Single();
        long nowMs = _site.Host.Get<Ripplecast.Service.Monitoring.WallClock>().SteadyMs;
        _site.Host.Get<FrameLog>().Add(new HeardFrame("cellar", frame, nowMs, nowMs));
    }

    private async Task<Peer> StartAsync(string yaml, string brokerSettings = "", string mqtt = "")
    {
        _broker = await new Mosquitto(_site.Scratch, $"allow_anonymous true\n{brokerSettings}").StartAsync();
        var peer = await Peer.ConnectAsync(_broker.Url);
        await _site.Configure(yaml, _broker.Url, mqtt).StartAsync(waits: false);
        await _site.Until("connections", async () =>
            !(await _site.TextAsync("/healthz")).Contains("starting", StringComparison.Ordinal)
        );
        return peer;
    }
}

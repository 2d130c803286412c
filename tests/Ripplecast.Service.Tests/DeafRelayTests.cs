using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>What a relay says and does while its receiver hears no mains.</summary>
public sealed class DeafRelayTests : IAsyncDisposable
{
    private const string Configuration = """
        receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]
        relays: [{ name: boiler, decabit: 17, fallback: schedule }, { name: pump, decabit: 17 }]
        """;

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon);

    /// <summary>
    /// Both relays were on from 21:00 to 05:00 UTC on the last ten days. The receiver goes deaf when its file ends.
    /// </summary>
    public DeafRelayTests()
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);
        using var database = Database.Open(_site.Scratch["data/ripplecast.db"]);
        foreach (string relay in (string[])["boiler", "pump"])
        {
            for (int day = -10; day < 0; day++)
            {
                database.Write(sql => sql.AddSwitch(relay, new RecordedSwitch(At(day, hours: 9), IsOn: true)));
                database.Write(sql => sql.AddSwitch(relay, new RecordedSwitch(At(day, hours: 17), IsOn: false)));
            }
        }
    }

    private RelayController Controller => _site.Host.Get<RelayController>();

    [Fact]
    public async Task A_relay_is_available_until_its_receiver_has_heard_no_mains_for_thirty_seconds()
    {
        await StartAndReadFileAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker, "#");
        await _site.Until("availability", () => peer.On("ripplecast/relay/pump/available") is [.., "true"]);
        _clock.Advance(Duration.FromSeconds(29) - DeafFor());
        Controller.FollowReceivers(_site.Host.Get<ReceiverHost>().Receivers, startedMs: 0);
        Assert.True(Controller.Statuses[1].Available);

        _clock.Advance(Duration.FromSeconds(1));
        await _site.Until("its end", () => peer.On("ripplecast/relay/pump/available") is [.., "false"]);
        await _site.Until("discovery", () =>
            peer.All.Any(message => message.Topic.StartsWith("homeassistant/device", StringComparison.Ordinal))
        );
        string topic = peer
            .All.First(message => message.Topic.StartsWith("homeassistant/device", StringComparison.Ordinal))
            .Topic;
        var entities = peer.JsonOn(topic)[0].At("components");
        Assert.Equal(
            ["ripplecast/status", "ripplecast/relay/pump/available"],
            entities.List("relay_state_pump.availability").Select(entry => entry.Text("topic"))
        );
        Assert.Equal("all", entities.Text("relay_state_pump.availability_mode"));
        Assert.Equal("ripplecast/relay/boiler/available", entities.Text("relay_reception_boiler.state_topic"));
    }

    [Fact]
    public async Task A_receiver_that_never_hears_mains_makes_its_relays_unavailable()
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], new float[80_000], 8000);
        await _site.Configure(Configuration).StartAsync(_clock, waits: false);
        await _site.UntilProblem("no 50 or 60 Hz mains");
        Assert.Null(Controller.Statuses[0].Available);
        _clock.Advance(Duration.FromSeconds(30));
        await _site.Until("unavailable relay", () => Controller.Statuses[0].Available == false);
    }

    [Fact]
    public async Task Only_a_relay_with_the_fallback_follows_its_schedule_and_those_switches_teach_it_nothing()
    {
        await StartAndReadFileAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);

        // The switches are made 50 minutes late, so a schedule that learnt from them would move within three days.
        for (int day = 0; day < 4; day++)
        {
            await MoveToAsync(At(day, hours: 9) + Duration.FromMinutes(50), isBoilerOn: true);
            await MoveToAsync(At(day, hours: 17) + Duration.FromMinutes(50), isBoilerOn: false);
        }

        await _site.Until("changes", () => peer.On("ripplecast/relay/boiler/change").Count == 8);
        Assert.All(peer.JsonOn("ripplecast/relay/boiler/change"), change =>
            Assert.Equal("schedule", change.Text("source"))
        );
        Assert.DoesNotContain("true", peer.On("ripplecast/relay/pump"));

        await StartAndReadFileAsync();
        Assert.Equal(At(day: 4, hours: 9), Controller.Statuses[0].NextSwitch);
        var sources = (await _site.GetAsync("relays/boiler/switches"))
            .List("switches")
            .Select(change => change.Text("source"));
        Assert.Equal([.. Enumerable.Repeat("telegram", 20), .. Enumerable.Repeat("schedule", 8)], sources);
    }

    [Fact]
    public async Task A_telegram_overrules_the_schedule_until_its_next_switch()
    {
        await StartAndReadFileAsync();
        await MoveToAsync(At(day: 0, hours: 10), isBoilerOn: true);
        long nowMs = _site.Host.Get<WallClock>().SteadyMs;
        var frame = new Frame
        {
            Protocol = Mains.Decabit,
            OffsetS = 0,
            Bits = Decabit.Word(17, isOn: false),
        };
        _site.Host.Get<FrameLog>().Add(new HeardFrame("cellar", frame, nowMs, nowMs));

        _clock.Advance(Duration.FromHours(1));
        Assert.Empty(Controller.FollowReceivers(_site.Host.Get<ReceiverHost>().Receivers, startedMs: 0).Switches);
        Assert.Equal((false, SwitchSource.Telegram), (Controller.Statuses[0].On, Controller.Statuses[0].Source));
    }

    [Fact]
    public async Task A_switch_that_the_utility_left_out_is_not_made_up_for_when_the_receiver_goes_deaf()
    {
        _clock.Advance(Duration.FromHours(10));
        await StartAndReadFileAsync();
        _clock.Advance(Duration.FromMinutes(5));
        await _site.Until("unavailable relay", () => Controller.Statuses[0].Available == false);
        Assert.False(Controller.Statuses[0].On);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static Instant At(int day, int hours) =>
        SimulatedClock.Noon + Duration.FromDays(day) + Duration.FromHours(hours);

    private async Task StartAndReadFileAsync()
    {
        await _site.Configure(Configuration).StartAsync(_clock);
        await _site.Until("end of the file", () => _site.Host.Get<ReceiverHost>().Receivers[0].HasEnded);
    }

    private Duration DeafFor() =>
        Duration.FromMilliseconds(
            _site.Host.Get<WallClock>().SteadyMs - _site.Host.Get<ReceiverHost>().Receivers[0].MainsHeardAtMs!.Value
        );

    private async Task MoveToAsync(Instant time, bool isBoilerOn)
    {
        _clock.Advance(time - _site.Host.Get<WallClock>().Now);
        await _site.Until("switch by the schedule", () => Controller.Statuses[0].On == isBoilerOn);
    }
}

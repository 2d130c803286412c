using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>Which telegrams a relay obeys, and what it knows of those that came before it.</summary>
public sealed class RelayMemoryTests : IAsyncDisposable
{
    private const string Receiver = "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]";
    private const string Boiler = "relays: [{ name: boiler, decabit: 17 }]";
    private const int Days = 8;

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon);

    public RelayMemoryTests() => Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);

    [Fact]
    public async Task A_doubtful_telegram_switches_only_with_a_repeat_or_a_lower_limit()
    {
        await _site
            .Configure(
                $"{Receiver}\nrelays: [{{ name: a, decabit: 17 }}, {{ name: b, decabit: 17, min_confidence: 0.8 }}]"
            )
            .StartAsync(_clock);
        var controller = _site.Host.Get<RelayController>();
        Hear(true, minutesAgo: 60, confidence: 0.9);
        Assert.Equal([null, true], controller.Statuses.Select(relay => relay.On));
        Hear(true, minutesAgo: 30, confidence: 0.9);
        Hear(false, minutesAgo: 29, confidence: 0.7);
        Assert.Equal([null, true], controller.Statuses.Select(relay => relay.On));
        Hear(false, minutesAgo: 28, confidence: 0.7);
        Assert.Equal([false, false], controller.Statuses.Select(relay => relay.On));
    }

    [Fact]
    public async Task A_relay_that_is_added_later_has_its_past_and_its_week_at_once_and_keeps_them()
    {
        await HearDaysAsync(Receiver);
        await _site.Configure($"{Receiver}\n{Boiler}").StartAsync(_clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await _site.Until("week", () =>
            peer.On("ripplecast/relay/boiler/schedule") is [var week, ..]
            && week.Contains("true", StringComparison.Ordinal)
        );
        Assert.Equal(14, (await _site.GetAsync("relays/boiler/schedule")).List("switches").Count);
        await _site.Until("state", () => peer.On("ripplecast/relay/boiler").Count > 0);
        Assert.Equal(["false"], peer.On("ripplecast/relay/boiler"));

        Hear(true, minutesAgo: 1);
        await _site.Until("change", () => peer.On("ripplecast/relay/boiler/change").Count == 1);
        await _site.StartAsync(_clock);
        Assert.Equal(2 * Days + 1, (await _site.GetAsync("relays/boiler/switches")).List("switches").Count);
    }

    [Fact]
    public async Task The_service_tells_which_relay_moves_a_meter()
    {
        await HearDaysAsync($"{Receiver}\n{Site.House}");
        var readings = new List<(Instant, double)>();
        double kwh = 100;
        for (int minutesAgo = Days * 1440; minutesAgo >= 0; minutesAgo -= 4)
        {
            readings.Add((SimulatedClock.Noon - Duration.FromMinutes(minutesAgo), kwh));
            kwh += (minutesAgo % 1440 is <= 600 and > 420 ? 3.4 : 0.4) * 4 / 60;
        }

        await _site.SendAsync(readings);
        await _site.Until("all hours", async () => (await _site.LoadsAsync()).Count == Days * 24);
        var report = await _site.GetAsync("identify?meter=house");
        Assert.Equal((17, true), (report.Number("relays.0.rule.decabit"), report.At("relays.0.is_yours").GetBoolean()));
        Assert.Equal(3, report.Number("relays.0.step_kw"), 0.01);
        Assert.False((await _site.GetAsync("identify")).At("relays.0.is_yours").GetBoolean());
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task HearDaysAsync(string yaml)
    {
        await _site.Configure(yaml).StartAsync(_clock);
        for (int day = Days - 1; day >= 0; day--)
        {
            Hear(true, day * 1440 + 600);
            Hear(false, day * 1440 + 300);
        }

        await _site.Until("stored telegrams", async () => await _site.MetricAsync("telegrams_total") == 2 * Days);
    }

    private void Hear(bool isOn, int minutesAgo, double confidence = 1)
    {
        var frame = new Frame
        {
            Protocol = Mains.Decabit,
            OffsetS = 0,
            Bits = Decabit.Word(17, isOn),
            Confidence = confidence,
        };
        long startMs = _site.Host.Get<WallClock>().SteadyMs - minutesAgo * 60_000L;
        _site.Host.Get<FrameLog>().Add(new HeardFrame("cellar", frame, startMs, startMs + 6600));
    }
}

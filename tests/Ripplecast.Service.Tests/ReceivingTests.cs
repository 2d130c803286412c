using NodaTime;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

public sealed class ReceivingTests : IAsyncDisposable
{
    private const string Boiler = "relays: [{ name: boiler, decabit: 17 }]";
    private const string Told = "protocol: decabit, frequency_hz: 216.67";

    private static readonly string _on = Decabit.Word(17, isOn: true),
        _off = Decabit.Word(17, isOn: false);
    private static readonly SimulatedMains _mains = new() { SampleRateHz = 8000, ToneHz = 216.67 };

    private readonly Site _site = new();

    [Fact]
    public async Task A_relay_is_unknown_until_heard_and_then_outlasts_a_restart()
    {
        await _site.Configure($"{FromFile()}\n{Boiler}").StartAsync();
        Assert.Null((await _site.GetAsync("status")).At("relays.0.on").GetString());

        await _site.Configure($"{FromFile(_off, _on, "1111000000")}\n{Boiler}\nnominal_voltage_v: 230").StartAsync();
        await _site.Until("rejected frame", async () =>
            await _site.MetricAsync("telegrams_total{receiver=\"cellar\",outcome=\"pulse_count") == 1
        );
        var telegrams = (await _site.GetAsync("telegrams")).List("telegrams");
        Assert.Equal([_on, _off], telegrams.Select(telegram => telegram.Text("bits")));
        Assert.Equal(0.015 * 230, telegrams[0].Number("signalling_v"), 0.2);

        // The embedded broker starts empty, so the retained state can come only from the store.
        await _site.Configure($"{FromFile()}\n{Boiler}").StartAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await _site.Until("state", () => peer.On("ripplecast/relay/boiler").Contains("true"));
        using var later = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await _site.Until("retained state", () => later.All.Contains(("ripplecast/relay/boiler", "true", true)));
    }

    [Fact]
    public async Task Two_channels_of_one_source_are_heard_apart()
    {
        float[] left = Mains.With(Mains.Decabit, _mains, _on);
        float[] right = Mains.With(Mains.Decabit, _mains with { ToneHz = 283.33 }, _off);
        File.WriteAllBytes(
            _site.Scratch["stereo.raw"],
            Mains.Raw([.. left.Zip(right).SelectMany(frame => new[] { frame.First, frame.Second })])
        );
        const string source = "source: { file: stereo.raw, rate_hz: 8000, channels: 2 }";
        await _site
            .Configure($"receivers: [{{ name: a, {source} }}, {{ name: b, {source}, channel: 2 }}]")
            .StartAsync();
        Assert.Equal(
            [("a", _on), ("b", _off)],
            (await TelegramsAsync(2)).Select(heard => (heard.Text("receiver"), heard.Text("bits"))).Order()
        );
    }

    [Fact]
    public async Task Clips_decode_again_and_stay_within_their_limit()
    {
        await _site
            .Configure(
                FromFile(_on, _on, _on, _on, _off)
                    .Replace(Told, $"{Told}, recordings_mb: 0.3", StringComparison.Ordinal)
            )
            .StartAsync();
        await TelegramsAsync(5);
        var clips = new DirectoryInfo(_site.Scratch["data/recordings/cellar"])
            .GetFiles()
            .OrderBy(clip => clip.Name)
            .ToList();
        Assert.InRange(clips.Sum(clip => clip.Length), 100_000, 0.3 * (1 << 20));
        Assert.InRange(clips.Count, 1, 4);
        Assert.Equal(_off, Child.Succeed("decode", clips[^1].FullName, "--json").JsonLines.Single().Text("bits"));
    }

    [Fact]
    public async Task A_sunken_level_raises_an_alarm()
    {
        float[] usual = Mains.With(Mains.Decabit, _mains, _on, _off, _on),
            faint = Mains.With(Mains.Decabit, _mains with { LevelPercent = 0.5 }, _off);
        string file = FromFile();
        Mains.SaveWav(_site.Scratch["mains.wav"], [.. usual, .. faint], _mains.SampleRateHz);
        await _site.Configure(file).StartAsync();
        await UntilAlarm("level_low", "cellar");
    }

    [Fact]
    public async Task A_learnt_schedule_gives_the_next_switch_and_an_alarm_when_it_is_missed()
    {
        using (var database = Database.Open(_site.Scratch["data/ripplecast.db"]))
        {
            foreach (
                var midnight in Enumerable
                    .Range(0, 10)
                    .Select(day => SimulatedClock.Noon - Duration.FromHours(24 * (10 - day) - 12))
            )
            {
                database.Write(sql =>
                    sql.AddSwitch("boiler", new RecordedSwitch(midnight - Duration.FromHours(3), true))
                );
                database.Write(sql =>
                    sql.AddSwitch("boiler", new RecordedSwitch(midnight + Duration.FromHours(5), false))
                );
            }
        }

        var clock = new SimulatedClock(SimulatedClock.Noon);
        await _site.Configure($"{FromFile()}\n{Boiler}").StartAsync(clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await _site.Until("next switch", () =>
            peer.On("ripplecast/relay/boiler/next").Contains("""{"time":"2026-03-10T21:00:00Z","on":true}""")
        );
        Assert.Equal(0, await _site.MetricAsync("alarm{kind=\"telegram_missed"));
        clock.Advance(Duration.FromHours(11));
        await UntilAlarm("telegram_missed", "boiler");
    }

    [Fact]
    public async Task A_failing_source_is_named_stops_no_other_and_is_reopened()
    {
        NeedProgram("cat");
        string other =
            $"{{ name: attic, source: {{ command: [cat, '{_site.Scratch["late.raw"]}'], rate_hz: 8000 }}, {Told} }}";
        await _site.Configure($"{FromFile(_on)[..^1]}, {other}]").StartAsync(waits: false);
        await _site.UntilProblem("source of attic");
        Assert.Equal("cellar", (await TelegramsAsync(1))[0].Text("receiver"));
        await UntilAlarm("mains_lost", "attic");

        // Short enough for the capture queue, since this source does not keep real time.
        File.WriteAllBytes(
            _site.Scratch["late.raw"],
            Mains.Raw(Mains.With(Mains.Decabit, _mains, _off)[32_000..111_000])
        );
        var heard = (await TelegramsAsync(2))[0];
        Assert.Equal(("attic", _off), (heard.Text("receiver"), heard.Text("bits")));
    }

    [Fact]
    public async Task A_source_that_outruns_its_receiver_is_counted_as_overrun()
    {
        await _site
            .Configure(
                $"receivers: [{{ name: cellar, source: {{ command: ['{NeedProgram("cat")}', /dev/zero], rate_hz: "
                    + $"8000 }} }}]"
            )
            .StartAsync();
        await _site.Until("overrun", async () => await _site.MetricAsync("capture_overruns_total") > 0);
        await UntilAlarm("mains_lost", "cellar");
    }

    [Theory]
    [InlineData(200e-6)]
    [InlineData(-200e-6)]
    public void Stamps_follow_the_machines_clock_through_a_day_of_a_wrong_crystal(double error)
    {
        var (clock, random) = (new SampleClock(), new Random(1));
        long TruthMs(double sampleS) => (long)(1000 * sampleS * (1 + error));
        for (double sampleS = 0.1; sampleS < 86_400; sampleS += 0.1)
        {
            clock.Observe(sampleS, TruthMs(sampleS) + random.Next(300));
        }

        Assert.InRange(clock.SteadyMsAt(86_390) - TruthMs(86_390), -20, 20);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private string FromFile(params string[] telegrams)
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, _mains, telegrams), _mains.SampleRateHz);
        return $"receivers: [{{ name: cellar, source: {{ file: mains.wav }}, {Told} }}]";
    }

    private async Task<List<System.Text.Json.JsonElement>> TelegramsAsync(int count)
    {
        await _site.Until($"{count} telegrams", async () =>
            (await _site.GetAsync("telegrams")).List("telegrams").Count >= count
        );
        return (await _site.GetAsync("telegrams")).List("telegrams");
    }

    private async Task UntilAlarm(string kind, string name)
    {
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await _site.Until(kind, () => peer.On($"ripplecast/alarm/{kind}/{name}").Contains("true"));
        Assert.Equal(1, await _site.MetricAsync($"alarm{{kind=\"{kind}\",name=\"{name}\""));
    }
}

using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>A receiver keeps its channels, and a relay obeys only one of them.</summary>
public sealed class RelayChannelTests : IAsyncDisposable
{
    private const string Unaided = "receivers: [{ name: cellar, source: { file: mains.wav } }]";
    private const string Lamp = "relays: [{ name: lamp, on_slots: [3] }]";

    private static readonly Frame _pulsadisOn = Telegram("pulsadis", 175, "001");
    private static readonly Frame _pulsadisOff = Telegram("pulsadis", 175, "1");
    private static readonly Frame _decabitOn = Telegram("decabit", 316.67, "0010101011");
    private static readonly Frame _decabitOff = Telegram("decabit", 316.67, "0101010110");

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon);
    private int _heard;

    public RelayChannelTests() => SaveMains(Mains.With(Mains.Decabit, new()));

    private RelayStatus Relay => _site.Host.Get<RelayController>().Statuses[0];

    [Fact]
    public async Task A_relay_binds_to_the_first_channel_that_orders_it_and_stays_bound_after_a_restart()
    {
        await StartAsync(Lamp);
        Assert.Null(Relay.Channel);
        await HearAsync(_pulsadisOn, _decabitOff, _pulsadisOff with { FrequencyHz = 183.33 });
        Assert.Equal((true, new RelayChannel("pulsadis", 175, Configured: false)), (Relay.On, Relay.Channel));

        // The stored binding holds even when the other channel has sent far more.
        await HearAsync([.. Enumerable.Repeat(_decabitOff, 10)]);
        await StartAsync(Lamp);
        await HearAsync(_decabitOff);
        Assert.True(Relay.On);
        await HearAsync(_pulsadisOff);
        Assert.False(Relay.On);
    }

    [Fact]
    public async Task A_tone_that_follows_a_slow_mains_is_still_the_relays_channel()
    {
        await StartAsync(Lamp);
        await HearAsync(_pulsadisOn, _pulsadisOff with { FrequencyHz = 175 * 0.95, MainsHz = 50 * 0.95 });
        Assert.False(Relay.On);
    }

    [Fact]
    public async Task A_doubtful_telegram_of_one_channel_does_not_confirm_one_of_another()
    {
        await StartAsync(Lamp);
        await HearAsync(_pulsadisOn with { Confidence = 0.95 }, _decabitOn with { Confidence = 0.95 });
        Assert.Equal((null, null), (Relay.On, Relay.Channel));
    }

    [Theory]
    [InlineData("protocol: decabit", false)]
    [InlineData("frequency_hz: 317", false)]
    [InlineData("protocol: decabit, frequency_hz: 317", true)]
    public async Task The_configuration_names_the_channel_and_overrules_an_earlier_binding(
        string keys,
        bool isConfigured
    )
    {
        await StartAsync(Lamp);
        await HearAsync(_pulsadisOn);
        await StartAsync($"relays: [{{ name: lamp, on_slots: [3], {keys} }}]");
        await HearAsync(_decabitOff, _pulsadisOn);
        Assert.Equal((false, "decabit", isConfigured), (Relay.On, Relay.Channel!.Protocol, Relay.Channel.Configured));
    }

    [Theory]
    [InlineData(2, 3, "decabit")]
    [InlineData(1, 20, "pulsadis")]
    public async Task Stored_telegrams_bind_a_relay_to_their_first_channel_unless_that_one_is_rare(
        int decabit,
        int pulsadis,
        string expected
    )
    {
        await StartAsync("");
        await HearAsync([.. Enumerable.Repeat(_decabitOff, decabit), .. Enumerable.Repeat(_pulsadisOn, pulsadis)]);
        await StartAsync(Lamp);
        Assert.Equal((expected, expected == "pulsadis"), (Relay.Channel!.Protocol, Relay.On));
    }

    [Fact]
    public async Task Channels_are_shown_kept_across_a_restart_and_forgotten_on_request()
    {
        float[] Sent(double toneHz) =>
            Mains.With(Mains.Decabit, new() { ToneHz = toneHz }, Decabit.Word(17, isOn: true));
        SaveMains([.. Sent(216.67), .. Sent(316.67)]);
        await StartAsync("");
        await _site.Until("two channels", async () => await _site.MetricAsync("channels{") == 2);
        const string series = """channel_level_ratio{receiver="cellar",protocol="decabit",frequency_hz="317"}""";
        await _site.Until("the channel's level", async () => await _site.MetricAsync(series) is > 0.014 and < 0.016);

        SaveMains(Mains.With(Mains.Decabit, new()));
        await StartAsync("");
        Assert.Equal([217, 317], await TonesAsync());
        Assert.Equal(HttpStatusCode.NotFound, await ForgetAsync("cellar", "protocol=zpa&frequency_hz=217"));
        Assert.Equal(HttpStatusCode.NotFound, await ForgetAsync("attic", "protocol=decabit&frequency_hz=217"));
        Assert.Equal(HttpStatusCode.BadRequest, await ForgetAsync("cellar", "protocol=decabit&frequency_hz=0"));
        Assert.Equal(HttpStatusCode.BadRequest, await ForgetAsync("cellar", "protocol=decabit"));
        Assert.Equal(HttpStatusCode.OK, await ForgetAsync("cellar", "protocol=decabit&frequency_hz=217"));
        await _site.Until("one channel in the metrics", async () =>
            await _site.MetricAsync("channel_level_ratio") is > 0.014 and < 0.016
        );
        await StartAsync("");
        Assert.Equal([317], await TonesAsync());
    }

    [Fact]
    public async Task A_relay_of_a_released_store_is_bound_by_its_telegrams()
    {
        Directory.CreateDirectory(_site.Scratch["data"]);
        File.Copy(
            Path.Combine(Root, "tests", "Ripplecast.Tests", "Fixtures", "format-3.db"),
            _site.Scratch["data/ripplecast.db"]
        );
        _clock.Step(Instant.FromUtc(2027, 1, 1, 0, 0) - SimulatedClock.Noon);
        await StartAsync("relays: [{ name: boiler, decabit: 17 }]");
        double storedHz = _site.Host.Get<Database>().Read(sql => sql.RecentLevels("cellar", 1))[0].FrequencyHz;
        Assert.Equal(storedHz, Relay.Channel!.FrequencyHz, 0.1);
        await HearAsync(Telegram("decabit", storedHz + 100, Decabit.Word(17, isOn: false)));
        Assert.True(Relay.On);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static Frame Telegram(string name, double toneHz, string bits) =>
        new()
        {
            Protocol = Mains.Get(name),
            OffsetS = 0,
            Bits = bits.PadRight(Mains.Get(name).Slots, '0'),
            FrequencyHz = toneHz,
            MainsHz = 50,
        };

    private void SaveMains(float[] samples) => Mains.SaveWav(_site.Scratch["mains.wav"], samples, 8000);

    private async Task StartAsync(string relays)
    {
        await _site.Configure($"{Unaided}\n{relays}").StartAsync(_clock);
        _heard = 0;
    }

    private async Task HearAsync(params Frame[] frames)
    {
        long nowMs = _site.Host.Get<WallClock>().SteadyMs;
        foreach (var frame in frames)
        {
            _site.Host.Get<FrameLog>().Add(new HeardFrame("cellar", frame, nowMs, nowMs));
        }

        _heard += frames.Length;
        await _site.Until("stored telegrams", async () => await _site.MetricAsync("telegrams_total") == _heard);
    }

    private async Task<IEnumerable<double>> TonesAsync()
    {
        static double ToneHz(JsonElement channel) => Math.Round(channel.Number("frequency_hz"));
        return (await _site.GetAsync("status")).List("receivers.0.channels").Select(ToneHz).Order();
    }

    private async Task<HttpStatusCode> ForgetAsync(string receiver, string query)
    {
        using var reply = await _site.Http.DeleteAsync($"/api/v1/receivers/{receiver}/channels?{query}", Cancellation);
        return reply.StatusCode;
    }
}

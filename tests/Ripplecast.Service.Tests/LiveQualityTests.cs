using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

/// <summary>A recording of 25 minutes that ended at 11:58, with a dip to 70% at 11:45.</summary>
public sealed class LiveQualityTests : IAsyncDisposable
{
    private const string Route = "receivers/cellar/quality";
    private const int RateHz = 1000;

    private readonly Site _site = new();

    public LiveQualityTests()
    {
        string path = Mains.SaveWav(
            _site.Scratch["mains.wav"],
            KnownMains.Stepped(1500, RateHz, (720.5, 70), (721, 100)),
            RateHz
        );
        File.SetLastWriteTimeUtc(path, (SimulatedClock.Noon - Duration.FromMinutes(2)).ToDateTimeUtc());
    }

    [Fact]
    public void An_interval_is_the_same_after_a_trip_through_its_json()
    {
        var options = KnownMains.Scaled with { SignallingTonesHz = [175] };
        var interval = KnownMains.Measure(KnownMains.Stepped(70, 1000), 1000, options).Intervals[0];
        string json = QualityJson.Write(interval);
        Assert.Equal(json, QualityJson.Write(QualityJson.ReadInterval(json)));
    }

    [Fact]
    public async Task Intervals_follow_the_clock_and_reach_the_store_the_broker_and_the_metrics()
    {
        await StartAsync("{ full_scale_v: 500 }, frequency_hz: 175");
        var week = await _site.GetAsync(Route);
        Assert.Equal(
            ["11:32", "11:40", "11:50"],
            week.List("intervals").Select(interval => interval.Text("time")![11..16])
        );
        Assert.Equal(
            [false, true, false],
            week.List("intervals").Select(interval => interval.At("flagged").GetBoolean())
        );
        Assert.Equal(175, week.List("checks")[^1].Number("frequency_hz"));

        var dip = Assert.Single(week.List("events"));
        Assert.Equal(("dip", "2026-03-10T11:45:00Z"), (dip.Text("event_type"), dip.Text("time")));
        Assert.Equal(
            640,
            (await _site.GetAsync($"{Route}/events/{dip.Number("id")}/waveform")).List("values_percent").Count
        );
        Assert.Equal(230, await _site.MetricAsync("voltage_volts"), 0.01);
        Assert.Equal(1, await _site.MetricAsync("voltage_events_total{receiver=\"cellar\",kind=\"dip\"}"));

        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker, "#");
        await _site.Until("interval", () =>
            peer.JsonOn("ripplecast/receiver/cellar/quality").Any(one => one.Number("voltage_v") > 229)
        );
        await _site.Until("discovery", () =>
            peer.All.Any(message => message.Topic.StartsWith("homeassistant/device", StringComparison.Ordinal))
        );
        string topic = peer
            .All.First(message => message.Topic.StartsWith("homeassistant/device", StringComparison.Ordinal))
            .Topic;
        Assert.Equal("voltage", peer.JsonOn(topic)[0].Text("components.quality_voltage_cellar.device_class"));
    }

    [Fact]
    public async Task An_event_is_published_and_stored_once_however_often_the_recording_is_played()
    {
        using var broker = await new Mosquitto(_site.Scratch).StartAsync();
        using var peer = await Peer.ConnectAsync(broker.Url, "#");
        await StartAsync("true", broker.Url);
        await _site.Until("event", () => peer.JsonOn("ripplecast/receiver/cellar/voltage_event").Count == 1);
        await StartAsync("true", broker.Url);
        var week = await _site.GetAsync(Route);
        Assert.Equal((3, 1), (week.List("intervals").Count, week.List("events").Count));
        Assert.Single(peer.JsonOn("ripplecast/receiver/cellar/voltage_event").DistinctBy(one => one.Number("id")));
    }

    [Fact]
    public async Task Live_intervals_wait_for_a_trusted_clock_and_keep_to_it_after_lost_samples()
    {
        await StartAsync("true");
        var (receiver, log) = (
            _site.Host.Get<LiveSettings>().Entries.Receivers[0] with
            {
                Name = "live",
            },
            _site.Host.Get<QualityLog>()
        );
        var database = _site.Host.Get<Database>();
        var live = new LiveQuality(receiver, null, new VoltageScale(receiver, database), log);
        var start = Instant.FromUtc(2026, 3, 9, 8, 7);
        live.Begin(RateHz);
        foreach (var (second, block) in KnownMains.Stepped(1500, RateHz, (20, 50), (21, 100)).Chunk(RateHz).Index())
        {
            // The clock is trusted after a minute. Later 40 s of samples are lost, so the first sample seems that much
            // younger.
            live.Process(
                block,
                followsGap: second == 400,
                [],
                second < 60 ? null : start + Duration.FromSeconds(second < 400 ? 0 : 40)
            );
        }

        await _site.Until("three more intervals and an event", () => log.Revision == 8);
        var stored = database.Read(sql => sql.Intervals("live", start, Clocks.End, 9));
        Assert.Equal([0, 3, 13], stored.Select(interval => (interval.Start - start).TotalMinutes));
        Assert.Equal([180, 560, 600], stored.Select(interval => QualityJson.ReadInterval(interval.Json).DurationS));
        Assert.Contains(
            "T08:07:20Z",
            Assert.Single(database.Read(sql => sql.VoltageEvents("live", start, Clocks.End)))
        );
    }

    [Fact]
    public async Task A_multimeters_reading_sets_the_scale_which_outlasts_a_restart()
    {
        await StartAsync("true");
        Assert.Equal(JsonValueKind.Null, (await _site.GetAsync(Route)).At("intervals.0.voltage_v").ValueKind);
        Assert.Equal(HttpStatusCode.BadRequest, await SetScaleAsync("NaN"));
        Assert.Equal(HttpStatusCode.UnprocessableEntity, await SetScaleAsync("23.4"));
        Assert.Equal(HttpStatusCode.OK, await SetScaleAsync("234.6"));
        await StartAsync("true");
        Assert.Equal(234.6, (await _site.GetAsync(Route)).Number("intervals.0.voltage_v"), 0.05);

        await StartAsync("{ full_scale_v: 500 }");
        Assert.Equal(HttpStatusCode.Conflict, await SetScaleAsync("234.6"));
    }

    [Fact]
    public async Task Only_the_latest_days_are_kept_with_their_events()
    {
        using (var database = Database.Open(_site.Scratch["data/ripplecast.db"]))
        {
            database.Write(sql =>
                Ripplecast.Cli.Demo.DemoQuality.Store(sql, "cellar", new(Zurich), SimulatedClock.Noon - Clocks.Hour)
            );
        }

        await StartAsync("{ keep_days: 1 }");
        var week = await _site.GetAsync(Route);
        Assert.Equal(144, week.List("intervals").Count);
        Assert.Equal(["swell", "dip"], week.List("events").Select(one => one.Text("kind")));
    }

    [Fact]
    public async Task A_receiver_without_the_key_measures_nothing()
    {
        await _site.Configure("receivers: [{ name: cellar, source: { file: mains.wav } }]").StartAsync();
        Assert.Contains("quality: true", (await _site.GetAsync(Route)).Text("detail"));
        Assert.Null(_site.Host.Get<Ripplecast.Service.Receiving.ReceiverHost>().Receivers[0].Quality);
    }

    [Theory]
    [InlineData("perhaps", "true or false")]
    [InlineData("{ corrections: { 41: 1.1 } }", "'41' is not a harmonic order")]
    [InlineData("{ corrections: { 5: 0 } }", "0.1")]
    [InlineData("{ scale: 3 }", "unknown key 'scale'")]
    public void A_wrong_setting_is_named(string quality, string message)
    {
        Configure(quality, broker: null);
        Assert.Contains(
            message,
            Assert.ThrowsAny<InputException>(() => ConfigurationFile.Load(_site.ConfigPath)).Message
        );
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private Site Configure(string quality, Uri? broker) =>
        _site.Configure($"receivers: [{{ name: cellar, source: {{ file: mains.wav }}, quality: {quality} }}]", broker);

    private async Task StartAsync(string quality, Uri? broker = null)
    {
        await Configure(quality, broker).StartAsync(new SimulatedClock(SimulatedClock.Noon));
        await _site.Until("three intervals and an event", () => _site.Host.Get<QualityLog>().Revision == 4);
    }

    private async Task<HttpStatusCode> SetScaleAsync(string voltage)
    {
        using var reply = await _site.Http.PutAsync($"/api/v1/{Route}/scale?voltage_v={voltage}", null, Cancellation);
        return reply.StatusCode;
    }
}

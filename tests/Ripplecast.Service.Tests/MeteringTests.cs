using NodaTime;
using Ripplecast.Service.Hosting;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

public sealed class MeteringTests : IAsyncDisposable
{
    private static readonly Instant _noon = SimulatedClock.Noon;

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(_noon + Duration.FromMinutes(1));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Any_order_repeat_and_split_of_readings_gives_the_same_hours(int seed)
    {
        var random = new Random(seed);
        var readings = History
            .Counter(_noon, 48)
            .SelectMany(reading => Enumerable.Repeat(reading, random.Next(1, 3)))
            .ToArray();
        random.Shuffle(readings);
        foreach (var some in readings.Chunk(1 + readings.Length / 3))
        {
            using var meter = await StartAsync(Site.House);
            await meter.PublishAsync(some);
        }

        await _site.UntilHours(48);
    }

    [Fact]
    public async Task Each_hour_renews_the_forecast_and_a_restart_changes_nothing()
    {
        var readings = History.Counter(_noon + Duration.FromHours(5), 15 * 24);
        using var meter = await StartAsync(Site.House);
        await _site.SendAsync(readings[..^10]);
        for (int hour = 1; hour <= 5; hour++)
        {
            _clock.Advance(Clocks.Hour);
            await _site.SendAsync(readings[^(12 - 2 * hour)..^(10 - 2 * hour)]);
            string origin = Json.Stamp(_noon + Duration.FromHours(hour));
            await _site.Until($"forecast from {origin}", () =>
                meter.JsonOn("ripplecast/meter/house/forecast").Exists(forecast => forecast.Text("origin") == origin)
            );
        }

        await _site.UntilHours(15 * 24);
        await _site.UntilIdle();
        string unbroken = await _site.TextAsync("/api/v1/meters/house/forecast");
        Assert.Equal(168, (await _site.GetAsync("meters/house/forecast")).List("hours").Count);

        // What is stored of a model is only its last forecast, so that is all that can be damaged.
        _site.Host.Get<Database>().Write(sql => sql.Execute("UPDATE forecasts SET deflated_json = x'ffffff'"));
        await _site.StartAsync(_clock);
        await _site.UntilIdle();
        Assert.Equal(unbroken, await _site.TextAsync("/api/v1/meters/house/forecast"));
    }

    [Fact]
    public async Task Hours_in_a_long_gap_are_estimated_until_late_readings_correct_them()
    {
        var readings = History.Counter(_noon, 30);
        using var meter = await StartAsync(Site.House);
        await meter.PublishAsync([.. readings[..21], .. readings[40..]]);
        await _site.Until("hours", async () => (await _site.LoadsAsync()).Count == 30);
        Assert.Equal(History.LoadsKw(30).Sum(), (await _site.LoadsAsync()).Sum(), 1e-4);
        Assert.Equal(
            10,
            (await _site.GetAsync("meters/house/hours"))
                .List("hours")
                .Count(hour => hour.Text("quality") == "estimated")
        );

        await meter.PublishAsync(readings[21..40]);
        await _site.UntilHours(30);
    }

    [Fact]
    public async Task Skips_are_counted_by_reason()
    {
        using var meter = await StartAsync(Site.House);
        const string good = """{"time":"2026-03-10T11:00:00Z","power_w":5}""";
        foreach (
            string payload in (string[])
                [
                    "",
                    "{",
                    """{"power_w":"nan"}""",
                    """{"time":"1970-01-01T00:00:09Z","power_w":5}""",
                    new('x', 70_000),
                    good,
                    good,
                ]
        )
        {
            await meter.PublishAsync("home/meter", payload);
        }

        var skipped = (await _site.GetAsync("meters/house")).At("skipped").EnumerateObject().ToList();
        Assert.Equal(Enumerable.Repeat(1, 6), skipped.Select(reason => reason.Value.GetInt32()));
        Assert.Equal(7, await _site.MetricAsync("readings_total"));
    }

    [Fact]
    public async Task A_fleet_is_named_by_topic_up_to_its_limit_under_one_label()
    {
        using var meter = await StartAsync("meters: [{ preset: json, topic: fleet/+/data, max_meters: 3 }]");
        foreach (string name in (string[])["a", "=1 <b>", "c", "d"])
        {
            await meter.PublishAsync(History.Counter(_noon, 2), $"fleet/{name}/data");
        }

        await _site.UntilHours(2, "c");
        var first = await _site.GetAsync("meters?limit=2");
        var all = first
            .List("meters")
            .Concat((await _site.GetAsync($"meters?after={first.Text("next")}")).List("meters"))
            .ToList();
        Assert.Equal(3, all.Count);
        Assert.All(all, one => Assert.Matches(@"^[\w.-]+$", one.Text("name")));
        Assert.Equal(5, await _site.MetricAsync("readings_total{meter=\"fleet/+/data\",outcome=\"too_many_meters"));
        Assert.DoesNotContain("meter=\"c\"", await _site.TextAsync("/metrics"));
    }

    [Fact]
    public async Task Readings_expire_and_hours_never()
    {
        using var meter = await StartAsync($"{Site.House}\nstorage: {{ keep_readings_days: 2 }}");
        var readings = History.Counter(_noon, 240, perHour: 12);
        await _site.SendAsync(readings);
        await _site.UntilHours(240);
        await _site.Host.Get<Housekeeping>().RunOnceAsync();
        Assert.InRange(
            _site.Host.Get<Database>().Read(sql => sql.Integer("SELECT count(*) FROM readings")) ?? 0,
            12 * 48,
            readings.Count / 2
        );

        await _site.SendAsync(readings[50..52]);
        await _site.UntilIdle();
        await _site.UntilHours(240);
    }

    [Theory]
    [InlineData(-72)]
    [InlineData(72)]
    public async Task Readings_from_before_the_clock_was_set_are_dated_anew(int errorHours)
    {
        _clock.Step(Duration.FromHours(errorHours));
        using var meter = await StartAsync(Site.House);
        for (int minute = 0; minute < 130; minute += 2)
        {
            _clock.Step(Duration.FromHours(minute == 6 ? -errorHours : 0));
            await meter.PublishAsync("home/meter", $$"""{"import_kwh":{{100 + minute / 30.0}}}""");
            _clock.Advance(Duration.FromMinutes(2));
        }

        await _site.UntilIdle();
        var hours = (await _site.GetAsync("meters/house/hours")).List("hours");
        Assert.Equal(["2026-03-10T12:00:00Z", "2026-03-10T13:00:00Z"], hours.Take(2).Select(hour => hour.Text("time")));
        AssertClose([2 * 59 / 60.0, 2], hours.Take(2).Select(hour => hour.Number("import_kwh")), 1e-3);
        Assert.Equal("2026-03-10T14:00:00Z", (await _site.GetAsync("meters/house/forecast")).Text("origin"));
    }

    [Fact]
    public async Task Past_forecasts_are_scored_and_two_far_hours_raise_the_alarm()
    {
        using var meter = await StartAsync(Site.House);
        var readings = History.Counter(_noon, 21 * 24, perHour: 1);
        await _site.SendAsync(readings);
        await _site.UntilHours(21 * 24);
        await _site.UntilIdle();
        var accuracy = (await _site.GetAsync("meters/house")).At("summary.accuracy");
        Assert.InRange(accuracy.Number("mae_kw"), 0.01, accuracy.Number("naive_mae_kw"));
        Assert.Equal(0, await _site.MetricAsync("alarm"));

        _clock.Advance(2 * Clocks.Hour);
        await _site.SendAsync([
            (_noon + Clocks.Hour, readings[^1].Kwh + 15),
            (_noon + 2 * Clocks.Hour, readings[^1].Kwh + 31),
        ]);
        await _site.Until("alarm", () => meter.On("ripplecast/alarm/unusual_load/house").Contains("true"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task<Peer> StartAsync(string yaml) =>
        await Peer.ConnectAsync((await _site.Configure(yaml).StartAsync(_clock)).EmbeddedBroker);
}

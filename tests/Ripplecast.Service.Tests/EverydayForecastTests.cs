using System.Net;
using NodaTime;
using Ripplecast.Service;

namespace Ripplecast.Tests.Service;

/// <summary>The first minutes, days away and quarter hours, through the running service.</summary>
public sealed class EverydayForecastTests : IAsyncDisposable
{
    private static readonly Instant _noon = SimulatedClock.Noon;
    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(_noon + Duration.FromMinutes(10));

    private static LocalDate Tomorrow => _noon.InZone(Zurich).Date.PlusDays(1);

    [Theory]
    [InlineData("\"power_w\": 600", "\"power_w\": 600")]
    [InlineData("\"import_kwh\": 500", "\"import_kwh\": 500.01")]
    public async Task A_new_meter_has_a_typical_day_within_its_first_minute(string first, string second)
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await meter.PublishAsync(
            "home/meter",
            $$"""{"time": "{{Json.Stamp(_noon + Duration.FromMinutes(8))}}", {{first}}}"""
        );
        await meter.PublishAsync(
            "home/meter",
            $$"""{"time": "{{Json.Stamp(_noon + Duration.FromMinutes(9))}}", {{second}}}"""
        );
        await _site.Until("forecast", () => meter.On("ripplecast/meter/house/forecast").Count > 0);

        var forecast = meter.JsonOn("ripplecast/meter/house/forecast")[0];
        var meansKw = forecast.List("hours").ConvertAll(hour => hour.Number("mean"));
        Assert.True(forecast.At("warming_up").GetBoolean());
        Assert.Equal(0.55, meansKw.Average(), 0.15);
        Assert.InRange(meansKw.Max() / meansKw.Min(), 2, 4);
    }

    [Fact]
    public async Task Days_away_come_over_HTTP_and_MQTT_and_outlast_a_restart()
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await peer.PublishAsync(History.Counter(_noon, 200, perHour: 1));
        Task UntilTomorrow(double leastKwh, double mostKwh) =>
            _site.Until($"{leastKwh} to {mostKwh} kWh", async () =>
                (await _site.GetAsync("meters/house/forecast")).Number("days.1.mean_kwh") is var kwh
                && kwh > leastKwh
                && kwh < mostKwh
            );
        await _site.UntilIdle();
        await UntilTomorrow(65, 76);

        using var added = await _site.Http.PostAsync(
            "/api/v1/meters/house/away",
            new StringContent($"{Tomorrow:R}"),
            Cancellation
        );
        Assert.Equal(HttpStatusCode.OK, added.StatusCode);
        await UntilTomorrow(35, 48);

        await peer.PublishAsync("ripplecast/meter/house/away/remove", $"[\"{Tomorrow:R}/{Tomorrow:R}\"]");
        await UntilTomorrow(65, 76);

        await peer.PublishAsync("ripplecast/meter/house/away/set", "soon");
        await _site.UntilProblem("is not a date");
        await peer.PublishAsync("ripplecast/meter/house/away/set", $"{Tomorrow:R}/{Tomorrow.PlusDays(3):R}");
        await _site.StartAsync(_clock);
        await _site.UntilIdle();
        await UntilTomorrow(35, 48);
        Assert.Equal(
            $"{Tomorrow:R}/{Tomorrow.PlusDays(3):R}",
            (await _site.GetAsync("meters/house/away")).Text("periods.0")
        );
    }

    [Fact]
    public async Task A_period_is_excluded_without_a_restart()
    {
        await _site
            .Configure(Site.House.Replace("}]", ", model: seasonal-naive }]", StringComparison.Ordinal))
            .StartAsync(_clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await peer.PublishAsync(History.Counter(_noon, 48, perHour: 1));
        Task UntilFirstHour(double kw) =>
            _site.Until($"{kw} kW", async () =>
                await _site.GetAsync("meters/house/forecast") is var forecast
                && forecast.TryGetProperty("hours", out _)
                && forecast.Number("hours.0.mean") == kw
            );
        await UntilFirstHour(History.LoadKw(24));

        string lastDay = $"{Json.Stamp(_noon - Duration.FromDays(1))}/{Json.Stamp(_noon)}";
        (
            await _site.Http.PutAsync(
                "/api/v1/meters/house/exclude",
                new StringContent($"[\"{lastDay}\"]"),
                Cancellation
            )
        ).EnsureSuccessStatusCode();
        await UntilFirstHour(History.LoadKw(0));
        (
            await _site.Http.DeleteAsync($"/api/v1/meters/house/exclude?period={lastDay}", Cancellation)
        ).EnsureSuccessStatusCode();
        await UntilFirstHour(History.LoadKw(24));

        foreach (string body in (string[])["", "[1]", "[null]", "2026-03-09/2026-03-02", "2026-02-30"])
        {
            using var refused = await _site.Http.PutAsync(
                "/api/v1/meters/house/exclude",
                new StringContent(body),
                Cancellation
            );
            Assert.Equal(HttpStatusCode.UnprocessableEntity, refused.StatusCode);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Steps_follow_the_quarters_of_a_feed_or_an_import(bool isImported)
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        var quarters = Enumerable
            .Range(-4 * 168, 4 * 168)
            .Select(i => (Start: _noon + i * Duration.FromMinutes(15), Kwh: i % 4 == 0 ? 1.25 : 0.25));
        if (isImported)
        {
            string rows = string.Join(
                '\n',
                quarters.Select(quarter => Csv.Line(quarter.Start, quarter.Kwh)).Prepend("start,import_kwh")
            );
            await _site.ImportAsync("house", rows);
        }
        else
        {
            double kwh = 100;
            await _site.SendAsync(
                quarters.Select(quarter => (quarter.Start + Duration.FromMinutes(15), kwh += quarter.Kwh))
            );
        }

        await _site.UntilIdle();
        var steps = (await _site.GetAsync("meters/house/forecast?step=15")).List("hours");
        Assert.Equal(Json.Stamp(_noon + Duration.FromMinutes(15)), steps[1].Text("time"));
        AssertClose([3.5, 1.5, 1.5, 1.5], steps.Take(4).Select(step => step.Number("mean")), 0.15);
        Assert.Equal(168, (await _site.GetAsync("meters/house/forecast")).List("hours").Count);
        Assert.Equal(
            336,
            (await _site.GetAsync("meters/house/forecast/emhass?step=30"))
                .At("load_power_forecast")
                .EnumerateObject()
                .Count()
        );
        Assert.Equal("15 minutes", (await _site.GetAsync("meters/house/forecast/eos?step=15")).Text("interval"));
        Assert.Equal(400, (await _site.GetAsync("meters/house/forecast?step=20")).Number("status"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}

using System.Text.Json;
using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Web;

/// <summary>A relay that has been on from 22:00 to 06:00 local time for ten days, and a steady load of 2 kW.</summary>
public sealed class TariffTests : IAsyncDisposable
{
    private const string Yaml = $$"""
        receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]
        relays: [{ name: night, decabit: 17 }]
        tariff: { currency: CHF, price: 0.30, relays: { night: 0.20 } }
        {{Site.House}}
        """;

    private static readonly LocalDate _today = new(2026, 3, 10);

    private readonly Site _site = new();

    [Fact]
    public async Task The_week_and_the_costs_follow_the_learnt_schedule()
    {
        await StartAsync(Local(_today, 13));
        var rates = (await _site.GetAsync("tariff/rates")).EnumerateArray().ToList();
        Assert.InRange(rates.Count, 672, 673);
        Assert.All(rates, rate =>
            Assert.Equal(TimeOf(rate, "start").InZone(Zurich).Hour is >= 22 or < 6 ? 0.2 : 0.3, rate.Number("value"))
        );
        var cheap = (await _site.GetAsync("tariff")).At("next_cheap");
        Assert.Equal((Local(_today, 22), Local(_today.PlusDays(1), 6)), (TimeOf(cheap, "start"), TimeOf(cheap, "end")));

        await ImportSteadyLoadAsync(Local(_today, 13));
        var days = (await _site.GetAsync("meters/house/cost?days=2")).List("days");
        Assert.Equal(2 + 7, days.Count);
        Assert.All(days, day =>
            Assert.Equal(2 * (8 * 0.2 + 16 * 0.3), day.Number("measured_cost") + day.Number("forecast_cost"), 0.1)
        );
        Assert.Equal(2 * (6 * 0.2 + 7 * 0.3), days[2].Number("measured_cost"), 1e-6);

        var points = (await _site.GetAsync("meters/house/forecast/predbat")).List("forecast");
        Assert.Equal(Local(_today, 0), TimeOf(points[0], "last_updated"));
        AssertClose(Enumerable.Range(0, 73).Select(hour => 2.0 * hour), points.Select(one => one.Number("energy")), 1);
    }

    [Fact]
    public async Task A_switch_that_is_a_little_late_is_still_expected()
    {
        await StartAsync(Local(_today, 6) + Duration.FromMinutes(5), recordedUntil: Local(_today, 5));
        var rates = (await _site.GetAsync("tariff/rates")).EnumerateArray().Select(rate => rate.Number("value"));
        Assert.Equal([0.2, 0.3, 0.3], rates.Take(3));
    }

    [Fact]
    public async Task Home_Assistant_gets_a_price_sensor_until_the_prices_are_removed()
    {
        await _site.Configure("").StartAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker, "#");
        await _site.SetAsync("tariff", """{ "currency": "EUR", "price": 0.2875 }""");
        await _site.Until("price", () => peer.On("ripplecast/tariff/price") is [.., "0.2875"]);
        await _site.Until("sensor", () =>
            peer.All.Any(message => message.Payload.Contains("EUR/kWh", StringComparison.Ordinal))
        );
        Assert.Equal(0.2875, await _site.MetricAsync("price_per_kwh"));

        await _site.SetAsync("tariff", null);
        await _site.Until("cleared price", () => peer.On("ripplecast/tariff/price") is [.., ""]);
        Assert.Equal(404, (await _site.GetAsync("tariff/rates")).Number("status"));
        Assert.Equal("[]", await _site.TextAsync("/api/v1/tariff/rates?optional=true"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static Instant Local(LocalDate date, int hour) =>
        date.At(new LocalTime(hour, 0)).InZoneStrictly(Zurich).ToInstant();

    private static Instant TimeOf(JsonElement json, string key) =>
        Instant.FromDateTimeOffset(json.At(key).GetDateTimeOffset());

    private async Task StartAsync(Instant now, Instant? recordedUntil = null)
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);
        var switches = Enumerable
            .Range(-10, 11)
            .Select(_today.PlusDays)
            .SelectMany(date => new RecordedSwitch[] { new(Local(date, 6), false), new(Local(date, 22), true) })
            .Where(change => change.Time < (recordedUntil ?? now));
        using (var database = Database.Open(_site.Scratch["data/ripplecast.db"]))
        {
            database.Write(sql =>
            {
                foreach (var change in switches)
                {
                    sql.AddSwitch("night", change);
                }
            });
        }

        await _site.Configure(Yaml).StartAsync(new SimulatedClock(now));
    }

    private async Task ImportSteadyLoadAsync(Instant end)
    {
        var rows = Enumerable.Range(-30 * 24, 30 * 24).Select(hour => $"{end + Duration.FromHours(hour)},2");
        using var file = new StringContent($"time,load\n{string.Join('\n', rows)}");
        (
            await _site.While(_site.Http.PostAsync("/api/v1/meters/house/import", file, Cancellation))
        ).EnsureSuccessStatusCode();
        await _site.Until("forecast", async () =>
            (await _site.GetAsync("meters/house/forecast")).List("hours").Count > 0
        );
    }
}

using System.Text.Json;
using NodaTime;

namespace Ripplecast.Web.Tests;

/// <summary>October 2026 has a day of 25 hours.</summary>
public sealed class BillTests : RelayWithoutReceiverTest
{
    private const string October = "meters/house/bill?month=2026-10";

    [Fact]
    public async Task Each_quarter_hour_has_its_own_price_and_a_change_of_prices_holds_from_its_day()
    {
        await StartAsync(
            Site.House,
            Timetable,
            """
            tariff:
              { currency: CZK, price: 5, relays: { low: 2 }, export_price: 1.5, standing_per_day: 10, peak_per_kw_month: 100,
                changes: [{ from: 2026-10-16, price: 6, spot: { topic: spot, factor: 2 } }] }
            """
        );
        var hours = Quarters(Local(10, 16), Local(11, 1)).Where(time => time.InUtc().Minute == 0);
        await PublishAsync("spot", Json.Write(hours.Select(start => new { start, Value = SpotAt(start) })));
        await ImportAsync(Local(10, 1), Start);

        double PriceAt(Instant time) =>
            time < Local(10, 16) ? (IsLow(time) ? 2 : 5) : (IsLow(time) ? 2 : 6) + 2 * SpotAt(time);
        double energyCost = Quarters(Local(10, 1), Local(11, 1))
            .Sum(time => LoadKw(time) / 4 * (LoadKw(time) < 0 ? 1.5 : PriceAt(time)));
        await Site.Until("complete bill", () => Site.GetAsync(October), bill => bill.At("complete").GetBoolean());
        var october = await Site.GetAsync(October);
        Assert.Equal(energyCost + 31 * 10 + 4 * 100, october.Number("total"), 0.01);
        Assert.Equal(october.Number("total") - 4 * 100, october.List("days").Sum(day => day.Number("cost")), 0.01);
        Assert.Contains(
            "\nstanding,,31,day,10,310,CZK\n",
            await Site.TextAsync("/api/v1/meters/house/bill.csv?month=2026-10")
        );

        // November's spot prices are estimated, and its first nine days are about three tenths of it.
        await Site.Until(
            "expected total",
            () => Site.GetAsync("meters/house/bill"),
            bill => bill.Number("expected_total") > 0
        );
        var november = await Site.GetAsync("meters/house/bill");
        Assert.False(november.At("complete").GetBoolean());
        Assert.InRange((november.Number("total") - 400) / (november.Number("expected_total") - 400), 0.27, 0.35);
    }

    [Fact]
    public async Task Days_before_a_relay_was_known_are_priced_by_its_schedule_and_a_gap_is_counted()
    {
        await StartAsync(Site.House, Contact, Tariff);
        await PostAsync("relays/low/import", Export(Local(10, 22), Start));
        await ImportAsync(Local(10, 3), Start);

        var bill = await Site.GetAsync(October);
        Assert.Equal(
            Quarters(Local(10, 3), Local(11, 1)).Sum(time => Math.Max(0, LoadKw(time)) / 4 * (IsLow(time) ? 2 : 5)),
            bill.Number("total"),
            0.01
        );
        Assert.Equal((false, 48), (bill.At("complete").GetBoolean(), bill.Number("missing_hours")));
        Assert.Equal(JsonValueKind.Null, bill.At("days.0.cost").ValueKind);
        Assert.Equal(
            Enumerable.Range(1, 31).Select(day => day is >= 3 and <= 22),
            bill.List("days").Select(day => day.At("price_estimated").GetBoolean())
        );

        var values = (await Site.GetAsync("relays/low/values?meter=house")).List("values");
        Assert.Equal(["off", "on"], values.Select(value => value.Text("value")));
        Assert.Equal((0.75 * 4 + 7.75 * 0.4) / 8.5, values[1].Number("mean_kw"), 0.02);
    }

    [Fact]
    public async Task A_meter_that_counts_its_phases_apart_is_named_and_can_be_netted()
    {
        await StartAsync("tariff: { currency: CZK, price: 1 }");
        await Site.SetAsync("meters/house", """{ "preset": "json", "topic": "m" }""");
        var times = Quarters(Start - Duration.FromHours(10), Start + Duration.FromMinutes(15));
        await Site.SendAsync(
            "m",
            times.Select(
                (time, i) =>
                    new
                    {
                        time,
                        ImportKwh = 100 + 0.3 * i,
                        ExportKwh = 50 + 0.25 * i,
                    }
            )
        );
        await Site.UntilProblem("net_phases");
        Assert.Equal(12, (await Site.GetAsync("meters/house/bill")).Number("total"), 1e-3);

        await Site.SetAsync("meters/house", """{ "preset": "json", "topic": "m", "net_phases": true }""");
        await UntilNoProblem();
        Assert.Equal(2, (await Site.GetAsync("meters/house/bill")).Number("total"), 1e-3);
    }

    [Fact]
    public async Task Spot_prices_outlast_a_restart_and_no_price_is_published_without_them()
    {
        await StartAsync("tariff: { currency: CZK, price: 5, spot: { topic: spot } }");
        await Site.UntilProblem("No spot price has come yet");
        Assert.DoesNotContain("\nripplecast_price_per_kwh{", await Site.TextAsync("/metrics"));
        await PublishAsync("spot", "[1, 2]");
        await Site.UntilProblem("it has no price with a time");
        await PublishAsync(
            "spot",
            Json.Write(
                new[]
                {
                    new
                    {
                        Start,
                        End = Start + Clocks.Hour,
                        Value = -6,
                    },
                }
            )
        );
        await UntilNoProblem();

        await Site.StartAsync(Clock);
        Assert.Equal(-1, await Site.MetricAsync("price_per_kwh"));
        var rates = (await Site.GetAsync("tariff/rates")).EnumerateArray().Take(5);
        Assert.Equal([false, false, false, false, true], rates.Select(rate => rate.At("estimated").GetBoolean()));
    }

    [Fact]
    public async Task The_best_time_is_the_low_tariff_unless_a_meter_has_a_surplus()
    {
        await StartAsync(
            Site.House,
            Timetable,
            "tariff: { currency: CZK, price: 5, relays: { low: 2 }, export_price: 1 }"
        );
        await ImportAsync(Local(10, 1), Start);
        await Site.Until("forecast", async () =>
            (await Site.GetAsync("meters/house/forecast")).List("hours").Count > 0
        );

        Assert.Equal("2026-11-10T20:15:00Z", (await Site.GetAsync("tariff/best?minutes=60")).Text("start"));
        var sunny = await Site.GetAsync("tariff/best?minutes=60&meter=house");
        Assert.Equal(("2026-11-11T10:00:00Z", 1), (sunny.Text("start"), sunny.Number("mean_price")));
        Assert.Equal(422, (await Site.GetAsync("tariff/best?minutes=120&before=2026-11-10T14:00")).Number("status"));

        var emhass = await Site.GetAsync("meters/house/forecast/emhass");
        Assert.Equal(0.25 * 5 + 0.75 * 2, emhass.Number("load_cost_forecast.2026-11-10T20:00:00+00:00"));
    }

    private static double SpotAt(Instant time) => (time.InUtc().Hour - 3) / 10.0;

    /// <summary>A boiler starts with the low tariff, in the middle of an hour. A roof exports before noon.</summary>
    private static double LoadKw(Instant time) =>
        time.InZone(Zurich) switch
        {
            { Hour: 21, Minute: >= 15 } => 4,
            { Hour: 11 } => -2,
            _ => 0.4,
        };

    private Task<JsonElement> ImportAsync(Instant from, Instant to) =>
        PostAsync(
            "meters/house/import",
            string.Join('\n', Quarters(from, to).Select(time => $"{time},{LoadKw(time)}").Prepend("time,load"))
        );
}

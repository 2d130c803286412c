using System.Net;

namespace Ripplecast.Tests.Service.Derivation;

public sealed class PeriodChangeTests : ChangeTest
{
    private const string Tomorrow = "2026-03-11/2026-03-11";

    [Fact]
    public async Task A_forecast_is_withdrawn_while_its_only_history_is_excluded()
    {
        const string Topic = "ripplecast/meter/a/forecast";
        await SetMeterAsync("a", "home/a");
        await Simulated.ImportAsync("a", meanKw: 5, -4 * Day);
        await Site.Until("forecast", async () => (await Simulated.RetainedAsync()).ContainsKey(Topic));

        await ExcludeAsync("a", -5 * Day, 1);
        await Simulated.UntilRetained("meter/a/forecast", null);
        await Simulated.UntilRetained("meter/a/summary", null);
        Assert.Equal(HttpStatusCode.NotFound, await Simulated.RequestAsync(HttpMethod.Get, "meters/a/forecast"));

        await Simulated.RequestAsync(HttpMethod.Put, "meters/a/exclude", "[]");
        await UntilTomorrow("a", kwh: 120);
        await Site.Until("forecast", async () => (await Simulated.RetainedAsync()).ContainsKey(Topic));
    }

    [Fact]
    public async Task A_sum_and_an_analysis_leave_out_what_a_part_excludes()
    {
        await SetUpSumAsync(firstKw: 1);
        await Simulated.ImportAsync("a", meanKw: 6, -7 * Day);
        await Simulated.UntilRoute("meters/both", both => TomorrowKwh(both) > 100);

        await ExcludeAsync("a", -7 * Day, 0);

        await UntilTomorrow("both", kwh: 48);
        var analysis = (await Site.GetAsync("meters/a/analysis")).At("load");
        Assert.Contains("168 excluded hours are left out.", analysis.List("notes").Select(note => note.GetString()));
        Assert.InRange(analysis.List("forecast.hours").Average(hour => hour.Number("mean")), 0.9, 1.1);
    }

    [Fact]
    public async Task A_sum_follows_the_days_away_of_a_part()
    {
        await SetUpSumAsync(firstKw: 3);
        await UntilTomorrow("both", kwh: 96);

        await PostAsync("meters/a/away", Tomorrow);

        await Simulated.UntilRoute("meters/a", a => TomorrowKwh(a) < 65);
        double partsKwh = TomorrowKwh(await Site.GetAsync("meters/a")) + TomorrowKwh(await Site.GetAsync("meters/b"));
        await Simulated.UntilRoute("meters/both", both => Math.Abs(TomorrowKwh(both) - partsKwh) < 1);
    }

    [Fact]
    public async Task Days_away_on_a_fleets_sum_apply()
    {
        await SetMeterAsync("flats", "c/+");
        await Site.SetAsync("meters/all", """{ "sum": ["flats"] }""");
        await Simulated.FeedAsync("c/a", loadKw: 3, -1, 0);
        await Simulated.ImportAsync("flats-a", meanKw: 3, -21 * Day);
        await UntilTomorrow("all", kwh: 72);

        await PostAsync("meters/all/away", Tomorrow);

        await Simulated.UntilRoute("meters/all", all => TomorrowKwh(all) < 65);
    }

    private async Task SetUpSumAsync(double firstKw)
    {
        await SetMeterAsync("a", "home/a");
        await SetMeterAsync("b", "home/b");
        await Site.SetAsync("meters/both", """{ "sum": ["a", "b"] }""");
        await Simulated.ImportAsync("a", firstKw, -21 * Day);
        await Simulated.ImportAsync("b", meanKw: 1, -21 * Day);
    }
}

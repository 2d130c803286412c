using System.Text.RegularExpressions;
using Microsoft.Playwright;
using NodaTime;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>A figure says what it rests on, and what is unknown is not drawn.</summary>
[Collection(nameof(Demo))]
public sealed class FigureTests(Demo demo) : PageTest(demo)
{
    private const int WeeksHours = 14 * 24;

    [Fact]
    public async Task After_an_export_that_ends_at_midnight_today_is_a_whole_day_with_marked_estimates()
    {
        // The site's clock shows 13:00, and runs as the page is looked at.
        var clock = new SimulatedClock(SimulatedClock.Noon);
        await Site.Configure($"{Site.House}\n{Prices}").StartAsync(clock);
        await Site.ImportAsync(
            "house",
            LoadCsv(SimulatedClock.Noon - Duration.FromHours(13), WeeksHours, Clocks.Hour, hour => 1 + hour % 2)
        );
        await Site.Until("forecast", async () => (await Site.GetAsync("meters/house")).Number("summary.today.kwh") > 0);
        await OpenAsync("meter");

        Assert.Equal(36, Kwh(await TextOf(Figure("Today"), "13 h estimated")), 1.5);
        Assert.Equal(
            36,
            Kwh(await TextOf(Card("Cost a day").Locator("tr", new() { HasText = "10 Mar 2026" }), "13 h estimated")),
            1.5
        );
        Assert.DoesNotContain("export", await Figure("Tomorrow").InnerTextAsync());
    }

    [Fact]
    public async Task Days_that_are_missing_incomplete_or_excluded_are_not_called_measured()
    {
        var midnight = SimulatedClock.Noon - Duration.FromHours(13);
        await Site.Configure(
                $"{Site.House.Replace(" }", ", exclude: 2026-03-08 }", StringComparison.Ordinal)}\n{Prices}"
            )
            .StartAsync(new SimulatedClock(SimulatedClock.Noon));
        await Site.ImportAsync(
            "house",
            LoadCsv(midnight, 5 * 24, Clocks.Hour, hour => hour is >= 24 and < 66 ? null : 1 + hour % 3)
        );
        await Site.Until("forecast", async () => (await Site.GetAsync("meters/house")).Number("summary.today.kwh") > 0);
        await OpenAsync("meter");
        ILocator Day(int day) => Card("Cost a day").Locator("tr", new() { HasTextRegex = new($@"\b{day} Mar 2026") });

        await TextOf(Day(5), @"Measured\s*$");
        await TextOf(Day(6), @"–\s+–\s+No hour is known\s*$");
        await TextOf(Day(7), @"\s18 h missing\s*$");
        await TextOf(Day(8), @"\s24 h excluded\s*$");
        await See("Excluded hours are orange");
        await TextOf(Figure("Missing hours"), @"\s55\s+of 133");
    }

    [Fact]
    public async Task A_fleet_of_which_one_meter_reports_is_not_called_measured()
    {
        const string meters = "meters: [{ name: flat, preset: json, topic: flats/+ }, { name: total, sum: [flat] }]";
        await Site.Configure($"{meters}\n{Prices}").StartAsync();
        await Site.ImportAsync("flat-a", History.Csv(Site.ThisHour, 200));
        await Site.ImportAsync("flat-b", History.Csv(Midnight - Duration.FromDays(3), 100));
        await Site.ImportAsync("flat-c", History.Csv(Midnight - Duration.FromDays(3), 100));
        await OpenAsync("meter");
        await TextOf(Figure("Last hour"), "1 of 3 meters");

        await OpenAsync("meter/total");
        var pastDays = Card("Cost a day").Locator("table").First.Locator("tbody tr");
        await TextOf(pastDays.Last, "some meters have not reported");
        await TextOf(pastDays.Nth(2), @"Measured\s*$");
    }

    [Fact]
    public async Task All_hours_are_missing_when_the_history_is_older_than_two_weeks()
    {
        await Site.Configure(Site.House).StartAsync();
        await Site.ImportAsync("house", History.Csv(Site.ThisHour - Duration.FromDays(20), 200));
        await OpenAsync("meter");
        await TextOf(Figure("Missing hours"), @"\s335\s+of 335");
    }

    [Fact]
    public async Task A_solar_homes_figures_are_called_net()
    {
        await Site.Configure(Site.House).StartAsync();
        await Site.ImportAsync(
            "house",
            LoadCsv(Site.ThisHour, 200, Clocks.Hour, hour => hour % 24 < 6 ? -2 : 1 + hour % 5 / 10.0)
        );
        await OpenAsync("overview");
        await TextOf(Figure("Tomorrow"), "import less export");
    }

    [Fact]
    public async Task Three_days_without_reception_are_blank_in_a_relays_picture()
    {
        // For each day of the picture, the share of its row that is painted.
        const string painted = """
            canvas => Array.from({ length: 14 }, (_, row) => {
              const { data } = canvas.getContext("2d").getImageData(60, 20 * row + 9, canvas.width - 70, 1);
              return data.filter((alpha, i) => i % 4 === 3 && alpha > 0).length / (data.length / 4);
            })
            """;
        Site.Configure("");
        var days = Enumerable
            .Range(1, 13)
            .Where(ago => ago is < 4 or > 6)
            .Reverse()
            .Select(ago => Midnight - Duration.FromDays(ago));
        StoreTelegrams(
            days.SelectMany(day =>
                new[] { (day + Duration.FromHours(6), 17, false), (day + Duration.FromHours(22), 17, true) }
            )
        );
        await Site.StartAsync();
        await OpenAsync("relays");
        await See("Nothing could be heard");

        double[] shares = await Card("Decabit 17").Locator("canvas").EvaluateAsync<double[]>(painted);
        Assert.Equal([0, 0, 0], shares[7..10]);
        Assert.All([.. shares[1..6], shares[11]], share => Assert.InRange(share, 0.95, 1));
    }

    [Fact]
    public async Task The_overview_is_not_well_while_the_voltage_sags_or_the_input_clips()
    {
        using var mains = new LiveMains(Site.Scratch);
        await Site.Configure(mains.Receiver(", quality: true")).StartAsync();
        await OpenAsync("overview");
        await See("All is well");
        foreach (
            var (gain, warning) in new[] { (0.8f, "The voltage is too low now, down to 80"), (4f, "cellar: clipping") }
        )
        {
            mains.Gain = gain;
            Assert.DoesNotContain(
                "All is well",
                await TextOf(Page.Locator("main"), warning.Replace(" ", @"\s", StringComparison.Ordinal))
            );
            mains.Gain = 1;
            await See("All is well");
        }
    }

    [Theory]
    [InlineData(24 * 60, 7 * 24 * 60, 200, "7 days")]
    [InlineData(5, 90, 2000, @"1\.5 hours")]
    public async Task A_file_is_analysed_at_its_own_spacing(
        int stepMinutes,
        int periodMinutes,
        int count,
        string period
    )
    {
        double[] noise = Noise(count, seed: 1, deviation: 0.05);
        await Site.Configure("").StartAsync();
        await OpenAsync("analyse");
        await Upload(
            "load.csv",
            LoadCsv(SimulatedClock.Noon, count, Duration.FromMinutes(stepMinutes), i =>
                2 + Math.Sin(Math.Tau * i * stepMinutes / periodMinutes) + noise[i]
            )
        );
        await TextOf(Card("Periods").Locator("label"), $@"^{period} \(±(1\.0[01]|0\.99)\skW\)$");
    }

    [Fact]
    public async Task A_trend_is_as_large_as_it_is_within_the_data()
    {
        double[] noise = Noise(500, seed: 1, deviation: 0.01);
        await Site.Configure("").StartAsync();
        await OpenAsync("analyse");
        await Upload(
            "load.csv",
            LoadCsv(SimulatedClock.Noon, 500, Clocks.Hour, hour => 1.5 + hour / 500.0 + noise[hour])
        );
        await TextOf(Card("Periods").Locator("label").First, @"^a trend \(±0\.(49|5[01])\skW\)$");
    }

    private static double Kwh(string text) => double.Parse(Regex.Match(text, @"([\d.]+)\skWh").Groups[1].Value, null);
}

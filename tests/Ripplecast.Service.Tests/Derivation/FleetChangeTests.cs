using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;

namespace Ripplecast.Tests.Service.Derivation;

public sealed class FleetChangeTests : ChangeTest
{
    [Fact]
    public async Task A_fleets_meters_keep_their_names_and_hours_when_its_topic_changes()
    {
        await SetMeterAsync("flats", "old/+");
        await Site.SetAsync("meters/all", """{ "sum": ["flats"] }""");
        await Simulated.FeedAsync("old/a", loadKw: 1, -48, -12);
        await Simulated.FeedAsync("old/b", loadKw: 2, -48, -12);

        await SetMeterAsync("flats", "new/+");
        Assert.Equal(["all", "flats-a", "flats-b"], await MeterNamesAsync());
        await Simulated.FeedAsync("new/a", loadKw: 1, -12, 0);
        await Simulated.FeedAsync("new/b", loadKw: 2, -12, 0);

        await UntilLoads("all", loadKw: 3, hours: 48);
    }

    [Fact]
    public async Task A_fleet_that_is_given_a_name_counts_each_meter_once()
    {
        const string Entries = "meters: [{ NAME preset: json, topic: c/+ }, { name: all, sum: [c/+] }]";
        string rest = File.ReadAllText(Site.ConfigPath);
        foreach (var (name, firstHour, lastHour) in new[] { ("", -72, -10), ("name: shop,", -10, 0) })
        {
            File.WriteAllText(Site.ConfigPath, rest + Entries.Replace("NAME", name, StringComparison.Ordinal));
            await Site.Host.Get<SettingsEditor>().ReloadAsync(() => ConfigurationFile.Load(Site.ConfigPath));
            await Simulated.FeedAsync("c/a", loadKw: 1, firstHour, lastHour);
            await Simulated.FeedAsync("c/b", loadKw: 2, firstHour, lastHour);
        }

        await UntilLoads("all", loadKw: 3, hours: 72);
        await UntilTomorrow("all", kwh: 72);
        Assert.Equal(["a", "all", "b"], await MeterNamesAsync());
    }

    [Fact]
    public async Task Meters_whose_names_collide_stay_apart_and_a_note_explains_the_other_name()
    {
        await SetMeterAsync("site", "site/+/+");
        await Simulated.FeedAsync("site/north-1/flat", loadKw: 1, -5, 0);
        await Simulated.FeedAsync("site/north/1-flat", loadKw: 2, -5, 0);
        await Simulated.StartAsync();

        var names = await MeterNamesAsync();
        Assert.Equal(2, names.Count);
        await UntilLoads("site-north-1-flat", loadKw: 1, hours: 5);
        await UntilLoads(names[1], loadKw: 2, hours: 5);
        await Simulated.UntilRoute($"meters/{names[1]}", meter => meter.Text("notices.0.code") == "name_taken");
    }

    [Fact]
    public async Task A_full_fleet_is_a_problem_until_its_limit_is_raised()
    {
        async Task<bool> IsFullAsync() =>
            (await Site.GetAsync("status"))
                .List("problem_details")
                .Exists(problem => problem.Text("notice.code") == "fleet_full");

        await SetMeterAsync("flats", "c/+", """, "max_meters": 1""");
        await Simulated.FeedAsync("c/a", loadKw: 1, -3, 0);
        await Simulated.FeedAsync("c/b", loadKw: 2, -3, 0);
        await Site.Until("problem", IsFullAsync);
        Assert.Contains(
            "max_meters",
            (await Site.GetAsync("status")).At("problems").GetProperty("fleet flats").GetString()
        );

        await SetMeterAsync("flats", "c/+", """, "max_meters": 2""");
        await Simulated.FeedAsync("c/b", loadKw: 2, -3, 0);
        await UntilLoads("flats-b", loadKw: 2, hours: 3);
        await Site.Until("end of the problem", async () => !await IsFullAsync());
    }

    [Fact]
    public async Task A_first_declaration_after_the_deadline_follows_the_arriving_history_until_its_day_begins()
    {
        const string Route = "meters/all/declaration?day=2026-03-11";
        await SetMeterAsync("flats", "c/+");
        await Site.SetAsync(
            "meters/all",
            """{ "sum": ["flats"], "declare": { "at": "12:00", "short_cost": 0.1, "surplus_cost": 0.1 } }"""
        );
        await Simulated.FeedAsync("c/a", loadKw: 1, -72, 0);
        await Simulated.UntilRoute(Route, day => IsNear(day.Number("totals.declared_kwh"), 24));

        await Simulated.FeedAsync("c/b", loadKw: 4, -72, 0);
        await Simulated.UntilRoute(Route, day => IsNear(day.Number("totals.declared_kwh"), 120));
        Assert.True((await Site.GetAsync(Route)).At("totals.late").GetBoolean());

        Simulated.Clock.Advance(NodaTime.Duration.FromHours(12));
        await Simulated.FeedAsync("c/c", loadKw: 5, -72, 0);
        await UntilTomorrow("all", kwh: 240);
        Assert.True(IsNear((await Site.GetAsync(Route)).Number("totals.declared_kwh"), 120));
    }
}

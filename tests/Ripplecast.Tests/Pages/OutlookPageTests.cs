using Microsoft.Playwright;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

[Collection(nameof(Demo))]
public sealed class OutlookPageTests(Demo demo) : PageTest(demo)
{
    [Fact]
    public async Task An_outage_is_listed_and_excluded_with_a_click_and_the_report_opens()
    {
        const int hours = 5 * 168;
        await Site.Configure("meters: [{ name: school, preset: json, topic: school, limit_kw: 400 }]").StartAsync();
        await Site.ImportAsync(
            "school",
            LoadCsv(Site.ThisHour, hours, Clocks.Hour, i => i is >= hours - 30 and < hours - 27 ? 8 : 270 + i % 7)
        );
        await OpenAsync("meter");

        await TextOf(Card("Unusual load"), @"less than usual\s+24\.0\skWh");
        await TextOf(Card("The next seven days"), "Highest hour");
        await Press("Do not learn from it");
        await Card("Unusual load").WaitForAsync(new() { State = WaitForSelectorState.Detached });
        Assert.Contains(
            Json.Stamp(Site.ThisHour - 30 * Clocks.Hour),
            await Site.TextAsync("/api/v1/meters/school/exclude")
        );

        await Page.GetByRole(AriaRole.Link, new() { Name = "Monthly report" }).ClickAsync();
        await See("Monthly report of school");
        await See("The month before");
    }
}

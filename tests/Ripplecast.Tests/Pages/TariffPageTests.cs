using Microsoft.Playwright;
using NodaTime;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>The steps of docs/first-use.md that need no receiver.</summary>
[Collection(nameof(Demo))]
public sealed class TariffPageTests(Demo demo) : PageTest(demo)
{
    [Fact]
    public async Task A_flag_is_picked_by_its_live_value_and_its_meaning_is_corrected()
    {
        await Site.Configure(Site.House).StartAsync();
        using var peer = await Peer.ConnectAsync(Site.EmbeddedBroker);
        await peer.PublishAsync("p1", """{ "energy_tariff1": 1234.5, "tariff": "0001" }""", isRetained: true);
        await OpenAsync("settings");
        await Press("Add a contact");
        var heard = Page.Locator(".entry", new() { HasText = "p1 tariff" });
        await heard.GetByLabel("This value means on").CheckAsync();
        await heard.GetByLabel("Name").FillAsync("Low");
        Assert.DoesNotContain("energy_tariff1", await Card("Relays").InnerTextAsync());
        await heard.GetByRole(AriaRole.Button).ClickAsync();
        await Until("state", () => peer.On("ripplecast/relay/low") is [.., "true"]);

        await Card("Relays").GetByRole(AriaRole.Button, new() { Name = "Edit" }).ClickAsync();
        await See("Mean load of house");
        await Page.GetByLabel("Values that mean on").FillAsync("0002");
        await Press("Save");
        await Until("corrected state", () => peer.On("ripplecast/relay/low") is [.., "false"]);
    }

    [Fact]
    public async Task A_drawn_timetable_gets_a_price_and_a_new_price_leaves_the_past_as_it_was()
    {
        await Site.Configure(Site.House).StartAsync();
        await OpenAsync("settings");
        await Press("Add a timetable");
        var monday = (await Page.Locator(".timetable .day").First.BoundingBoxAsync())!;
        var sunday = (await Page.Locator(".timetable .day").Nth(6).BoundingBoxAsync())!;
        await Page.Mouse.MoveAsync(monday.X + 1, monday.Y + 5);
        await Page.Mouse.DownAsync();
        await Page.Mouse.MoveAsync(sunday.X + sunday.Width / 4 - 2, sunday.Y + 5, new() { Steps = 3 });
        await Page.Mouse.UpAsync();
        await Page.GetByLabel("Name").FillAsync("Night");
        await Press("Add");
        await Page.GetByLabel("While Night is on").FillAsync("0,2");
        Assert.Contains("from: \"00:00\", to: \"06:00\"}", await Site.TextAsync("/api/v1/settings.yaml"));

        await Page.GetByLabel("Usual price of a kWh").FillAsync("0.3");
        await Press("Save the prices");
        await See("The prices are in force");
        await Page.GetByLabel("Usual price of a kWh").FillAsync("0.9");
        await Page.GetByLabel("While Night is on").FillAsync("");
        await Press("Save the prices");
        await Until("new price", async () => (await Site.GetAsync("tariff")).Number("price") == 0.9);

        var first = Midnight.InZone(Zurich).Date.With(DateAdjusters.StartOfMonth);
        await Site.ImportAsync(
            "house",
            LoadCsv(first.AtStartOfDayInZone(Zurich).ToInstant(), 24 * 20, Clocks.Hour, _ => 1)
        );
        await OpenAsync("bill/house");
        await Page.GetByLabel("Month").SelectOptionAsync(new SelectOptionValue { Index = 1 });
        await TextOf(
            Page.Locator("main"),
            @"(?s)Incomplete.*usual price.*€0\.30.*while Night is on.*€0\.20.*Hours that are missing"
        );

        await OpenAsync("overview");
        await Page.GetByText("When to run an appliance").ClickAsync();
        await Press("Find the cheapest time");
        await TextOf(Figure("Mean price"), "€0.90/kWh");
    }
}

using NodaTime;

namespace Ripplecast.HomeAssistant.Tests;

public sealed class EntityTests
{
    [Fact]
    public async Task An_entity_brings_its_schedule_and_then_switches_a_price_that_has_another_entitys_spot_price()
    {
        await using var home = await new HomeStandIn(FreePort()) { Preferences = HomeStandIn.GridOnly }.StartAsync();
        await using var site = new Site();
        var noon = SimulatedClock.Noon;
        home.Contact.AddRange(
            Enumerable
                .Range(-20, 20)
                .Select(half => (noon + Duration.FromHours(12 * half + 6), half % 2 == 0 ? "on" : "off"))
        );
        var settings =
            $$"""home_assistant: { url: "{{home.Url}}", token_file: "{{site.Scratch.Write("token", home.Token)}}" }""";
        await site.Configure(settings).StartAsync(new SimulatedClock(noon), waits: false);

        var found = Assert.Single((await site.GetAsync("discovery/contacts")).List("contacts"));
        Assert.Equal(
            ("binary_sensor.hdo", "Low tariff", "off"),
            (found.Text("entity"), found.Text("label"), found.Text("value"))
        );
        await site.StopAsync();
        await site.Configure(
                $$"""
                {{settings}}
                relays: [{ name: low, contact: { entity: binary_sensor.hdo } }]
                tariff: { currency: CZK, price: 5, relays: { low: 2 }, spot: { entity: sensor.spot } }
                """
            )
            .StartAsync(new SimulatedClock(noon), waits: false);
        await site.Until(
            "schedule",
            () => site.GetAsync("status"),
            status => status.Text("relays.0.next_switch") == "2026-03-10T18:00:00Z"
        );

        (string Event, double Price)[] steps =
        [
            (
                """{ "a": { "binary_sensor.hdo": { "s": "off" }, "sensor.spot": { "s": "1", "a": { "2026-03-10T12:00:00Z": 1 } } } }""",
                6
            ),
            ("""{ "c": { "binary_sensor.hdo": { "+": { "s": "on" } } } }""", 3),
            ("""{ "c": { "sensor.spot": { "+": { "a": { "2026-03-10T12:00:00Z": 1.5 } } } } }""", 3.5),
        ];
        foreach (var (change, price) in steps)
        {
            await home.EntityEvents.Writer.WriteAsync(change, Cancellation);
            await site.Until(
                $"price of {price}",
                () => site.GetAsync("tariff"),
                tariff => tariff.Number("price") == price
            );
        }

        await home.EntityEvents.Writer.WriteAsync("""{ "r": ["binary_sensor.hdo"] }""", Cancellation);
        await site.UntilProblem("has no entity binary_sensor.hdo");
    }
}

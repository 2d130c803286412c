using System.Net;
using System.Text.Json;

namespace Ripplecast.Tests.Service.Derivation;

public sealed class CorrectionTests : ChangeTest
{
    private const string InWattHours = """, "energy_unit": "Wh" """;

    [Fact]
    public async Task A_corrected_import_is_scored_like_one_that_was_right_at_once()
    {
        await SetMeterAsync("a", "home/a");
        await SetMeterAsync("b", "home/b");
        await Simulated.ImportAsync("a", meanKw: 40, -12 * Day);
        await UntilTomorrow("a", kwh: 960);

        await Simulated.ImportAsync("a", meanKw: 1, -12 * Day);
        await Simulated.ImportAsync("b", meanKw: 1, -12 * Day);
        await UntilTomorrow("a", kwh: 24);
        await UntilTomorrow("b", kwh: 24);

        var corrected = (await Site.GetAsync("meters/a")).At("summary.accuracy");
        Assert.Equal(JsonValueKind.Object, corrected.ValueKind);
        Assert.Equal($"{(await Site.GetAsync("meters/b")).At("summary.accuracy")}", $"{corrected}");
    }

    [Fact]
    public async Task A_corrected_unit_is_named_and_is_applied_to_the_earlier_hours_on_request()
    {
        await CorrectUnitAsync();
        await Simulated.UntilRoute("meters/a/forecast", forecast =>
            forecast.Text("notes.0")!.Contains("unit or scale", StringComparison.Ordinal)
        );
        Assert.True(TomorrowKwh(await Site.GetAsync("meters/a")) > 1000);

        await Simulated.StartAsync();
        await PostAsync("meters/a/offers/unit");

        await UntilLoads("a", loadKw: 0.5, hours: 48);
        await UntilTomorrow("a", kwh: 12);
        await UntilOffers();
    }

    [Fact]
    public async Task A_declined_offer_leaves_the_hours_and_cannot_be_accepted_later()
    {
        await CorrectUnitAsync();

        await Simulated.RequestAsync(HttpMethod.Delete, "meters/a/offers/unit");

        await UntilOffers();
        Assert.Equal(HttpStatusCode.NotFound, await Simulated.RequestAsync(HttpMethod.Post, "meters/a/offers/unit"));
        Assert.Equal(500, (await Site.LoadsAsync("a"))[0], 3);
    }

    [Fact]
    public async Task A_unit_that_is_changed_by_mistake_and_changed_back_leaves_no_offer()
    {
        await SetMeterAsync("a", "home/a");
        await Simulated.FeedAsync("home/a", loadKw: 2, -48, -2);
        await SetMeterAsync("a", "home/a", InWattHours);
        await UntilOffers("unit");

        await SetMeterAsync("a", "home/a");
        await Simulated.FeedAsync("home/a", loadKw: 2, -2, 0);

        await UntilOffers();
        await UntilLoads("a", loadKw: 2, hours: 48);
    }

    [Fact]
    public async Task A_new_device_under_a_removed_meters_name_gets_its_history_only_on_request()
    {
        await SetMeterAsync("a", "home/old");
        await Simulated.FeedAsync("home/old", loadKw: 2, -48, -10);
        await UntilLoads("a", loadKw: 2, hours: 38);
        await Site.SetAsync("meters/a", null);

        await SetMeterAsync("a", "home/new");
        await Simulated.FeedAsync("home/new", loadKw: 2, -5, 0);
        await UntilLoads("a", loadKw: 2, hours: 5);
        await UntilOffers("history");

        await PostAsync("meters/a/offers/history");
        await UntilLoads("a", loadKw: 2, hours: 43);
        await UntilOffers();
    }

    [Fact]
    public async Task A_meter_that_is_removed_and_added_again_has_its_history_and_its_forecast()
    {
        await SetMeterAsync("a", "home/a");
        await Simulated.FeedAsync("home/a", loadKw: 2, -48, 0);
        await UntilTomorrow("a", kwh: 48);
        await Site.SetAsync("meters/a", null);
        await Simulated.UntilRetained("meter/a/forecast", null);

        await SetMeterAsync("a", "home/a");

        await UntilTomorrow("a", kwh: 48);
        await UntilOffers();
    }

    [Fact]
    public async Task A_sum_follows_a_part_whose_name_passes_to_another_meter()
    {
        await SetMeterAsync("a", "home/a");
        await Site.SetAsync("meters/b", """{ "sum": ["a"] }""");
        await Site.SetAsync("meters/both", """{ "sum": ["a", "b"] }""");
        await Simulated.FeedAsync("home/a", loadKw: 2, -5, 0);
        await UntilLoads("both", loadKw: 4, hours: 5);

        await SetMeterAsync("b", "home/b");
        await Simulated.FeedAsync("home/b", loadKw: 1, -5, 0);

        await UntilLoads("both", loadKw: 3, hours: 5);
    }

    [Fact]
    public async Task A_relay_that_is_added_again_has_obeyed_the_telegrams_in_between()
    {
        await Site.SetAsync("relays/boiler", """{ "decabit": 17 }""");
        Simulated.Hear(17, isOn: true);
        await Simulated.UntilRetained("relay/boiler", "true");
        await Site.SetAsync("relays/boiler", null);
        await Simulated.UntilRetained("relay/boiler", null);
        Simulated.Hear(17, isOn: false);

        await Site.SetAsync("relays/boiler", """{ "decabit": 17 }""");
        await Site.SetAsync("tariff", """{ "currency": "CHF", "price": 0.3, "relays": { "boiler": 0.2 } }""");

        await Simulated.UntilRetained("relay/boiler", "false");
        await Simulated.UntilRetained("tariff/price", "0.3");
    }

    [Fact]
    public async Task A_relay_whose_rule_is_corrected_has_the_state_of_the_new_rule_or_none()
    {
        await Site.SetAsync("relays/boiler", """{ "decabit": 17 }""");
        Simulated.Hear(17, isOn: true);
        Simulated.Hear(18, isOn: false);
        await Simulated.UntilRetained("relay/boiler", "true");

        await Site.SetAsync("relays/boiler", """{ "decabit": 19 }""");
        await Simulated.UntilRetained("relay/boiler", null);

        await Site.SetAsync("relays/boiler", """{ "decabit": 18 }""");
        await Simulated.UntilRetained("relay/boiler", "false");
    }

    /// <summary>
    /// The device counts watt-hours of a load of 500 W. Its entry took them for kilowatt-hours until two hours ago.
    /// </summary>
    private async Task CorrectUnitAsync()
    {
        await SetMeterAsync("a", "home/a");
        await Simulated.FeedAsync("home/a", loadKw: 500, -48, -2);
        await UntilLoads("a", loadKw: 500, hours: 46);
        await SetMeterAsync("a", "home/a", InWattHours);
        await Simulated.FeedAsync("home/a", loadKw: 500, -2, 0);
        await UntilOffers("unit");
    }

    private Task UntilOffers(params string[] offers) =>
        Simulated.UntilRoute("meters/a", meter =>
            meter.List("offers").Select(offer => offer.GetString()).SequenceEqual(offers)
        );
}

using System.Text.Json;
using NodaTime;

namespace Ripplecast.Web.Tests;

public sealed class ContactTests : RelayWithoutReceiverTest
{
    [Fact]
    public async Task A_repeat_is_no_switch_and_a_value_that_gives_no_state_keeps_the_last()
    {
        await StartAsync(Contact, Tariff);
        (string Payload, string On, string Available)[] steps =
        [
            ("ON", "true", "true"),
            ("1", "true", "true"),
            ("unavailable", "true", "false"),
            ("true", "true", "true"),
            (" off\n", "false", "true"),
            ("T2", "false", "false"),
        ];
        foreach (var (payload, on, available) in steps)
        {
            await PublishAsync("input", payload);
            await UntilStatus("relays.0.available", available);
            await UntilStatus("relays.0.on", on);
        }

        await Site.UntilProblem("is not understood");

        string switches = await Site.TextAsync("/api/v1/relays/low/switches");
        Assert.Equal(
            ["contact", "contact"],
            JsonElement.Parse(switches).List("switches").Select(change => change.Text("source"))
        );
        await Site.StartAsync(Clock);
        Assert.Equal(switches, await Site.TextAsync("/api/v1/relays/low/switches"));
    }

    [Fact]
    public async Task A_retained_flag_counts_for_a_new_relay_and_corrected_values_correct_its_past()
    {
        await StartAsync(Site.House);
        await PublishAsync("p1", "/ISK5\r\n0-0:96.14.0(0001)\r\n1-0:1.7.0(00.700*kW)\r\n!", isRetained: true);
        await Site.SetAsync("relays/low", """{ "contact": { "topic": "p1", "path": "tariff" } }""");
        await Site.UntilProblem("have no value at");

        await Site.SetAsync(
            "relays/low",
            """{ "contact": { "topic": "p1", "path": "0-0:96.14.0", "on_values": ["0002"] } }"""
        );
        await UntilStatus("relays.0.on", "false");
        await UntilNoProblem();
        await Site.SetAsync(
            "relays/low",
            """{ "contact": { "topic": "p1", "path": "0-0:96.14.0", "on_values": [1] } }"""
        );
        Assert.True(Assert.Single((await Site.GetAsync("relays/low/switches")).List("switches")).At("on").GetBoolean());
    }

    [Fact]
    public async Task Another_broker_gives_its_retained_value_and_the_devices_availability()
    {
        using var broker = await new Mosquitto(Site.Scratch).StartAsync();
        using var peer = await Peer.ConnectAsync(broker.Url);
        await peer.PublishAsync("home/meter", """{ "power_w": 5, "input": true }""", isRetained: true);
        await Site.Configure(Site.House, broker.Url).StartAsync(Clock);
        await Site.SetAsync(
            "relays/low",
            """{ "contact": { "topic": "home/meter", "path": "input", "availability_topic": "online" } }"""
        );
        await Site.Until("state", () => peer.On("ripplecast/relay/low") is [.., "true"]);

        foreach (string isOnline in (string[])["false", "true"])
        {
            await peer.PublishAsync("online", isOnline);
            await Site.Until("availability", () =>
                peer.On("ripplecast/relay/low/available").LastOrDefault() == isOnline
            );
        }

        await Site.StopAsync();
    }

    [Fact]
    public async Task An_import_teaches_the_schedule_without_setting_the_state_and_can_be_removed()
    {
        await StartAsync(Contact, Tariff);
        var report = await PostAsync("relays/low/import", Export(Local(10, 20), Start));
        Assert.Equal(42, report.Number("switches"));
        await UntilStatus("relays.0.on", "null");

        var rates = (await Site.GetAsync("tariff/rates")).EnumerateArray().ToList();
        Assert.All(rates, rate =>
            Assert.Equal(
                IsLow(Instant.FromDateTimeOffset(rate.At("start").GetDateTimeOffset())) ? 2 : 5,
                rate.Number("value")
            )
        );
        Assert.All(rates, rate => Assert.True(rate.At("estimated").GetBoolean()));

        (await Site.Http.DeleteAsync("/api/v1/relays/low/import", Cancellation)).EnsureSuccessStatusCode();
        Assert.Empty((await Site.GetAsync("relays/low/schedule")).List("switches"));
    }

    [Theory]
    [InlineData("time,state\n2026-11-01 10:00,HT\n2026-11-01 11:00,NT", "state_unknown")]
    [InlineData("time,state\n2026-11-01 10:00,on\n2026-12-01 11:00,off", "states_in_future")]
    [InlineData("time,a,b\n2026-11-01 10:00,on,on\n2026-11-01 11:00,off,on", "state_column_unclear")]
    [InlineData("entity_id,state,last_changed\na.b,on,2026-11-01 10:00\na.c,off,2026-11-01 11:00", "several_entities")]
    public async Task A_table_that_is_unclear_is_refused_with_its_cause(string table, string code)
    {
        await StartAsync(Contact);
        Assert.Equal(code, (await PostAsync("relays/low/import", table)).Text("notice.code"));
        Assert.Empty((await Site.GetAsync("relays/low/switches")).List("switches"));
    }

    [Theory]
    [InlineData("unavailable", "\"schedule\"")]
    [InlineData("OFF", "\"contact\"")]
    public async Task A_contact_that_is_unavailable_follows_its_schedule_and_one_that_stands_still_is_reported(
        string value,
        string source
    )
    {
        await StartAsync("relays: [{ name: low, contact: { topic: input }, fallback: schedule }]");
        await PostAsync("relays/low/import", Export(Local(10, 20), Start));
        await PublishAsync("input", "OFF");
        await PublishAsync("input", value);
        await UntilStatus("relays.0.value", $"\"{value}\"");

        Clock.Advance(Local(11, 10, 22) - Start);
        await UntilStatus("relays.0.source", source);
        if (value == "OFF")
        {
            await UntilStatus("alarms.0.kind", "\"telegram_missed\"");
            await UntilNoProblem();
            Clock.Advance(Duration.FromDays(2));
            await Site.UntilProblem("seems frozen");
        }
    }

    [Theory]
    [InlineData(5, 1)]
    [InlineData(600, 2)]
    public async Task A_value_holds_across_a_short_restart_and_a_long_stop_is_a_gap(int stoppedMinutes, int silences)
    {
        await StartAsync(Contact);
        await PublishAsync("input", "ON");
        await UntilStatus("relays.0.on", "true");
        await Site.StopAsync();
        Clock.Advance(Duration.FromMinutes(stoppedMinutes));
        await Site.StartAsync(Clock);

        await UntilStatus("relays.0.available", silences == 1 ? "true" : "false");
        await UntilStatus("relays.0.on", "true");
        Assert.Equal(silences, (await Site.GetAsync("silences?relay=low")).List("silences").Count);
    }

    [Fact]
    public async Task A_clock_that_is_set_later_corrects_the_dates_of_the_values()
    {
        Clock.Step(Duration.FromDays(400));
        await StartAsync(Contact);
        await PublishAsync("input", "ON");
        await UntilStatus("relays.0.on", "true");
        Clock.Step(Duration.FromDays(-400));
        await Site.Until(
            "new date",
            () => Site.GetAsync("status"),
            status => status.Text("relays.0.since")!.StartsWith("2026-11-10T12:0", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_timetable_switches_the_price_as_time_passes()
    {
        await StartAsync(Timetable, Tariff);
        using var peer = await Peer.ConnectAsync(Site.EmbeddedBroker);
        await Site.Until("price", () => peer.On("ripplecast/tariff/price") is [.., "5"]);
        Clock.Advance(Local(11, 10, 21, 15) - Start);
        await Site.Until("low price", () => peer.On("ripplecast/tariff/price") is [.., "2"]);
        await Site.Until("change", () =>
            peer.JsonOn("ripplecast/relay/low/change") is [var change] && change.Text("source") == "timetable"
        );

        await Site.Until("cheap period", () => peer.On("ripplecast/tariff/cheap").Count > 0);
        var cheap = Assert.Single(peer.JsonOn("ripplecast/tariff/cheap").DistinctBy(json => json.GetRawText()));
        Assert.Equal(("2026-11-10T20:15:00Z", "2026-11-11T04:45:00Z"), (cheap.Text("start"), cheap.Text("end")));
    }
}

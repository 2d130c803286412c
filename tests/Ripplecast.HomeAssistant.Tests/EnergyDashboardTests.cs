using System.Net;
using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;

namespace Ripplecast.Tests.HomeAssistant;

public sealed class EnergyDashboardTests : IAsyncDisposable
{
    private const string Rest = """
        { "type": "solar", "stat_energy_from": "sensor.roof" },
        { "type": "battery", "stat_energy_from": "sensor.discharged", "stat_energy_to": "sensor.charged" },
        { "type": "gas", "stat_energy_from": "sensor.gas" }],
        "device_consumption": [{ "stat_consumption": "sensor.heat_pump", "name": "Heat pump" }] }
        """;

    private const string Nested = $$"""
        { "energy_sources": [{ "type": "grid", "flow_to": [{ "stat_energy_to": "sensor.sold" }],
          "flow_from": [{ "stat_energy_from": "sensor.day" }, { "stat_energy_from": "sensor.night" }] }, {{Rest}}
        """;

    private const string Flat = $$"""
        { "energy_sources": [{ "type": "grid", "stat_energy_from": "sensor.day", "stat_energy_to": "sensor.sold" },
          { "type": "grid", "stat_energy_from": "sensor.night", "stat_energy_to": null }, {{Rest}}
        """;

    private readonly HomeStandIn _home = new(FreePort());
    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon + Duration.FromMinutes(20));

    private static Instant Noon => SimulatedClock.Noon;

    [Theory]
    [InlineData(Nested)]
    [InlineData(Flat)]
    public async Task Both_forms_give_the_meters_their_sum_and_the_sites_zone_and_weather(string preferences)
    {
        const int hours = 200 * 24;
        _home.Preferences = preferences;
        _home.Record("sensor.day", Noon, hours, hour => History.LoadKw(hour) - 0.5);
        _home.Record("sensor.night", Noon, hours, _ => 0.25);
        _home.Record("sensor.sold", Noon, hours, hour => hour % 3);
        _home.Record("sensor.roof", Noon, hours, hour => hour % 3 + 0.5);
        _home.Record("sensor.charged", Noon, hours, _ => 0.375);
        _home.Record("sensor.discharged", Noon, hours, _ => 0.125);
        _home.Record("sensor.heat_pump", Noon, 30, History.LoadKw);
        _home.Weather.AddRange((Noon + Clocks.Hour, 50), (Noon + 2 * Clocks.Hour, null));
        await StartAsync();

        await _site.UntilHours(hours, "consumption");
        await _site.UntilHours(30, "heat_pump");
        await _site.UntilIdle();
        Assert.Equal(
            ["battery", "consumption", "grid", "heat_pump", "solar"],
            (await _site.GetAsync("meters")).List("meters").Select(meter => meter.Text("name"))
        );
        Assert.Equal(168, (await _site.GetAsync("meters/consumption/forecast")).List("hours").Count);
        Assert.Equal("America/New_York", (await _site.GetAsync("status")).Text("timezone"));
        Assert.Equal(10, _site.Host.Get<SiteWeather>().At(Noon + Clocks.Hour).TemperatureC, 6);
    }

    [Fact]
    public async Task The_weather_has_a_past_a_present_and_sunshine()
    {
        _home.Preferences = HomeStandIn.GridOnly;
        _home.Record("sensor.day", Noon, 48, History.LoadKw);
        _home.OutdoorC[Noon - Duration.FromDays(200)] = 21;
        _home.Weather.AddRange((Noon + 5 * Clocks.Hour, 50), (Noon + 17 * Clocks.Hour, 50));
        _home.CloudPercent = 100;
        await StartAsync();
        await _site.UntilHours(48, "consumption");

        // At noon in New York the March sun stands 45° high. A clear sky then gives 716 W/m², and clouds a quarter.
        var weather = _site.Host.Get<SiteWeather>();
        Assert.Equal(21, weather.At(Noon - Duration.FromDays(200)).TemperatureC);
        Assert.Equal(5, weather.At(Noon).TemperatureC, 6);
        Assert.InRange(weather.At(Noon).IrradianceWPerM2, 130, 230);
        Assert.Equal(716 / 4.0, weather.At(Noon + 5 * Clocks.Hour).IrradianceWPerM2, tolerance: 4);
        Assert.Equal(0, weather.At(Noon + 17 * Clocks.Hour).IrradianceWPerM2);
    }

    [Fact]
    public async Task Gaps_are_estimated_a_reset_is_not_learnt_and_late_rows_and_corrections_arrive()
    {
        _home.Preferences = HomeStandIn.GridOnly;
        _home.Record("sensor.day", Noon, 300, _ => 1);
        var rows = _home.Wh["sensor.day"];
        rows.TryRemove(Noon - 10 * Clocks.Hour, out _);
        rows[Noon - 9 * Clocks.Hour] = null;
        rows[Noon - 8 * Clocks.Hour] = 6000;
        rows[Noon - 5 * Clocks.Hour] = 12_345_000;
        await StartAsync();
        await _site.Until("hours", async () => (await _site.LoadsAsync("grid")).Count == 300);
        var last = (await _site.GetAsync("meters/grid/hours")).List("hours")[^11..];
        Assert.Equal("meeemmpmmmm", string.Concat(last.Select(hour => hour.Text("quality")![0])));
        Assert.Equal([1, 2, 2, 2, 1], last[..5].Select(hour => hour.Number("load")));

        _home.Record("sensor.day", Noon + Clocks.Hour, 301, hour => hour < 290 ? 1 : 3);
        _clock.Advance(Clocks.Hour);
        await _site.Until("recent hours", async () =>
            (await _site.LoadsAsync("consumption")).Skip(290).Count(kw => kw == 3) == 11
        );

        _home.Record("sensor.day", Noon + 26 * Clocks.Hour, 326, History.LoadKw);
        _clock.Advance(25 * Clocks.Hour);
        await _site.UntilHours(326, "consumption");
    }

    [Fact]
    public async Task Either_side_may_be_away_and_a_refused_token_is_named()
    {
        _home.Preferences = HomeStandIn.GridOnly;
        _home.Record("sensor.day", Noon, 48, History.LoadKw);
        await StartAsync();
        await _site.UntilHours(48, "consumption");

        await _home.DisposeAsync();
        await _site.StartAsync(_clock, waits: false);
        await _site.UntilProblem("cannot be reached");
        await _site.UntilHours(48, "consumption");

        string token = _home.Token;
        _home.Token = "another";
        await _home.StartAsync();
        await _site.UntilProblem("refuses the token");
        Assert.DoesNotContain(token, await _site.TextAsync("/healthz"));

        _home.Token = token;
        _home.Record("sensor.day", Noon + Clocks.Hour, 49, History.LoadKw);
        _clock.Advance(Clocks.Hour);
        await _site.UntilHours(49, "consumption");
        await _site.UntilHealthy();
    }

    [Fact]
    public async Task An_empty_dashboard_is_advised_and_a_new_battery_leaves_the_old_consumption_known()
    {
        await StartAsync();
        await _site.UntilProblem("no electricity yet");
        Assert.Equal(HttpStatusCode.OK, (await _site.Http.GetAsync("/healthz", Cancellation)).StatusCode);

        _home.Preferences = Flat;
        _home.Record("sensor.day", Noon + Clocks.Hour, 100, hour => History.LoadKw(hour) + (hour < 90 ? 0 : 0.5));
        _home.Record("sensor.roof", Noon + Clocks.Hour, 50, _ => 0);
        _home.Record("sensor.charged", Noon + Clocks.Hour, 10, _ => 0.5);
        _clock.Advance(Clocks.Hour);
        await RestartWhenAskedAsync();
        await _site.UntilHours(100, "consumption");
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        await _home.DisposeAsync();
    }

    private async Task StartAsync()
    {
        await _home.StartAsync();
        _site.Scratch.Write("token", _home.Token);
        _site.Scratch.Write(
            "ripplecast.yaml",
            $$"""
            http: { listen: "127.0.0.1:{{_site.Port}}" }
            mqtt: { listen: "127.0.0.1:0" }
            home_assistant: { url: "{{_home.Url}}", token_file: token }
            """
        );
        await _site.StartAsync(_clock, waits: false);
        await RestartWhenAskedAsync();
    }

    private async Task RestartWhenAskedAsync()
    {
        await _site.Until("wish to start again", () => _site.Host.Get<RestartRequest>().Reason is not null);
        await _site.StartAsync(_clock);
    }
}

using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

public sealed class SupplierTests : IAsyncDisposable
{
    private const string Declared = """
        meters:
          - name: house
            preset: json
            topic: home/meter
            declare: { at: "15:00", short_cost: 0.3, surplus_cost: 0.1 }
        """;

    private const string Fleet = "meters: [{ name: all, sum: [grid/+] }, { preset: json, topic: grid/+ }]";

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon + Duration.FromMinutes(20));

    private static Instant Noon => SimulatedClock.Noon;

    [Fact]
    public async Task A_declaration_follows_the_forecast_until_it_is_frozen_and_is_then_settled()
    {
        await _site.Configure(Declared).StartAsync(_clock);
        await ImportAsync("house", fromHour: -400, untilHour: 0, kw: 1);
        await UntilStored(24);
        await ImportAsync("house", fromHour: -400, untilHour: 0, kw: 2);
        await UntilStored(48);
        Assert.False((await DeclarationAsync()).At("totals.frozen").GetBoolean());

        // The service is down at the deadline, and then learns that the load was higher.
        await _site.StopAsync();
        _clock.Advance(4 * Clocks.Hour);
        await _site.StartAsync(_clock);
        await ImportAsync("house", fromHour: -400, untilHour: 4, kw: 5);
        await _site.Until("new draft", async () =>
            (await DeclarationAsync("&step=60")).Number("totals.declared_kwh") > 110
        );
        _clock.Advance(48 * Clocks.Hour);
        await ImportAsync("house", fromHour: 4, untilHour: 48, kw: 3);

        var totals = (await DeclarationAsync()).At("totals");
        Assert.True(totals.At("frozen").GetBoolean());
        Assert.Equal((96, 96), (totals.Number("steps"), totals.Number("measured_steps")));
        Assert.Equal(72, totals.Number("measured_kwh"));
        Assert.Equal(0.3 * (72 - totals.Number("declared_kwh")), totals.Number("cost"), 6);
        Assert.Equal(48, totals.Number("declared_kwh"), tolerance: 0.5);
        Assert.Equal(0.1 * (120 - 72), totals.Number("last_week_cost"), 6);
        Assert.Contains("2026-03-11", (await _site.GetAsync("meters/house/declarations")).List("days").Select(DayOf));
        string csv = await _site.TextAsync("/api/v1/meters/house/declaration.csv?day=2026-03-11");
        Assert.Equal(97, csv.Trim().Split('\n').Length);
    }

    [Theory]
    [InlineData("day=soon", HttpStatusCode.BadRequest)]
    [InlineData("day=2026-03-17", HttpStatusCode.UnprocessableEntity)]
    [InlineData("step=20", HttpStatusCode.BadRequest)]
    [InlineData("short_cost=1", HttpStatusCode.BadRequest)]
    [InlineData("short_cost=NaN&surplus_cost=1", HttpStatusCode.BadRequest)]
    [InlineData("day=2026-03-10", HttpStatusCode.NotFound)]
    [InlineData("day=2026-03-16&short_cost=1&surplus_cost=2", HttpStatusCode.OK)]
    public async Task Any_meter_can_be_declared_for_a_day_of_its_forecast(string query, HttpStatusCode status)
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        await ImportAsync("house", fromHour: -30, untilHour: 0, kw: 1);
        await UntilDeclared(24);
        using var reply = await _site.Http.GetAsync($"/api/v1/meters/house/declaration?{query}", Cancellation);
        Assert.Equal(status, reply.StatusCode);
    }

    [Theory]
    [InlineData("topic: a, name: a, declare: { at: noon, short_cost: 1, surplus_cost: 1 }", "not a time of day")]
    [InlineData("topic: a, name: a, declare: { at: '12:00', short_cost: 1 }", "surplus_cost")]
    [InlineData("topic: a, name: a, declare: { at: '12:00', short_cost: 1, surplus_cost: 1, step: 20 }", "30 or 60")]
    [InlineData("topic: a/+, declare: { at: '12:00', short_cost: 1, surplus_cost: 1 }", "as a whole")]
    public void A_wrong_declare_is_refused(string keys, string cause)
    {
        _site.Configure($"meters: [{{ preset: json, {keys} }}]");
        Assert.Contains(cause, Assert.Throws<InputException>(() => ConfigurationFile.Load(_site.ConfigPath)).Message);
    }

    [Fact]
    public async Task A_fleets_sum_counts_the_late_and_the_new_and_names_who_has_left()
    {
        await _site.Configure(Fleet).StartAsync(_clock);
        await ImportAsync("steady", fromHour: -600, untilHour: 0, kw: 1);
        await ImportAsync("late", fromHour: -600, untilHour: -70, kw: 2);
        await ImportAsync("new", fromHour: -30, untilHour: 0, kw: 4);
        await ImportAsync("gone", fromHour: -600, untilHour: -170, kw: 8);

        await UntilDeclared(24 * 7, "all");
        await _site.Until("note", async () => LeavesOutGone(await _site.GetAsync("meters/all/forecast")));
        await ImportAsync("gone", fromHour: -170, untilHour: 0, kw: 8);
        await UntilDeclared(24 * 15, "all");
    }

    [Theory]
    [InlineData("")]
    [InlineData("&step=60")]
    public async Task A_stored_declaration_and_a_draft_name_the_meters_that_do_not_count(string query)
    {
        await _site
            .Configure(
                """
                meters:
                  - { name: all, sum: [grid/+], declare: { at: "15:00", short_cost: 0.3, surplus_cost: 0.1 } }
                  - { preset: json, topic: grid/+ }
                """
            )
            .StartAsync(_clock);
        await ImportAsync("steady", fromHour: -400, untilHour: 0, kw: 1);
        await ImportAsync("gone", fromHour: -400, untilHour: -170, kw: 8);
        await UntilStored(24, "all");

        await _site.Until("note", () => DeclarationAsync(query, "all"), LeavesOutGone);
    }

    [Theory]
    [InlineData("grid/+", true, 72)]
    [InlineData("grid/+", false, 24)]
    [InlineData("region", true, 72)]
    public async Task A_fleets_day_is_provisional_until_a_late_meter_has_reported_or_left(
        string term,
        bool reports,
        double finalKwh
    )
    {
        await _site
            .Configure(
                $$"""
                meters:
                  - { name: all, sum: [{{term}}], declare: { at: "15:00", short_cost: 0.3, surplus_cost: 0.1 } }
                  - { name: region, sum: [grid/+] }
                  - { preset: json, topic: grid/+ }
                """
            )
            .StartAsync(_clock);
        await ImportAsync("steady", fromHour: -400, untilHour: 0, kw: 1);
        await ImportAsync("late", fromHour: -400, untilHour: -30, kw: 2);
        await UntilStored(72, "all");

        _clock.Advance(48 * Clocks.Hour);
        await ImportAsync("steady", fromHour: 0, untilHour: 48, kw: 1);
        await UntilMeasured(24, isProvisional: true);

        if (reports)
        {
            await ImportAsync("late", fromHour: -30, untilHour: 48, kw: 2);
        }
        else
        {
            _clock.Advance(96 * Clocks.Hour);
        }

        await UntilMeasured(finalKwh, isProvisional: false);

        Task UntilMeasured(double kwh, bool isProvisional) =>
            _site.Until(
                $"measured day of {kwh} kWh",
                async () => (await DeclarationAsync(meter: "all")).At("totals"),
                totals => totals.Number("measured_kwh") == kwh && totals.At("provisional").GetBoolean() == isProvisional
            );
    }

    [Fact]
    public async Task The_sites_days_away_apply_to_every_meter_and_survive_a_restart()
    {
        await _site.Configure($"{Fleet}\naway: 2026-03-12").StartAsync(_clock);
        await ImportAsync("a", fromHour: -300, untilHour: 0, kw: 1);
        await UntilAway(24);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await peer.PublishAsync("ripplecast/away/add", "2026-03-13/2026-03-14");
        await UntilAway(72);

        await _site.StartAsync(_clock);
        var stored = (await _site.GetAsync("away")).List("periods");
        Assert.Equal("2026-03-13/2026-03-14", Assert.Single(stored).GetString());
        using var reply = await _site.Http.DeleteAsync("/api/v1/away?period=2026-03-13/2026-03-14", Cancellation);
        await UntilAway(24);
    }

    [Fact]
    public async Task The_weather_is_kept_as_it_was_forecast_and_its_error_is_learnt()
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        for (int day = 0; day < 40; day++)
        {
            // The provider is right for the first day, and 6 °C too warm after it.
            var hours = Enumerable
                .Range(1, 72)
                .Select(lead =>
                    (Noon + (24 * day + lead) * Clocks.Hour, new HourWeather(lead <= 24 ? 10 : 16, double.NaN))
                );
            await _site.Host.Get<SiteWeather>().TakeAsync([.. hours]);
            _clock.Advance(24 * Clocks.Hour);
        }

        await _site.StartAsync(_clock);
        var error = await _site.GetAsync("weather/error");
        Assert.Equal(40, error.Number("forecasts"));
        AssertClose([0.3, 5.8, 5.8], error.List("days").Take(3).Select(day => day.Number("temperature_c")), 0.1);
        var asForecast = _site.Host.Get<SiteWeather>().Forecasts.Archive.AsOf(Noon + Clocks.Hour);
        Assert.Equal(16, asForecast(Noon + 30 * Clocks.Hour).TemperatureC);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static string? DayOf(JsonElement totals) => totals.Text("day");

    private static bool Declares(JsonElement totals, double kwh) =>
        Math.Abs(totals.Number("declared_kwh") / kwh - 1) < 0.03;

    private static bool LeavesOutGone(JsonElement json) =>
        json.List("notes").Any(note => note.GetString()!.EndsWith("do not count: gone.", StringComparison.Ordinal));

    private Task<JsonElement> DeclarationAsync(string query = "", string meter = "house") =>
        _site.GetAsync($"meters/{meter}/declaration?day=2026-03-11{query}");

    private Task UntilDeclared(double kwh, string meter = "house") =>
        _site.Until(
            $"declaration of {kwh} kWh",
            () => DeclarationAsync(meter: meter),
            json => json.TryGetProperty("totals", out var totals) && Declares(totals, kwh)
        );

    /// <summary>
    /// The route of one day also answers with a draft, which is gone once the day has begun. The list holds only what
    /// is stored.
    /// </summary>
    private Task UntilStored(double kwh, string meter = "house") =>
        _site.Until(
            $"stored declaration of {kwh} kWh",
            () => _site.GetAsync($"meters/{meter}/declarations"),
            json => json.List("days").Any(day => Declares(day, kwh))
        );

    private Task UntilAway(int hours) =>
        _site.Until("note", async () =>
            (await _site.TextAsync("/api/v1/meters/a/forecast")).Contains(
                $"there for {hours} of",
                StringComparison.Ordinal
            )
        );

    private Task<int> ImportAsync(string meter, int fromHour, int untilHour, double kw) =>
        _site
            .Host.Get<IMeters>()
            .ImportAsync(
                new PendingImport(
                    _site.Host.Get<MeterCatalogue>().FindOrPropose(meter)!.Identity,
                    [
                        .. Enumerable
                            .Range(fromHour, untilHour - fromHour)
                            .Select(hour => new MeterHour(Noon + hour * Clocks.Hour, kw, 0, HourQuality.Measured)),
                    ]
                )
            );
}

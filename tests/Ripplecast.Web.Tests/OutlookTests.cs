using System.Net;
using NodaTime;

namespace Ripplecast.Web.Tests;

/// <summary>The house's hours lie between 1 and 4.875 kW, and it has a limit of 6 kW.</summary>
public sealed class OutlookTests : IAsyncDisposable
{
    private const int Hours = 7 * 168;
    private const string Alarm = "ripplecast/alarm/over_limit/";
    private const string Meters = """
        meters:
          - { name: house, preset: json, topic: home/meter, limit_kw: 6 }
          - { name: barn, preset: json, topic: barn/meter }
          - { name: farm, sum: [house, barn], limit_kw: 8 }
        """;

    private static readonly Instant _noon = SimulatedClock.Noon;
    private readonly SimulatedClock _clock = new(_noon);
    private readonly Site _site = new();

    [Fact]
    public async Task The_alarm_comes_early_in_a_quarter_hour_and_ends_when_load_is_shed()
    {
        await _site.Configure(Meters).StartAsync(_clock);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        Task UntilAlarm(string meter, string state) =>
            _site.Until($"alarm {state}", () => peer.On(Alarm + meter).LastOrDefault() == state);

        await RunAsync(houseW: 5000, barnW: 1000, minutes: 1);
        await UntilAlarm("house", "false");
        await UntilAlarm("farm", "false");
        Assert.Equal(5000, await _site.MetricAsync("quarter_load_watts{meter=\"house\""), tolerance: 1);

        await RunAsync(houseW: 9000, barnW: 1000, minutes: 2);
        await UntilAlarm("house", "true");
        await UntilAlarm("farm", "true");
        Assert.InRange(_clock.Now(), _noon, _noon + Duration.FromMinutes(7));

        await RunAsync(houseW: 1000, barnW: 9000, minutes: 3);
        await UntilAlarm("house", "false");
        Assert.Equal("true", peer.On(Alarm + "farm")[^1]);

        await _site.SetAsync("meters/shop", """{"sum": ["barn"], "limit_kw": 2}""");
        await UntilAlarm("shop", "true");
        await _site.SetAsync("meters/shop", """{"sum": ["barn"]}""");
        await UntilAlarm("shop", "");
    }

    [Fact]
    public async Task The_chance_of_passing_a_limit_comes_out_either_way()
    {
        await StartWithHistoryAsync();

        var safe = await _site.GetAsync("meters/house/period?limit=7&energy=700");
        var passed = await _site.GetAsync("meters/house/period?limit=3&energy=400");

        Assert.Equal(History.LoadsKw(Hours + 168)[Hours..].Sum(), safe.Number("mean_kwh"), tolerance: 25);
        AssertClose([0, 0], [safe.Number("chance_over_limit"), safe.Number("chance_over_energy")], 0.02);
        AssertClose([1, 1], [passed.Number("chance_over_limit"), passed.Number("chance_over_energy")], 0.02);
        var limit = (await _site.GetAsync("meters/house")).At("summary.limit");
        Assert.Equal((4.875, 60), (limit.Number("month_peak.kw"), limit.Number("month_peak.minutes")));
        Assert.InRange(limit.Number("chance_week"), 0, 0.1);
        Assert.Equal(4875, await _site.MetricAsync("month_peak_watts{meter=\"house\""));
    }

    [Fact]
    public async Task A_months_report_compares_equal_stretches_and_expects_the_rest()
    {
        const int marchHours = 9 * 24 + 13;
        const int februaryHours = 28 * 24;
        await StartWithHistoryAsync();
        var loadsKw = History.LoadsKw(Hours);

        var march = await _site.GetAsync("meters/house/report");
        var january = await _site.GetAsync("meters/house/report?month=2026-01");

        Assert.Equal(loadsKw[^marchHours..].Sum(), march.Number("energy.import_kwh"), tolerance: 0.01);
        Assert.Equal(
            loadsKw[^(marchHours + februaryHours)..^februaryHours].Sum(),
            march.Number("before.import_kwh"),
            tolerance: 0.01
        );
        Assert.Equal(31 * 24 * loadsKw.Average(), march.Number("expected.mean_kwh"), tolerance: 50);
        Assert.Equal(31 * 24 - (Hours - marchHours - februaryHours), january.Number("energy.missing_hours"));
        Assert.Null(january.Text("before.import_kwh"));
    }

    [Fact]
    public async Task The_forecast_takes_quantiles_and_wrong_requests_are_refused()
    {
        await StartWithHistoryAsync();

        var steps = (await _site.GetAsync("meters/house/forecast?step=15&quantiles=0.75,0.99")).List("hours");

        Assert.Equal(4 * 168, steps.Count);
        Assert.All(steps, step => Assert.InRange(step.Number("p75"), step.Number("p50"), step.Number("p90")));
        Assert.All(steps, step => Assert.InRange(step.Number("p99"), step.Number("p90"), 7));
        Assert.StartsWith(
            "time,mean,p10,p50,p90,controlled,base,p99\n",
            await _site.TextAsync("/api/v1/meters/house/forecast.csv?quantiles=0.99")
        );
        Assert.Equal(HttpStatusCode.BadRequest, await StatusAsync("forecast?quantiles=99"));
        Assert.Equal(HttpStatusCode.UnprocessableEntity, await StatusAsync("period?month=2026-02"));
        Assert.Equal(HttpStatusCode.UnprocessableEntity, await StatusAsync("report?month=2026-04"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task<HttpStatusCode> StatusAsync(string route) =>
        (await _site.Http.GetAsync($"/api/v1/meters/house/{route}", Cancellation)).StatusCode;

    private async Task StartWithHistoryAsync()
    {
        await _site.Configure(Meters).StartAsync(_clock);
        await _site.ImportAsync("house", History.Csv(_noon, Hours));
        await _site.Until(
            "limit",
            () => _site.GetAsync("meters/house"),
            meter => meter.Number("summary.limit.limit_kw") == 6
        );
        await _site.UntilIdle();
    }

    private async Task RunAsync(double houseW, double barnW, int minutes)
    {
        for (int reading = 0; reading < 3 * minutes; reading++)
        {
            await _site.SendAsync("home/meter", [new { PowerW = houseW }]);
            await _site.SendAsync("barn/meter", [new { PowerW = barnW }]);
            _clock.Advance(Duration.FromSeconds(20));
        }
    }
}

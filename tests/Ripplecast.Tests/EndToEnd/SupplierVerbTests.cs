using NodaTime;

namespace Ripplecast.Tests.EndToEnd;

public sealed class SupplierVerbTests : IDisposable
{
    private const int Hours = 4 * 168;

    private static readonly Instant _end = SimulatedClock.Noon;

    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("2026-03-11", "2026-03-10T23:00:00Z", 96)]
    [InlineData("2026-03-29", "2026-03-28T23:00:00Z", 92)]
    [InlineData("2026-10-25", "2026-10-24T22:00:00Z", 100)]
    public void A_delivery_day_has_the_quarter_hours_of_its_local_day(string day, string first, int quarters)
    {
        _scratch.Write("load.csv", History.Csv(_end, Hours));
        var steps = Forecast("--day", day, "--step", "15", "--short-cost", "9", "--surplus-cost", "1").Succeed().Json;

        Assert.Equal(quarters, steps.List("hours").Count);
        Assert.Equal(first, steps.List("hours")[0].Text("time"));
        Assert.Equal(day, Assert.Single(steps.List("days")).Text("date"));
        AssertClose(
            steps.List("hours").Select(step => step.Number("p90") / 4),
            steps.List("hours").Select(step => step.Number("declared_kwh")),
            1e-9
        );
    }

    [Fact]
    public void A_total_counts_the_late_and_the_new_and_names_who_has_left()
    {
        WriteMeters(
            ("steady", 0, Hours, 1),
            ("late", 0, Hours - 168, 2),
            ("new", Hours - 30, Hours, 4),
            ("=gone", 0, Hours - 169, 8)
        );

        var run = Forecast("--total", "--day", "2026-03-11", "--plot", _scratch["total.png"]).Succeed();
        Assert.Equal(24 * 7, Assert.Single(run.Json.List("days")).Number("mean_kwh"), tolerance: 4);
        Assert.Equal((3, 1), (run.Json.Number("portfolio.meters"), run.Json.Number("portfolio.late")));
        Assert.Equal("=gone", Assert.Single(run.Json.List("portfolio.left")).GetString());
        Assert.Contains("do not count: =gone", run.Errors);
        Assert.DoesNotContain("Most meters", run.Errors);
        Assert.True(File.Exists(_scratch["total.png"]));
    }

    [Fact]
    public void A_total_names_the_meter_whose_dates_make_most_others_look_silent()
    {
        WriteMeters(("first", 0, Hours, 1), ("ahead", 0, Hours + 720, 2), ("second", 0, Hours, 4));

        string cause = $"the load of 'ahead' runs until {Json.Stamp(_end + Duration.FromHours(720))}";
        Assert.Contains(cause, Forecast("--total").Succeed().Errors);
        Assert.Equal(3, Forecast("--total", "--at", Json.Stamp(_end)).Succeed().Json.Number("portfolio.meters"));
    }

    [Theory]
    [InlineData("--day 2026-03-11 --horizon 5", "takes the place")]
    [InlineData("--day 2026-03-11 --month 2026-03", "takes the place")]
    [InlineData("--day 2028-01-01", "more than a year")]
    [InlineData("--day 2020-01-01 --total", "no measured hour before")]
    [InlineData("--total --meter a", "only one")]
    [InlineData("--weather-error 3/1", "FIRST/WEEK")]
    public void A_wrong_request_names_its_cause(string flags, string cause)
    {
        _scratch.Write("load.csv", History.Csv(_end, Hours));
        var run = Forecast(flags.Split(' ')).Finish();
        Assert.NotEqual(0, run.ExitCode);
        Assert.Contains(cause, run.Errors);
    }

    [Fact]
    public void A_backtest_says_that_its_weather_is_measured_or_takes_it_as_it_was_forecast()
    {
        double[] dailyC = Noise(40, seed: 3, deviation: 4);
        string Time(int hour) => Json.Stamp(_end + Duration.FromHours(hour));
        var hours = Enumerable
            .Range(0, Hours)
            .Select(hour => $"{Time(hour)},{10 - dailyC[hour / 24] / 2},{dailyC[hour / 24]}");
        string load = _scratch.Write("load.csv", string.Join('\n', hours.Prepend("time,load,temperature")));
        var tooWarm = Enumerable
            .Range(0, Hours)
            .Select(hour => $"{Time(hour / 24 * 24)},{Time(hour)},{dailyC[hour / 24] + 4}");
        string weather = _scratch.Write("weather.csv", string.Join('\n', tooWarm.Prepend("issued,time,temperature")));
        string[] backtest = ["backtest", load, "--timezone", "UTC", "--horizon", "24", "--format", "json"];

        var measured = Child.Succeed(backtest);
        var forecast = Child.Succeed([.. backtest, "--weather-forecasts", weather]);
        Assert.Contains("is the measured weather", measured.Errors);
        Assert.Equal(("measured", "forecast"), (measured.Json.Text("weather"), forecast.Json.Text("weather")));
        Assert.Equal("", forecast.Errors);
        Assert.InRange(measured.Json.Number("model.mae"), 0, 0.7);
        Assert.InRange(forecast.Json.Number("model.mae"), 1.2, 2.4);
    }

    [Fact]
    public void A_range_of_days_has_one_period_with_the_chances_that_were_asked_for()
    {
        WriteMeters(("a", 0, Hours, 1), ("b", 0, Hours, 2));

        var forecast = Forecast("--total", "--day", "2026-03-11/2026-03-13", "--limit", "2.5", "--energy", "300")
            .Succeed()
            .Json;

        Assert.Equal(3, forecast.List("days").Count);
        Assert.Equal(72 * 3, forecast.Number("period.mean_kwh"), tolerance: 2);
        AssertClose(
            [1, 0],
            [forecast.Number("period.chance_over_limit"), forecast.Number("period.chance_over_energy")],
            0.02
        );
    }

    [Fact]
    public void A_backtest_scores_a_total_in_quarter_hours_and_sums_up_many_meters()
    {
        var times = Enumerable.Range(0, 4 * Hours).Select(quarter => _end + Duration.FromMinutes(15 * quarter));
        double ShiftKw(Instant time) => time.InUtc().DayOfYear % 5 / 8.0;
        var rows = times.SelectMany(time =>
            (string[])[$"a,{time},{1 + ShiftKw(time)}", $"b,{time},{2 - ShiftKw(time)}"]
        );
        _scratch.Write("load.csv", string.Join('\n', rows.Prepend("meter,time,load")));
        string[] backtest =
        [
            "backtest",
            _scratch["load.csv"],
            "--timezone",
            "UTC",
            "--horizon",
            "24",
            "--every",
            "168",
        ];

        Child.Succeed([
            .. backtest,
            "--total",
            "--step",
            "15",
            "--out",
            _scratch["steps.csv"],
            "--periods-out",
            _scratch["periods.csv"],
        ]);

        var periods = File.ReadLines(_scratch["periods.csv"]).Skip(1).Select(line => line.Split(',')).ToList();
        Assert.NotEmpty(periods);
        Assert.All(periods, cells =>
            AssertClose([72, 72], [double.Parse(cells[1], null), double.Parse(cells[^2], null)], 1)
        );
        Assert.Equal(1 + 96 * periods.Count, File.ReadLines(_scratch["steps.csv"]).Count());
        Assert.Contains("2 meters", Child.Succeed(backtest).Output.TrimEnd().Split('\n')[^1]);
    }

    [Fact]
    public async Task A_file_has_the_same_episodes_as_the_service_that_has_imported_it()
    {
        var rows = Enumerable
            .Range(0, Hours)
            .Select(i => $"{_end - Duration.FromHours(Hours - i)},{(i is >= 500 and < 503 ? 700 : 270 + i % 7)}");
        string csv = string.Join('\n', rows.Prepend("time,load"));
        await using var site = await new Site().Configure(Site.House).StartAsync(new SimulatedClock(_end));
        await site.ImportAsync("house", csv);

        var inFile = Child
            .Succeed("unusual", _scratch.Write("load.csv", csv), "--timezone", "Europe/Zurich", "--json")
            .Json;

        var episode = Assert.Single(inFile.List("episodes"));
        Assert.Equal(("high", 2100), (episode.Text("kind"), episode.Number("measured_kwh")));
        await site.Until(
            "the same episode",
            () => site.GetAsync("meters/house/episodes"),
            live => live.At("episodes").ToString() == inFile.At("episodes").ToString()
        );
    }

    public void Dispose() => _scratch.Dispose();

    /// <summary>Writes meters with a constant load. Their hours count from four weeks before the end.</summary>
    private void WriteMeters(params (string Name, int From, int Until, double Kw)[] meters)
    {
        var rows = meters.SelectMany(
            meter => Enumerable.Range(meter.From, meter.Until - meter.From),
            (meter, hour) => $"{meter.Name},{Json.Stamp(_end - Duration.FromHours(Hours - hour))},{meter.Kw}"
        );
        _scratch.Write("load.csv", string.Join('\n', rows.Prepend("meter,time,load")));
    }

    private Child Forecast(params string[] flags) =>
        Child.Start(["forecast", _scratch["load.csv"], "--timezone", "Europe/Zurich", "--format", "json", .. flags]);
}

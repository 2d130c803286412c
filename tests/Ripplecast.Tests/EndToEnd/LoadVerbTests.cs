namespace Ripplecast.Tests.EndToEnd;

public sealed class LoadVerbTests : IDisposable
{
    private const int Hours = 6 * 168;

    private readonly Scratch _scratch = new();

    public LoadVerbTests() => _scratch.Write("load.csv", History.Csv(SimulatedClock.Noon, Hours));

    [Fact]
    public void A_fine_file_is_analysed_at_its_own_spacing_unless_a_flag_counts_its_hours()
    {
        var rows = Enumerable
            .Range(0, 1200)
            .Select(i =>
                $"{SimulatedClock.Noon + NodaTime.Duration.FromMinutes(5 * i)},{2 + Math.Sin(Math.Tau * i / 18):F3}"
            );
        string path = _scratch.Write("fine.csv", string.Join('\n', rows.Prepend("time,load")));
        var found = System.Text.Json.JsonElement.Parse(
            Child.Succeed("harmonics", path, "--number", "1", "--json").Output
        );
        Assert.Equal("1.5 hours", found.Text("components.0.period_text"));
        Assert.Equal(1 / 1.5, found.Number("components.0.frequency"), tolerance: 1e-4);

        var hourly = Child.Succeed("decompose", path, "--period", "18");
        Assert.Contains("Season of 18.0 hours", hourly.Output);
        Assert.Contains("--spacing own", hourly.Errors);
        Assert.Contains(
            "Season of 1.5 hours",
            Child.Succeed("decompose", path, "--period", "18", "--spacing", "own").Output
        );
    }

    [Theory]
    [InlineData("forecast", "--explain")]
    [InlineData("backtest", "--every 100")]
    [InlineData("harmonics", "--number 3")]
    [InlineData("decompose", "--type multiplicative")]
    [InlineData("diagnose", "--model auto")]
    [InlineData("regress", "--trend 2 --periods 24 --weekdays")]
    [InlineData("arima", "--order 1,0,1 --horizon 5")]
    [InlineData("smooth", "--method exponential")]
    public void Each_verb_reports_and_draws(string verb, string flags)
    {
        string report = Run(verb, $"{flags} --plot {_scratch["plot.png"]}");
        Assert.True(report.Length > 100 && !report.Contains("NaN", StringComparison.Ordinal), report);
        Assert.Equal("PNG"u8, File.ReadAllBytes(_scratch["plot.png"]).AsSpan(1, 3));
    }

    [Fact]
    public void Every_verb_warns_and_read_lists_the_grounds()
    {
        var starts = Enumerable.Range(0, 4 * 96).Select(quarter => new DateTime(2026, 1, 5).AddMinutes(15 * quarter));
        var rows = starts.Select(start => $"{start:s}Z,{0.1 + 0.01 * (start.Hour % 5 + start.Minute % 7):F2}\n");
        string path = _scratch.Write("a.csv", "start,Usage\n" + string.Concat(rows));
        foreach (string verb in (string[])["read", "forecast", "harmonics"])
        {
            Assert.Contains("warning: 'Usage' names no unit", Child.Succeed(verb, path, "--timezone", "UTC").Errors);
        }

        var json = Child.Succeed("read", path, "--json").Json;
        Assert.Contains("--unit", json.Text("warnings.0"));
        Assert.Equal(
            ["assumed", "proved", "said"],
            json.List("evidence").Select(one => one.Text("ground")).Distinct().Order()
        );
    }

    [Fact]
    public void Every_verb_has_an_example_of_itself()
    {
        string help = Child.Succeed("--help").Output;
        var verbs = help[help.IndexOf("Commands:", StringComparison.Ordinal)..]
            .Split('\n')
            .Where(line => line is [' ', ' ', not ' ', ..])
            .Select(line => line.Split(' ')[2])
            .ToList();
        Assert.Contains("smooth", verbs);
        Assert.All(verbs, verb =>
            Assert.Matches($@"Example:\s+ripplecast {verb}\b", Child.Succeed(verb, "--help").Output)
        );
    }

    [Fact]
    public void A_forecast_reads_no_load_from_its_origin_on()
    {
        const string flags = "--at 2026-03-01T00:00:00Z --format csv";
        string whole = Run("forecast", flags);
        File.WriteAllLines(
            _scratch["load.csv"],
            File.ReadAllLines(_scratch["load.csv"])
                .TakeWhile(line => !line.StartsWith("2026-03", StringComparison.Ordinal))
        );
        Assert.StartsWith("time,mean,p10,p50,p90\n2026-03-01T00:00:00Z,", whole);
        Assert.Equal(whole, Run("forecast", flags));
    }

    [Fact]
    public void A_declaration_is_the_quantile_of_the_cost_ratio()
    {
        static IEnumerable<double> Column(string csv, Index column) =>
            csv.Trim().Split('\n').Skip(1).Select(line => double.Parse(line.Split(',')[column], null));
        AssertClose(
            Column(Run("forecast", "--format csv"), 4),
            Column(Run("forecast", "--short-cost 0.9 --surplus-cost 0.1"), ^1),
            2e-3
        );
    }

    [Fact]
    public void Meters_in_one_file_are_forecast_as_each_would_be_alone_and_no_name_is_a_formula()
    {
        string[] rows = File.ReadAllLines(_scratch["load.csv"])[1..];
        string[] alone = Run("forecast", "--format csv").Trim().Split('\n')[1..];
        File.WriteAllLines(
            _scratch["load.csv"],
            ["unique_id,time,load", .. rows.SelectMany(row => new[] { $"=a,{row}", $"b,{row}1" })]
        );
        string[] both = Run("forecast", "--format csv").Trim().Split('\n');
        Assert.Equal(1 + 2 * 168, both.Length);
        Assert.Equal(
            alone.Select(line => $"'=a,{line}"),
            both.Where(line => line.Contains("=a", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("vic_elec")]
    [InlineData("pjm_east")]
    [InlineData("ausgrid_mascot")]
    [InlineData("openstef_287")]
    [InlineData("school")]
    [InlineData("uci_house")]
    [InlineData("ausgrid_home_net")]
    [InlineData("emhass_house")]
    public void A_backtest_on_real_load_beats_seasonal_naive(string series)
    {
        var scores = Child
            .Succeed("backtest", NeedShared($"load/series/{series}.csv"), "--every", "97", "--format", "json")
            .Json;
        Assert.InRange(scores.Number("model.rmse"), 0, 0.9 * scores.Number("seasonal_naive.rmse"));
    }

    public void Dispose() => _scratch.Dispose();

    private string Run(string verb, string flags) =>
        Child.Succeed([verb, _scratch["load.csv"], "--timezone", "Europe/Zurich", .. flags.Split(' ')]).Output;
}

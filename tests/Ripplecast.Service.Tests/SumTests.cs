using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Tests.Service;

public sealed class SumTests : IAsyncDisposable
{
    private const string Parts = """
        meters:
          - { name: house, preset: json, topic: home/meter }
          - { name: solar, preset: json, topic: home/solar }
          - { name: car, preset: json, topic: home/car }
        """;

    private readonly Site _site = new();
    private readonly Instant _end = Site.ThisHour;

    [Fact]
    public async Task A_sum_catches_up_with_what_changed_while_it_was_away_and_with_new_terms()
    {
        async Task ExpectAsync(string terms, double kw)
        {
            await _site.Configure($"{Parts}\n  - {{ name: used, sum: [{terms}] }}").StartAsync();
            await _site.UntilIdle();
            Assert.Equal(Enumerable.Repeat(kw, 100), await _site.LoadsAsync("used"));
            await _site.StopAsync();
        }

        _site.Configure(Parts);
        await ImportAsync("house", 100, _ => 3);
        await ImportAsync("car", 100, _ => 1);
        await ExpectAsync("house, car", 4);
        await ImportAsync("car", 100, _ => 2);
        await ExpectAsync("house, car", 5);
        await ExpectAsync("house, -car", 1);
    }

    [Fact]
    public async Task A_sum_adds_and_subtracts_with_the_worst_quality_and_follows_a_correction()
    {
        await _site
            .Configure(
                $"{Parts}\n  - {{ name: used, sum: [house, solar] }}\n  - {{ name: base, sum: " + $"[used, -car] }}"
            )
            .StartAsync();
        await ImportAsync("house", 48, hour => hour % 2 == 0 ? -2 : 3);
        await ImportAsync("solar", 48, hour => hour % 2 == 0 ? 4 : 0);
        await ImportAsync("car", 47, _ => 1);
        await Until("sum", async () => (await _site.LoadsAsync("base")) is [2, 2, 1, 2, .., 1, 2] and { Count: 48 });
        var hours = (await _site.GetAsync("meters/base/hours")).List("hours");
        Assert.Equal(["partial", "measured"], hours.Take(2).Select(hour => hour.Text("quality")));

        await ImportAsync("car", 48, _ => 0.5);
        await Until("corrected sum", async () => (await _site.LoadsAsync("base")) is [1.5, 2.5, .., 1.5, 2.5]);
        await _site.UntilIdle();
        Assert.Equal(
            2,
            (await _site.GetAsync("meters/base/forecast")).List("hours").Average(hour => hour.Number("mean")),
            0.1
        );

        using var net = await _site.Http.GetAsync("/api/v1/meters/house/forecast/emhass", Cancellation);
        Assert.Contains("twice", net.Headers.GetValues("Ripplecast-Warning").Single());
        Assert.Contains("twice", (await _site.GetAsync("status")).Text("problems.forecast for EMHASS"));
        await _site.UntilHealthy();

        using var used = await _site.Http.GetAsync("/api/v1/meters/used/forecast/emhass", Cancellation);
        Assert.False(used.Headers.Contains("Ripplecast-Warning"));
        Assert.Empty((await _site.GetAsync("status")).At("problems").EnumerateObject());
        Assert.Contains(
            "is a sum",
            Child
                .Run(
                    "import",
                    _site.Scratch.Write("base.csv", History.Csv(_end, 5)),
                    "--meter",
                    "base",
                    "--config",
                    _site.ConfigPath
                )
                .Errors
        );
    }

    [Fact]
    public async Task A_fleet_adds_up_by_its_topic()
    {
        await _site.Configure("meters: [{ name: all, sum: [grid/+] }, { preset: json, topic: grid/+ }]").StartAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        foreach (string meter in (string[])["a", "b", "c"])
        {
            await peer.PublishAsync(History.Counter(_end, 6), $"grid/{meter}");
        }

        await Until("total", async () =>
            (await _site.LoadsAsync("all")).Select(kw => Math.Round(kw / 3, 4)).SequenceEqual(History.LoadsKw(6))
        );
        await Until("forecast", () => peer.On("ripplecast/meter/all/forecast").Count > 0);
    }

    [Fact]
    public void A_few_of_a_fleet_that_are_missing_are_estimated_and_after_a_day_have_left()
    {
        int[] meters = [100, 95, 50, .. Enumerable.Repeat(95, 23)];
        var hours = HourSum.OfFleet([
            .. meters.Select(
                (count, i) =>
                    new FleetHour(new MeterHour(_end + i * Clocks.Hour, count, 0, HourQuality.Measured), count)
            ),
        ]);
        Assert.Equal("MEP" + new string('E', 22) + "M", string.Concat(hours.Select(hour => $"{hour.Quality}"[0])));
        AssertClose([100, 100, 50, 95], [hours[0].LoadKw, hours[1].LoadKw, hours[2].LoadKw, hours[^1].LoadKw], 1e-9);
    }

    [Fact]
    public async Task A_sum_never_takes_the_place_of_a_meters_record()
    {
        _site.Configure(Parts);
        await ImportAsync("house", 5, _ => 1);
        await _site
            .Configure(Parts.Replace("preset: json, topic: home/meter", "sum: [solar]", StringComparison.Ordinal))
            .StartAsync(waits: false);
        await _site.UntilProblem("another name");
        Assert.Equal([1, 1, 1, 1, 1], await _site.LoadsAsync());
    }

    [Theory]
    [InlineData("{ name: x, sum: [house, -boat] }", "'-boat' is neither a meter")]
    [InlineData("{ name: x, sum: [x] }", "contain itself")]
    [InlineData("{ name: x, sum: [z] }\n  - { name: z, sum: [house, x] }", "contain itself")]
    [InlineData("{ name: x, sum: [house, -house] }", "twice")]
    [InlineData("{ name: x, sum: [] }", "name the meters")]
    [InlineData("{ name: x, sum: [house], topic: a }", "no topic")]
    public void A_sum_that_cannot_be_is_refused(string entry, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() =>
                    ConfigurationFile.Load(_site.Configure($"{Parts}\n  - {entry}").ConfigPath)
                )
                .Message
        );

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private Task ImportAsync(string meter, int hours, Func<int, double> kw)
    {
        var rows = Enumerable
            .Range(48 - hours, hours)
            .Select(hour => Csv.Line(_end - (48 - hour) * Clocks.Hour, kw(hour)));
        return _site.ImportAsync(meter, string.Join('\n', rows.Prepend("time,load")));
    }
}

using NodaTime;

namespace Ripplecast.Tests.EndToEnd;

public sealed class ImportVerbTests : IAsyncDisposable
{
    private readonly Site _site = new Site().Configure(
        "meters: [{ name: flats, preset: json, topic: flats/+, max_meters: 3 }]"
    );

    [Fact]
    public void A_folder_of_customers_goes_into_a_fleet_and_one_import_is_undone()
    {
        Directory.CreateDirectory(_site.Scratch["months"]);
        _site.Scratch.Write("months/first.csv", Table(daysAgo: 2, "north", "south"));
        _site.Scratch.Write("months/second.csv", Table(daysAgo: 1, "north", "south"));
        Assert.Contains(
            "48 of 48 hours would be new",
            Run("import", _site.Scratch["months"], "--fleet", "flats", "--dry-run").Succeed().Output
        );
        Assert.Contains(
            "48 of 48 hours were new or changed for flats-south",
            Run("import", _site.Scratch["months"], "--fleet", "flats").Succeed().Output
        );

        var import = Assert.Single(Run("imports", "--meter", "flats-north", "--json").Succeed().Json.List("imports"));
        Assert.Equal(("months", 96), (import.Text("name"), import.Number("import_kwh")));
        Assert.Contains(
            "has no import",
            Run("imports", "--meter", "flats-south", "--undo", $"{import.Number("id")}").Errors
        );
        Run("imports", "--meter", "flats-north", "--undo", $"{import.Number("id")}").Succeed();
        var meters = Run("export")
            .Succeed()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Skip(1)
            .Select(line => line.Split(',')[0]);
        Assert.Equal(Enumerable.Repeat("flats-south", 48), meters);
    }

    [Fact]
    public void A_fleet_that_is_too_small_takes_no_meter()
    {
        string table = _site.Scratch.Write("all.csv", Table(daysAgo: 1, "a", "b", "c", "d"));
        Assert.Contains("would have 4 meters", Run("import", table, "--fleet", "flats/+").Errors);
        Assert.Single(Run("export").Succeed().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static string Table(int daysAgo, params string[] customers)
    {
        var first = SimulatedClock.Noon - Duration.FromDays(daysAgo);
        var rows = customers.SelectMany(
            _ => Enumerable.Range(0, 24),
            (name, hour) => $"{name},{first + hour * Clocks.Hour},2"
        );
        return string.Join('\n', rows.Prepend("customer_id,time,load"));
    }

    private Child Run(params string[] arguments) => Child.Run([.. arguments, "--config", _site.ConfigPath]);
}

using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service.Derivation;

/// <summary>
/// What the service shows must follow from its record, and not from the order in which that came about.
/// </summary>
public sealed class SequenceTests
{
    private const int EventCount = 40;

    /// <summary>
    /// These statements leave only the record: settings, readings, imports, telegrams, and what was published at its
    /// time.
    /// </summary>
    private static readonly string[] _forgetDerived =
    [
        "DELETE FROM forecasts",
        "DELETE FROM models",
        "DELETE FROM replays",
        "DELETE FROM retained_topics",
        "DELETE FROM hours WHERE meter_id IN (SELECT id FROM meters WHERE summed_json IS NOT NULL)",
        "UPDATE meters SET summed_json = NULL",
    ];

    public static TheoryData<int> Seeds => FirstSeeds(3);

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task After_any_events_the_service_shows_what_a_new_one_derives_from_the_same_record(int seed)
    {
        await using var site = await StartAsync();
        var events = new RandomEvents(site, seed);
        await events.SetUpAsync();
        try
        {
            for (int i = 0; i < EventCount; i++)
            {
                await events.NextAsync();
            }

            // A meter has some seconds after the turn of the hour to send its reading, before it is renewed without
            // one.
            site.Clock.Advance(Duration.FromMinutes(1));
            await using var fresh = await StartOnRecordOfAsync(site);
            await site.Site.Until(
                "agreement",
                async () => (await DifferencesAsync(site, fresh)).Take(12).ToList(),
                differences => differences.Count == 0
            );
        }
        finally
        {
            TestContext.Current.TestOutputHelper!.WriteLine(string.Join('\n', events.Log));
        }
    }

    [Fact]
    public async Task The_comparison_finds_a_result_that_was_not_renewed()
    {
        await using var site = await StartAsync();
        await site.Site.SetAsync("meters/a", """{ "preset": "json", "topic": "home/a" }""");
        await site.ImportAsync("a", meanKw: 2, firstHour: -48);
        await site.UntilIdle();

        // The service cannot know of a change that is made behind its back.
        site.Site.Host.Get<Database>().Write(sql => sql.Execute("UPDATE hours SET import_kwh = 2 * import_kwh"));
        await using var fresh = await StartOnRecordOfAsync(site);

        var differences = await DifferencesAsync(site, fresh);
        Assert.Contains(differences, difference =>
            difference.StartsWith("meters/a/forecast.hours.0.mean", StringComparison.Ordinal)
        );
    }

    private static async Task<SimulatedSite> StartAsync()
    {
        var site = await SimulatedSite.CreateAsync(new SimulatedClock(SimulatedClock.Noon));
        await site.StartAsync();
        return site;
    }

    private static async Task<SimulatedSite> StartOnRecordOfAsync(SimulatedSite site)
    {
        await site.UntilIdle();
        var fresh = await SimulatedSite.CreateAsync(site.Clock);
        Directory.CreateDirectory(Path.GetDirectoryName(fresh.DatabasePath)!);
        site.Site.Host.Get<Database>().BackUp(fresh.DatabasePath);
        using (var copy = Database.Open(fresh.DatabasePath))
        {
            foreach (string statement in _forgetDerived)
            {
                copy.Write(sql => sql.Execute(statement));
            }
        }

        await fresh.StartAsync();
        return fresh;
    }

    private static async Task<List<string>> DifferencesAsync(SimulatedSite site, SimulatedSite fresh)
    {
        await site.UntilIdle();
        await fresh.UntilIdle();
        return (await Showing.OfAsync(site)).DifferencesFrom(await Showing.OfAsync(fresh));
    }
}

using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

public sealed class SavedModelTests : IAsyncDisposable
{
    private const int Hours = 600;

    /// <summary>Changes the database directly, so that only a model that reads the hours again can notice it.</summary>
    private const string DoubleOldHours =
        "UPDATE hours SET import_kwh = 2 * import_kwh WHERE start_ms < (SELECT until_ms FROM models)";

    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon + Duration.FromMinutes(5));

    [Fact]
    public async Task A_restart_goes_on_from_the_saved_model_with_the_same_forecast()
    {
        string learnt = await LearnAsync();

        Assert.Equal(learnt, await RestartAsync(DoubleOldHours));
        Assert.NotEqual(learnt, await RestartAsync("DELETE FROM models"));
    }

    [Theory]
    [InlineData("UPDATE models SET state = substr(state, 1, 5000)", "")]
    [InlineData("UPDATE models SET state = 7, label = '{'", "")]
    [InlineData("UPDATE models SET label = replace(label, 'house', 'shop')", "")]
    [InlineData("UPDATE models SET label = json_set(label, '$.Program', '0.0.1')", "")]
    [InlineData("UPDATE models SET until_ms = until_ms - 3600000", "")]
    [InlineData(
        "UPDATE import_weather SET celsius = celsius + 1 WHERE start_ms = (SELECT min(start_ms) FROM hours)",
        ""
    )]
    [InlineData("INSERT INTO irradiances SELECT start_ms, 100, 0, 0 FROM hours", "")]
    [InlineData("INSERT INTO relay_switches SELECT NULL, 'boiler', min(start_ms), TRUE, FALSE FROM hours", "")]
    [InlineData("SELECT 1", "country: CH")]
    public async Task One_that_is_damaged_foreign_or_stale_is_learnt_again(string harm, string setting)
    {
        string before = await LearnAsync();
        Configure(setting);

        string after = await RestartAsync($"{DoubleOldHours}; {harm}");

        Assert.NotEqual(before, after);
        Assert.Equal(await RestartAsync("DELETE FROM models"), after);
    }

    [Fact]
    public async Task An_import_while_the_service_is_stopped_is_learnt()
    {
        string before = await LearnAsync();
        await _site.StopAsync();
        await _site.ImportAsync("house", History.Csv(SimulatedClock.Noon - Duration.FromHours(205), 100));

        string after = await RestartAsync("SELECT 1");

        Assert.NotEqual(before, after);
        Assert.Equal(await RestartAsync("DELETE FROM models"), after);
    }

    [Fact]
    public async Task A_large_fleets_meter_resumes_with_the_same_forecast_and_books_on()
    {
        var counter = History.Counter(SimulatedClock.Noon + Clocks.Hour, 401);
        await _site.Configure("meters: [{ preset: json, topic: fleet/+, max_meters: 5000 }]").StartAsync(_clock);
        await _site.SendAsync(counter[..^2], "fleet/house");

        string learnt = await RestartAsync("DELETE FROM models; UPDATE meters SET unbooked_from_ms = 1000");
        Assert.Equal(learnt, await RestartAsync("SELECT 1"));
        Assert.InRange((await _site.GetAsync("meters/house")).Number("summary.accuracy.hours"), 168, 400);

        _clock.Advance(Clocks.Hour);
        using var later = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await later.PublishAsync(counter[^2..], "fleet/house");
        await _site.UntilHours(401);
    }

    [Fact]
    public async Task A_running_meter_is_saved_every_three_days_and_no_more_often()
    {
        using var meter = await new OwnedMeter(SimulatedClock.Noon).RestartAsync();
        var saves = new HashSet<Instant>();
        for (int hour = 0; hour < 20 * 24; hour++)
        {
            meter.Hear($$"""{"import_kwh":{{1000 + hour + hour % 3 / 4.0}}}""");
            await meter.DeliverAsync();
            meter.Clock.Advance(Clocks.Hour);
            if (await meter.Store.ModelAsync("house") is { } saved)
            {
                saves.Add(saved.Until);
            }
        }

        Assert.InRange(saves.Count, 6, 7);
        Assert.InRange((meter.Clock.Now() - saves.Max()).TotalHours, 24, 97);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private void Configure(string setting) =>
        _site.Configure(
            $$"""
            {{Site.House}}
            receivers: [{ name: cellar, source: { file: mains.wav } }]
            relays: [{ name: boiler, decabit: 17 }]
            {{setting}}
            """
        );

    /// <summary>The hours have weather, and a gap of more than a week.</summary>
    private async Task<string> LearnAsync()
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);
        Configure("");
        var lines = History
            .Csv(SimulatedClock.Noon, Hours)
            .Split('\n')
            .Select(
                (line, i) =>
                    i == 0 ? $"{line},temperature"
                    : i is > 50 and < 250 ? $"{line.Split(',')[0]},,{i % 13}"
                    : $"{line},{i % 13}"
            );
        await _site.ImportAsync("house", string.Join('\n', lines));
        return await RestartAsync("SELECT 1");
    }

    private async Task<string> RestartAsync(string statements)
    {
        await _site.StopAsync();
        using (var database = Database.Open(_site.Scratch["data/ripplecast.db"]))
        {
            database.Write(sql => sql.Execute($"DELETE FROM forecasts; {statements}"));
        }

        await _site.StartAsync(_clock);
        await _site.UntilIdle();
        return (await _site.GetAsync("meters/house/forecast")).At("hours").ToString();
    }
}

using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Storage;

/// <summary>What every store must do.</summary>
public abstract class StoreTests : IDisposable
{
    private static readonly Register _counter = new(Quantity.ImportKwh);

    [Fact]
    public async Task Readings_count_once_are_windowed_and_expire()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        await store.OpenAsync(Stored("house", "t"));
        var change = new MeterChange();
        change.Readings.AddRange(Enumerable.Range(0, 100).Select(i => (_counter, new Reading(Ms(i / 4.0), i))));

        Assert.Equal((100, 0), (await store.SaveAsync("house", change), await store.SaveAsync("house", change)));
        Assert.Equal(
            1,
            await store.SaveAsync(
                "house",
                new() { Readings = { (_counter, new(Ms(24.75), 99.5)), (_counter, new(Ms(0), 0)) } }
            )
        );
        Assert.Equal(new Reading(Ms(24.75), 99.5), (await store.OpenAsync(Stored("house", "t"))).Newest[_counter]);

        var window = await store.WindowAsync(
            "house",
            Ms(10),
            new WindowPlan(6, HourGrid.HourMs, 1, 4 * HourGrid.HourMs, new(0))
        );
        Assert.Equal(Ms(12), window.UntilMs);
        Assert.Equal(
            [27, 31, .. Enumerable.Range(35, 19), 57, 61, 65, 69],
            window.Series[0].Readings.Select(reading => (int)reading.Value)
        );

        Assert.Equal(Ms(22.25) + 1, await store.ExpireAsync("house", Ms(99), keptReadings: 10));
        Assert.Equal(Ms(22.25) + 1, (await store.OpenAsync(Stored("house", "t"))).Metadata.KeptFromMs);
        Assert.Equal(10, (await store.ReadingsAsync("house", _counter, 0, long.MaxValue)).Count);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(14)]
    [InlineData(15)]
    [InlineData(60)]
    public async Task A_window_has_a_reading_an_hour_before_its_margin_however_many_there_are(int perHour)
    {
        using var stores = await OpenAsync();
        await stores.Meters.OpenAsync(Stored("house", "t"));
        var change = new MeterChange();
        change.Readings.AddRange(
            Enumerable
                .Range(0, 110 * perHour + 1)
                .Select(i => (_counter, new Reading(Ms(0) + i * HourGrid.HourMs / perHour, (double)i / perHour)))
        );
        await stores.Meters.SaveAsync("house", change);

        var window = await stores.Meters.WindowAsync(
            "house",
            Ms(110),
            new WindowPlan(999, 0, 0, 105 * HourGrid.HourMs, new(0))
        );

        Assert.Equal(
            Enumerable.Range(5, 106).Select(hour => (double)hour),
            window.Series[0].Readings.Select(reading => reading.Value)
        );
    }

    [Fact]
    public async Task Hours_are_replaced_scored_and_added_up_and_imported_ones_outlast_a_removal()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        await Task.WhenAll(
            store.OpenAsync(Stored("a", "fleet/+")),
            store.OpenAsync(Stored("b", "fleet/+")),
            store.OpenAsync(Stored("c", "other"))
        );
        await store.SaveAsync("a", new() { Hours = { Hour(0, 1, isImported: true), Hour(1, 9), Hour(168, 9) } });
        await store.SaveAsync(
            "a",
            new()
            {
                RemovedHours = new(At(0), At(2)),
                Hours = { Hour(168, 3) },
                Predictions = { new(At(168), 2, 1, 4) },
            }
        );
        await store.SaveAsync("a", new() { Predictions = { new(At(168), 7, 7, 7) } });
        await Task.WhenAll(
            store.SaveAsync("b", new() { Hours = { Hour(168, 4) } }),
            store.SaveAsync("c", new() { Hours = { Hour(168, 50) } })
        );

        Assert.Equal(
            [Hour(0, 1, isImported: true), Hour(168, 3)],
            await store.HoursAsync("a", Clocks.Beginning, Clocks.End)
        );
        Assert.Equal(
            [new ScoredHour(Hour(168, 3).Hour, 2, 1, 4, 1)],
            await store.ScoredHoursAsync("a", At(1), Clocks.End, 5)
        );
        Assert.Equal([new FleetHour(Hour(168, 7).Hour, 2)], await store.FleetHoursAsync("fleet/+", At(1)));
        Assert.Equal(new MeterStatistics(2, 1, 3, 0), await store.StatisticsAsync("a", Clocks.End));
        Assert.Empty(await store.HoursAsync("nobody", Clocks.Beginning, Clocks.End));
    }

    [Fact]
    public async Task A_change_removes_a_model_that_has_learnt_it_and_is_noted_for_the_sums()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        await store.OpenAsync(Stored("a", "t/+"));
        await store.SaveModelAsync("a", new SavedModel(At(10), "label", [1, 2, 3]));

        await store.SaveAsync("a", new() { Hours = { Hour(10, 1) } });
        var first = await store.HourChangesAsync(["t/+", "u/+"], 0);
        Assert.Equal([1, 2, 3], (await store.ModelAsync("a"))!.State);
        Assert.Equal((At(10), null), (first.From, (await store.HourChangesAsync(["t/+"], first.Revision)).From));

        await store.SaveAsync("a", new() { Hours = { Hour(11, 1), Hour(9, 1) } });
        var second = await store.HourChangesAsync(["t/+"], first.Revision);
        Assert.Null(await store.ModelAsync("a"));
        Assert.Equal((At(9), null), (second.From, (await store.HourChangesAsync(["u/+"], 0)).From));

        await store.UpdateMetersAsync([new(Stored("a", "t/+"), Stored("a", "u/+"))]);
        await Assert.AllAsync(["t/+", "u/+"], async topic =>
            Assert.Equal(Clocks.Beginning, (await store.HourChangesAsync([topic], second.Revision)).From)
        );
    }

    [Fact]
    public async Task A_renamed_meter_keeps_its_history_and_frees_its_name()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        var day = new LocalDate(2026, 3, 11);
        await store.OpenAsync(Stored("a", "t"));
        await store.SaveAsync("a", new() { Hours = { Hour(0, 1) }, Declaration = (day, "{}") });

        var renamed = Stored("old", "t") with { IsRemoved = true, FormerName = "a" };
        await store.UpdateMetersAsync([new(Stored("a", "t"), renamed)]);
        await store.OpenAsync(Stored("a", "u"));

        Assert.Equal([Stored("a", "u"), renamed], await store.MetersAsync());
        Assert.Empty(await store.HoursAsync("a", Clocks.Beginning, Clocks.End));
        Assert.Equal([Hour(0, 1)], await store.HoursAsync("old", Clocks.Beginning, Clocks.End));
        Assert.Equal(["{}"], await store.DeclarationsAsync("old", day, day));
    }

    [Fact]
    public async Task Only_a_removed_meter_is_listed_and_deleted_and_its_successor_starts_empty()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        foreach (string name in (string[])["kept", "old"])
        {
            await store.OpenAsync(Stored(name, "t"));
            await store.SaveAsync(
                name,
                new() { Hours = { Hour(0, 1), Hour(5, 2) }, Readings = { (_counter, new(Ms(0), 7)) } }
            );
        }

        await store.UpdateMetersAsync([new(Stored("old", "t"), Stored("old", "t") with { IsRemoved = true })]);
        Assert.Equal([new RemovedHistory("old", "t", 2, At(0), At(5))], await store.RemovedHistoriesAsync(null, "", 9));

        await store.DeleteRemovedAsync("kept");
        await store.DeleteRemovedAsync("old");
        Assert.Equal([Stored("kept", "t")], await store.MetersAsync());
        Assert.Equal(2, (await store.HoursAsync("kept", Clocks.Beginning, Clocks.End)).Count);

        Assert.Empty((await store.OpenAsync(Stored("old", "t"))).Newest);
        await store.SaveAsync("old", new() { Readings = { (_counter, new(Ms(1), 8)) } });
        Assert.Equal(new Reading(Ms(1), 8), (await store.OpenAsync(Stored("old", "t"))).Newest[_counter]);
        Assert.Empty(await store.HoursAsync("old", Clocks.Beginning, Clocks.End));
    }

    [Fact]
    public async Task Frames_can_be_asked_for_with_every_filter()
    {
        using var stores = await OpenAsync();
        var filter = new FrameFilter
        {
            Receiver = "r",
            IsTelegram = true,
            From = At(0),
            To = At(1),
            Protocol = "p",
            Command = "'",
            FrequencyHz = 200,
        };
        Assert.Empty(await stores.Site.FramesAsync(filter, beforeId: 5, limit: 1));
        Assert.Empty(await stores.Site.FramesAsync(new FrameFilter(), beforeId: null, limit: 1));
    }

    [Fact]
    public async Task A_served_prediction_wins_over_a_replay_and_outlasts_it()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        await store.OpenAsync(Stored("a", "t"));
        async Task<IEnumerable<double>> MeansKwAsync() =>
            (await store.ScoredHoursAsync("a", At(0), At(2), 9)).Select(hour => hour.MeanKw);

        await store.SaveAsync(
            "a",
            new()
            {
                Hours = { Hour(0, 1), Hour(1, 1) },
                Predictions = { new(At(1), 2, 1, 3) },
                Replays = { new(At(0), 5, 4, 6), new(At(1), 5, 4, 6) },
            }
        );
        Assert.Equal([5, 2], await MeansKwAsync());

        await store.SaveAsync("a", new() { KeptReplays = new(At(0), At(0)) });
        Assert.Equal([double.NaN, 2], await MeansKwAsync());
    }

    [Fact]
    public async Task A_change_that_cannot_be_made_leaves_nothing_and_spoils_no_other()
    {
        using var stores = await OpenAsync();
        var store = stores.Meters;
        await Task.WhenAll(store.OpenAsync(Stored("a", "t")), store.OpenAsync(Stored("b", "t")));

        var bad = store.SaveAsync(
            "a",
            new()
            {
                Hours = { Hour(0, 1) },
                Steps = { new(null!, At(0), 1) },
                Waiting = { default },
            }
        );
        await store.SaveAsync("b", new() { Hours = { Hour(0, 1) } });

        Assert.IsNotType<StorageException>(await Assert.ThrowsAnyAsync<Exception>(() => bad));
        Assert.Equal([new FleetHour(Hour(0, 1).Hour, 1)], await store.FleetHoursAsync("t", At(0)));
    }

    [Fact]
    public async Task Settings_weather_and_imports_outlast_the_connection()
    {
        var import = new PendingImport(new("a", "t"), [Hour(0, 1.5).Hour]);
        using (var first = await OpenAsync())
        {
            Task SaveAsync(double celsius) =>
                first.Site.SaveWeatherAsync(
                    WeatherKind.TemperatureC,
                    new Dictionary<Instant, StoredWeather> { [At(0)] = new(celsius, 0, At(1)) }
                );
            await SaveAsync(1);
            await SaveAsync(2);
            await first.Site.SetSettingAsync("key", "old");
            await first.Site.SetSettingAsync("key", "'new'");
            await first.Imports.AddAsync(import);
        }

        using var stores = await OpenAsync();
        var (id, queued) = (await stores.Imports.NextAsync())!.Value;
        Assert.Equal(("'new'", import.Write()), (await stores.Site.SettingAsync("key"), queued.Write()));
        Assert.Equal(2, Assert.Single(await stores.Site.WeatherAsync(WeatherKind.TemperatureC, At(1))).Value.Mean);
        Assert.Null(await stores.Imports.CollectAsync(id));
        Assert.True(
            await stores.Imports.TryWithoutServiceAsync("a", _ => stores.Imports.FinishAsync(id, new(1, null)))
        );
        Assert.Equal(
            (new ImportOutcome(1, null), null),
            (await stores.Imports.CollectAsync(id), await stores.Imports.NextAsync())
        );
    }

    [Fact]
    public async Task What_format_6_kept_among_the_settings_moves_to_tables_of_its_own()
    {
        await StoreInFormat6Async([
            "INSERT INTO meters (id, name, topic) VALUES (1, 'a', 'c/+'), (2, 'all', ''), (3, 'grid', 'Home Assistant')",
            "INSERT INTO forecasts VALUES (1, 'x')",
            """INSERT INTO settings VALUES ('declaration/all/2026-03-11', '{"day":"2026-03-11"}')""",
            """INSERT INTO settings VALUES ('weather_forecasts', '[{"issued":"2026-03-10T12:00:00Z"}]')""",
            """INSERT INTO settings VALUES ('announced', '{"RetainedTopics":["home/relay/a"]}')""",
        ]);

        using var stores = await OpenAsync();

        var day = new LocalDate(2026, 3, 11);
        Assert.Equal(
            [(MeterKind.FleetMember, "c/+"), (MeterKind.Sum, ""), (MeterKind.HomeAssistant, "")],
            (await stores.Meters.MetersAsync()).Select(meter => (meter.Kind, meter.Topic))
        );
        Assert.Equal(["""{"day":"2026-03-11"}"""], await stores.Meters.DeclarationsAsync("all", day, day));
        Assert.Equal(
            ["+/meter/a/forecast", "home/relay/a"],
            (await stores.Site.RetainedTopicsAsync()).Order(StringComparer.Ordinal)
        );
        await stores.Site.AddWeatherForecastAsync(At(1), "{}", keptFrom: At(0));
        Assert.Equal(["""{"issued":"2026-03-10T12:00:00Z"}""", "{}"], await stores.Site.WeatherForecastsAsync());
        await stores.Site.AddWeatherForecastAsync(At(1), "{}", keptFrom: At(0.01));
        Assert.Equal(["{}"], await stores.Site.WeatherForecastsAsync());
    }

    public virtual void Dispose() => GC.SuppressFinalize(this);

    internal static StoredMeter Stored(string name, string topic) =>
        new(name, topic) { Kind = topic.Contains('+') ? MeterKind.FleetMember : MeterKind.Device };

    private protected abstract Task<Stores> OpenAsync();

    /// <summary>
    /// Runs statements on a store of SQLite's format 6, or of PostgreSQL's format 4, which has the same tables.
    /// </summary>
    private protected abstract Task StoreInFormat6Async(IEnumerable<string> statements);

    private static Instant At(double hour) => SimulatedClock.Noon + Duration.FromHours(hour);

    private static long Ms(double hour) => At(hour).ToUnixTimeMilliseconds();

    private static RecordedHour Hour(int hour, double kwh, bool isImported = false) =>
        new(new(At(hour), kwh, 0, HourQuality.Measured), isImported);
}

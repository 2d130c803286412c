using Npgsql;
using Ripplecast.Cluster.Storage;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;
using Ripplecast.Tests.Storage;

namespace Ripplecast.Tests.Cluster;

public sealed class PostgresTests : StoreTests
{
    private string _connectionString = SharedPostgres.NewDatabase();

    private ClusterSettings Cluster => new(new Secret(_connectionString), new(0, 0), null);

    [Fact]
    public async Task An_earlier_lease_writes_nothing_and_fails_alone()
    {
        using var stores = await PostgresStores.OpenAsync(Cluster, TimeProvider.System);
        var old = stores.Meters.Under(await Lease.ClaimAsync(stores.Postgres, "a"));
        var other = stores.Meters.Under(await Lease.ClaimAsync(stores.Postgres, "b"));
        await old.OpenAsync(Stored("house", "t"));
        await other.OpenAsync(Stored("shop", "t"));
        await stores.Meters.Under(await Lease.ClaimAsync(stores.Postgres, "a")).SaveAsync("house", HourOf(2));

        var allowed = Enumerable.Range(0, 5).Select(i => other.SaveAsync("shop", HourOf(i))).ToList();
        Task[] stale =
        [
            old.SaveAsync("house", HourOf(1)),
            old.SaveModelAsync("house", new(Clocks.End, "", [])),
            old.ExpireAsync("house", 1, 0),
            old.UpdateMetersAsync([new(Stored("house", "t"), Stored("house", "another topic"))]),
        ];

        await Task.WhenAll(allowed);
        await Assert.AllAsync(stale, write => Assert.ThrowsAsync<StorageException>(() => write));
        Assert.Equal(2, Assert.Single(await old.HoursAsync("house", Clocks.Beginning, Clocks.End)).Hour.LoadKw);
        Assert.Null(await old.ModelAsync("house"));
    }

    [Fact]
    public async Task Reads_that_share_a_round_trip_get_their_own_rows_and_fail_alone()
    {
        using var server = SharedPostgres.Start();
        _connectionString = server.ConnectionString;
        using var postgres = await Postgres.OpenAsync(Cluster, TimeProvider.System);
        using var reads = new SharedReads(postgres);
        Task<List<int>> CountAsync(int to, int divisor = 1) =>
            reads.QueryAsync(row => row.GetInt32(0), "SELECT n / $2 FROM generate_series(1, $1) AS n", to, divisor);

        var early = Enumerable.Range(0, 50).Select(to => CountAsync(to)).ToList();
        var refused = CountAsync(3, divisor: 0);
        var misread = reads.QueryAsync(row => row.GetInt32(0), "SELECT 'text'");
        var late = Enumerable.Range(50, 50).Select(to => CountAsync(to)).ToList();
        Assert.All(await Task.WhenAll([.. early, .. late]), (rows, to) => Assert.Equal(Enumerable.Range(1, to), rows));
        await Assert.ThrowsAsync<InputException>(() => refused);
        await Assert.ThrowsAsync<InvalidCastException>(() => misread);

        server.Stop();
        await Assert.AllAsync([CountAsync(1), CountAsync(2)], read => Assert.ThrowsAsync<StorageException>(() => read));
    }

    [Fact]
    public async Task A_write_that_a_paused_node_has_left_open_is_ended()
    {
        using var stores = await PostgresStores.OpenAsync(Cluster, TimeProvider.System);
        await Lease.ClaimAsync(stores.Postgres, "a");
        await using var paused = await stores.Postgres.Source.OpenConnectionAsync(Cancellation);
        await new NpgsqlCommand("BEGIN; SELECT hold_leases('{a}', '{1}')", paused).ExecuteNonQueryAsync(Cancellation);

        var claim = Lease.ClaimAsync(stores.Postgres, "a");
        await stores.Postgres.EndAbandonedWritesAsync(after: TimeSpan.FromHours(1));
        Assert.False(claim.IsCompleted);
        await Until("claim", async () =>
        {
            await stores.Postgres.EndAbandonedWritesAsync(after: TimeSpan.Zero);
            return claim.IsCompleted;
        });

        Assert.Equal(2, (await claim).Epoch);
        await Assert.ThrowsAnyAsync<NpgsqlException>(() =>
            new NpgsqlCommand("COMMIT", paused).ExecuteNonQueryAsync(Cancellation)
        );
    }

    [Fact]
    public async Task Tables_and_columns_that_a_user_has_added_do_not_stop_a_copy()
    {
        using var source = Database.Empty();
        source.Write(sql =>
        {
            sql.Run(MeterStatements.Add(Stored("house", "t")), _ => true);
            sql.Execute("CREATE TABLE 'my notes' (note)");
            sql.Execute("ALTER TABLE meters ADD note");
        });

        var copied = await StoreCopy.CopyAsync(source, Cluster);

        Assert.Equal(1, copied["meters"]);
        Assert.DoesNotContain("my notes", copied.Keys);
    }

    [Fact]
    public async Task A_copy_keeps_what_was_set_on_the_cluster()
    {
        static string Entries(params (string Name, string Topic)[] meters) =>
            Json.Write(
                meters.Select(meter => new
                {
                    Section = "meters",
                    meter.Name,
                    Keys = new { meter.Topic },
                })
            );

        using var source = Database.Empty();
        source.Write(sql =>
        {
            sql.SetSetting("entries", Entries(("both", "single"), ("old", "single")));
            sql.SetSetting("away", """{"away":["2026-01-01/2026-01-02"],"exclude":[]}""");
        });
        using (var before = await OpenAsync())
        {
            await before.Site.SetSettingAsync("entries", Entries(("both", "cluster"), ("new", "cluster")));
            await before.Site.SetSettingAsync("away", """{"away":["2026-02-01/2026-02-02"],"exclude":[]}""");
        }

        await StoreCopy.CopyAsync(source, Cluster);

        using var after = await OpenAsync();
        Assert.Equal(
            Entries(("both", "cluster"), ("old", "single"), ("new", "cluster")),
            await after.Site.SettingAsync("entries")
        );
        Assert.Equal(
            ["2026-01-01/2026-01-02", "2026-02-01/2026-02-02"],
            MeterPeriods.Parse(await after.Site.SettingAsync("away")).Away
        );
    }

    [Fact]
    public async Task Nodes_that_start_at_once_migrate_once_whole_or_not_at_all()
    {
        var all = await Task.WhenAll(
            Enumerable.Range(0, 6).Select(_ => Task.Run(() => PostgresStores.OpenAsync(Cluster, TimeProvider.System)))
        );
        Assert.Single(all.DistinctBy(stores => stores.Site.InstanceId));

        var source = all[0].Postgres.Source;
        string[] steps = [.. PostgresSchema.Steps, "ALTER TABLE hours ADD note text"];
        await Assert.ThrowsAsync<PostgresException>(() =>
            PostgresSchema.MigrateAsync(source, [.. steps, "SELECT nonsense"])
        );
        await Task.WhenAll(all.Select(stores => PostgresSchema.MigrateAsync(stores.Postgres.Source, steps)));
        Assert.Contains(
            "newer Ripplecast",
            (
                await Assert.ThrowsAsync<InputException>(() => PostgresStores.OpenAsync(Cluster, TimeProvider.System))
            ).Message
        );
        foreach (var stores in all)
        {
            stores.Dispose();
        }
    }

    [Fact]
    public async Task A_copy_of_SQLite_answers_as_the_original_does()
    {
        using var scratch = new Scratch();
        using var database = Database.Open(scratch["ripplecast.db"]);
        var original = Stores.In(database, scratch.Folder);
        await RandomStore.FillAsync(original, seed: 3);

        await StoreCopy.CopyAsync(database, Cluster);

        using var copy = await OpenAsync();
        Assert.Equal(await RandomStore.DescribeAsync(original), await RandomStore.DescribeAsync(copy));
        Assert.Equal(original.Site.InstanceId, copy.Site.InstanceId);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Random_changes_leave_both_stores_with_the_same_answers(int seed)
    {
        using var scratch = new Scratch();
        using Stores sqlite = Stores.In(Database.Open(scratch["ripplecast.db"]), scratch.Folder);
        using Stores postgres = await OpenAsync();

        Assert.Equal(await RandomStore.FillAsync(sqlite, seed), await RandomStore.FillAsync(postgres, seed));
        Assert.Equal(await RandomStore.DescribeAsync(sqlite), await RandomStore.DescribeAsync(postgres));
    }

    private protected override async Task StoreInFormat6Async(IEnumerable<string> statements)
    {
        await using var source = NpgsqlDataSource.Create(_connectionString);
        await PostgresSchema.MigrateAsync(source, [.. PostgresSchema.Steps.Take(4)]);
        await using var command = source.CreateCommand(string.Join(';', statements));
        await command.ExecuteNonQueryAsync(Cancellation);
    }

    private protected override async Task<Stores> OpenAsync() =>
        (await PostgresStores.OpenAsync(Cluster, TimeProvider.System)).All;

    private static MeterChange HourOf(double kwh) =>
        new()
        {
            Hours =
            {
                new RecordedHour(new MeterHour(SimulatedClock.Noon, kwh, 0, HourQuality.Measured), IsImported: false),
            },
        };
}

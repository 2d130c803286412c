using Microsoft.Data.Sqlite;
using NodaTime;
using Ripplecast.Service;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Storage;

public sealed class StorageTests : IAsyncDisposable
{
    private readonly Site _site = new();

    private string DatabasePath => _site.Scratch["data/ripplecast.db"];

    public static TheoryData<int> Formats => [.. Enumerable.Range(1, Schema.Steps.Count)];

    [Theory]
    [MemberData(nameof(Formats))]
    public async Task A_database_of_each_format_opens_whole(int format)
    {
        CopyFixture(format);
        const string receiver =
            "receivers: [{ name: cellar, source: { file: mains.wav } }]\nrelays: [{ name: boiler, decabit: 17 }]";
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);
        await _site.Configure($"{Site.House}\n{receiver}").StartAsync();
        await _site.UntilHours(48);
        Assert.Equal(
            [true, false],
            (await _site.GetAsync("telegrams"))
                .List("telegrams")
                .Select(telegram => telegram.At("commands.0.on").GetBoolean())
        );
        Assert.NotEmpty((await _site.GetAsync("telegrams/1/shape")).List("envelope_percent"));
        Assert.True((await _site.GetAsync("status")).At("relays.0.on").GetBoolean());
        Assert.Equal(168, (await _site.GetAsync("meters/house/forecast")).List("hours").Count);
        Assert.Equal(49, _site.Host.Get<Database>().Read(sql => sql.Integer("SELECT count(*) FROM readings")));
    }

    [Fact]
    public void A_migration_is_made_whole_or_not_at_all()
    {
        CopyFixture();
        string[] steps = [.. Schema.Steps, "ALTER TABLE hours ADD COLUMN note TEXT"];
        Assert.Throws<InputException>(() =>
            Database.Open(DatabasePath, steps: [.. steps, "DELETE FROM hours; SELECT nonsense"])
        );
        Database.Open(DatabasePath).Dispose();

        using (var database = Database.Open(DatabasePath, steps: steps))
        {
            Assert.Equal(48, database.Read(sql => sql.Integer("SELECT count(*) FROM hours WHERE note IS NULL")));
        }

        Assert.Contains("newer Ripplecast", Assert.Throws<InputException>(() => Database.Open(DatabasePath)).Message);
    }

    [Theory]
    [InlineData("header", "damaged")]
    [InlineData("pages", "damaged")]
    [InlineData("cut", "damaged")]
    [InlineData("PRAGMA user_version = 99", "newer")]
    [InlineData("PRAGMA application_id = 7", "another program")]
    public void A_database_that_cannot_be_trusted_is_refused_and_left_as_it_is(string harm, string cause)
    {
        CopyFixture();
        byte[] bytes = File.ReadAllBytes(DatabasePath);
        bytes
            .AsSpan(
                harm switch
                {
                    "header" => ..16,
                    "pages" => 8192..40_000,
                    _ => ..0,
                }
            )
            .Fill(0x55);
        File.WriteAllBytes(DatabasePath, harm == "cut" ? bytes[..20_000] : bytes);
        if (harm.StartsWith("PRAGMA", StringComparison.Ordinal))
        {
            using var connection = new SqliteConnection($"Data Source={DatabasePath};Pooling=False");
            connection.Open();
            new Sql(connection).Execute(harm);
        }

        bytes = File.ReadAllBytes(DatabasePath);
        using var run = _site.Configure(Site.House).Launch().Finish();
        Assert.Equal(1, run.ExitCode);
        Assert.Contains(cause, run.Errors);
        Assert.Equal(bytes, File.ReadAllBytes(DatabasePath));
    }

    [Fact]
    public async Task A_second_instance_on_the_same_data_is_refused()
    {
        await _site.Configure(Site.House).StartAsync();
        using var second = _site.Launch().Finish();
        Assert.Equal(1, second.ExitCode);
        Assert.Contains("another instance", second.Errors);
        await _site.UntilHealthy();
    }

    [Fact]
    public async Task Import_backup_and_export_work_beside_the_service()
    {
        var end = Site.ThisHour;
        await _site.Configure(Site.House).StartAsync();
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker);
        Child Verb(params string[] arguments) => Child.Run([.. arguments, "--config", _site.ConfigPath]);
        Child Import(string text) => Verb("import", _site.Scratch.Write("load.csv", text), "--meter", "house");

        Assert.Contains("line 102", Import($"{History.Csv(end, 100)}\n2026-13-45T00:00:00Z,1").Errors);
        Assert.Empty(await _site.LoadsAsync());

        Assert.Contains("100 ", Import(History.Csv(end, 100)).Succeed().Output);
        await Until("forecast", () => peer.On("ripplecast/meter/house/forecast").Count > 0);
        string exported = Verb("export", "--meter", "house").Output;
        Assert.Matches(@"\b0 ", Import(History.Csv(end, 100)).Succeed().Output);
        Assert.Equal(exported, Verb("export", "--meter", "house").Output);
        Assert.Equal(
            History.LoadsKw(100).Sum(),
            Child.Succeed("read", _site.Scratch.Write("out.csv", exported), "--json").Json.Number("import_kwh"),
            1e-6
        );

        Verb("backup", _site.Scratch["copy.db"]).Succeed();
        Assert.Equal(1, Verb("backup", _site.Scratch["copy.db"]).ExitCode);
        await _site.StopAsync();
        File.Copy(_site.Scratch["copy.db"], DatabasePath, overwrite: true);
        await _site.StartAsync();
        await _site.UntilHours(100);
    }

    [Theory]
    [InlineData("=cmd()", "'=cmd()")]
    [InlineData("-2+3", "'-2+3")]
    [InlineData("@a,\"b\"", "\"'@a,\"\"b\"\"\"")]
    public void Text_in_a_CSV_is_no_formula_and_numbers_stay_numbers(string text, string cell) =>
        Assert.Equal($"{cell},-1.5,1970-01-01T00:00:00Z", Csv.Line(text, -1.5, NodaConstants.UnixEpoch));

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    /// <summary>
    /// It holds two telegrams for the relay "boiler", and 48 hours of <see cref="History"/> as the meter "house".
    /// </summary>
    private void CopyFixture(int format = 1)
    {
        Directory.CreateDirectory(_site.Scratch["data"]);
        File.Copy(Path.Combine(Root, "tests", "Ripplecast.Tests", "Fixtures", $"format-{format}.db"), DatabasePath);
    }
}

using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

/// <summary>Input that could hang or end the service gets a message instead.</summary>
public sealed class RefusalTests : IAsyncDisposable
{
    private readonly Site _site = new();

    public static TheoryData<string, string> Hazards =>
        new()
        {
            { Aliases(count: 12, width: 9), "aliases repeat more than" },
            { Aliases(count: 40, width: 1), "nested more than" },
            { "? &key [*key]\n: 1", "'*key' must come after" },
            { "closed_days: &a [x]\naway: &a [*a]", "'*a' must come after" },
            {
                $"meters: [{{ name: a, preset: json, topic: {string.Join('/', new string('a', 300).ToCharArray())} }}]",
                "levels"
            },
            { """meters: [{ name: a, preset: json, topic: "a\uFFFF" }]""", "U+FFFF" },
            { """meters: [{ name: a, preset: json, topic: "" }]""", "empty" },
            { """meters: [{ name: a, preset: json, topic: a, keep_alive: "\u0007" }]""", "U+0007" },
            { """relays: [{ name: a, contact: { topic: "\uFDD0" } }]""", "U+FDD0" },
            { """weather: { topic: "\U0001FFFE" }""", "U+1FFFE" },
        };

    [Theory]
    [MemberData(nameof(Hazards))]
    public void A_hazardous_configuration_is_refused_with_its_cause(string yaml, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => ConfigurationFile.Load(_site.Configure(yaml).ConfigPath)).Message
        );

    [Fact]
    public void An_ordinary_alias_and_a_topic_in_any_script_are_taken()
    {
        _site.Configure(
            "meters: [{ name: a, topic: Küche/🔌, read: &rules [{ power: w }] }, { name: b, topic: b, read: *rules }]"
        );

        Assert.Equal(2, ConfigurationFile.Load(_site.ConfigPath).FileEntries.Meters.Count);
    }

    [Fact]
    public async Task Fifty_sums_that_each_take_the_last_two_are_calculated()
    {
        // Each is the one before minus the one before that, so the loads repeat after six sums.
        var sums = Enumerable
            .Range(2, 50)
            .Select(i => $"{{ name: m{i}, sum: [m{i - 1}, -m{i - 2}], limit_kw: 9, model: seasonal-naive }}");
        _site.Configure(
            $"meters: [{{ name: m0, preset: json, topic: a }}, {{ name: m1, sum: [m0] }}, {string.Join(", ", sums)}]"
        );
        await _site.StartAsync(new SimulatedClock(SimulatedClock.Noon));

        await _site.ImportAsync("m0", History.Csv(SimulatedClock.Noon, 5));

        await _site.Until("hours", () => _site.LoadsAsync("m49"), loads => loads.SequenceEqual(History.LoadsKw(5)));
    }

    [Theory]
    [InlineData("""[{"section":"meters","na""")]
    [InlineData("null")]
    [InlineData("""[null, {"section":"meters","name":"a","keys":7}]""")]
    public async Task Damaged_stored_entries_are_named_and_kept_while_the_rest_runs(string text)
    {
        StoreSetting("entries", text);
        await _site.Configure(Site.House).StartAsync();
        await _site.UntilProblem("damaged");

        await _site.SetAsync("meters/shop", """{"preset": "json", "topic": "shop"}""");

        Assert.Empty((await _site.GetAsync("status")).At("problems").EnumerateObject());
        Assert.Equal(text, await _site.Host.Get<Stores>().Site.SettingAsync("entries-damaged"));
    }

    [Fact]
    public async Task Damaged_days_away_end_the_start_with_a_message()
    {
        StoreSetting(Ripplecast.Service.Meters.SiteAway.StoreKey, "{\"aw");

        var error = await Assert.ThrowsAsync<InputException>(() => _site.Configure(Site.House).StartAsync());

        Assert.Contains("restore a backup", error.Message);
    }

    [Fact]
    public async Task SIGHUP_during_the_start_does_not_end_the_service()
    {
        string yaml = File.ReadAllText(_site.Configure(Site.House).ConfigPath);
        File.Delete(_site.ConfigPath);
        new Child(NeedProgram("mkfifo"), [_site.ConfigPath]).Succeed();
        using var service = _site.Launch();

        // A pipe opens only once the service is reading it.
        await using (
            var pipe = new StreamWriter(
                new FileStream(_site.ConfigPath, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
            )
        )
        {
            service.Signal("HUP");
            File.Move(_site.Scratch.Write("next.yaml", yaml), _site.ConfigPath, overwrite: true);
            await pipe.WriteAsync(yaml);
        }

        await _site.UntilHealthy();
        service.Stop();
    }

    [Fact]
    public void A_backup_that_cannot_be_written_names_its_destination()
    {
        StoreSetting("entries", "[]");
        string folder = _site.Scratch["unmounted"];

        var run = Child.Run("backup", Path.Combine(folder, "copy.db"), "--config", _site.Configure("").ConfigPath);

        Assert.Equal(1, run.ExitCode);
        Assert.StartsWith($"ripplecast: cannot write the copy in {folder}", run.Errors);
    }

    [Fact]
    public async Task A_growing_number_beside_the_power_is_pointed_out_until_it_is_read()
    {
        var clock = new SimulatedClock(SimulatedClock.Noon);
        await _site.Configure("").StartAsync(clock);
        async Task ReportAsync(string keys)
        {
            await _site.SetAsync("meters/house", $$"""{"preset": "tasmota-sml", "topic": "m"{{keys}} }""");
            for (int i = 0; i < 8; i++)
            {
                await _site.SendAsync(
                    "m",
                    [
                        new
                        {
                            Sml = new
                            {
                                Uptime = 60 * i,
                                Hz = 50 + i % 2,
                                Power = 500,
                                Bezug = 70 + i / 100.0,
                            },
                        },
                    ]
                );
                clock.Advance(Duration.FromMinutes(1));
            }
        }

        await ReportAsync("");
        await _site.Until(
            "hint",
            () => _site.GetAsync("status"),
            status => status.Text("feeds.0.notice.values.path") == "sml.bezug"
        );

        await ReportAsync(""", "read": [{"import": "sml.bezug"}]""");
        await _site.Until(
            "no hint",
            () => _site.GetAsync("status"),
            status => (status.Text("feeds.0.state"), status.Text("feeds.0.detail")) == ("reading", null)
        );
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static string Aliases(int count, int width) =>
        "closed_days:\n  - &a0 [x]\n"
        + string.Concat(
            Enumerable
                .Range(1, count)
                .Select(i => $"  - &a{i} [{string.Join(", ", Enumerable.Repeat($"*a{i - 1}", width))}]\n")
        );

    private void StoreSetting(string key, string text)
    {
        using var database = Database.Open(_site.Scratch["data/ripplecast.db"]);
        database.Write(sql => sql.Execute("INSERT OR REPLACE INTO settings VALUES (?1, ?2)", key, text));
    }
}

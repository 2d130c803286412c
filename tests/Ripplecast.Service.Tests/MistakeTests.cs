using System.Net;
using NodaTime;
using Ripplecast.Service.Hosting;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

/// <summary>Mistakes and failures show, and stay where they are.</summary>
public sealed class MistakeTests : IAsyncDisposable
{
    private readonly Site _site = new();
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon + Duration.FromMinutes(1));

    [Fact]
    public async Task No_message_no_match_and_silence_are_told_apart()
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        async Task<System.Text.Json.JsonElement> UntilState(string state)
        {
            await _site.Until(state, async () => (await _site.GetAsync("status")).Text("feeds.0.state") == state);
            return (await _site.GetAsync("status")).At("feeds.0");
        }

        Assert.Contains("No message has come on home/meter", (await UntilState("no_message")).Text("detail"));
        await meter.PublishAsync("home/meter", """{"Time":"x","ENERGY":{"Total":12.5,"Power":250,"ExportActive":0}}""");
        var mismatch = await UntilState("no_match");
        Assert.Equal(("ENERGY.Total", "tasmota-energy"), (mismatch.Text("keys.1"), mismatch.Text("presets.0")));
        Assert.Equal(mismatch.Text("detail"), (await _site.GetAsync("meters/house")).Text("notes.0"));

        for (int i = 0; i < 10; i++)
        {
            _clock.Advance(Duration.FromMinutes(1));
            await meter.PublishAsync("home/meter", """{"power_w":5}""");
        }

        await UntilState("reading");
        _clock.Advance(Duration.FromMinutes(16));
        Assert.Equal("No reading has come for 16 minutes.", (await UntilState("silent")).Text("detail"));
        await meter.PublishAsync("home/meter", """{"power_w":5}""");
        await _site.Until("alarm and its end", () =>
            meter.On("ripplecast/alarm/meter_silent/house") is [.., "true", "false"]
        );
    }

    [Fact]
    public async Task A_meter_that_fails_is_named_and_stops_no_other()
    {
        await _site.Configure("meters: [{ preset: json, topic: fleet/+ }]").StartAsync(_clock);
        var database = _site.Host.Get<Database>();
        database.Write(sql =>
            sql.Execute(
                "CREATE TRIGGER damage BEFORE INSERT ON hours WHEN NEW.meter_id = (SELECT id FROM meters WHERE name = 'a') "
                    + "BEGIN SELECT raise(ABORT, 'a damaged page'); END"
            )
        );
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        var readings = History.Counter(SimulatedClock.Noon, 5);
        await meter.PublishAsync(readings[..^1], "fleet/a");
        await meter.PublishAsync(readings, "fleet/b");
        await _site.UntilHours(5, "b");
        await _site.UntilProblem("a damaged page");
        Assert.Equal(
            ["hours of a"],
            (await _site.GetAsync("status")).At("problems").EnumerateObject().Select(problem => problem.Name)
        );

        database.Write(sql => sql.Execute("DROP TRIGGER damage"));
        await meter.PublishAsync(readings[^1..], "fleet/a");
        await _site.UntilHours(5, "a");
        await _site.UntilHealthy();
    }

    [Fact]
    public async Task A_meter_that_leaves_is_unsubscribed_and_cleared_its_readings_expire_and_its_hours_stay()
    {
        using var broker = await new Mosquitto(
            _site.Scratch,
            "allow_anonymous true\nlog_type unsubscribe"
        ).StartAsync();
        using var meter = await Peer.ConnectAsync(broker.Url);
        await _site.Configure("meters: [{ preset: json, topic: fleet/+ }]", broker.Url).StartAsync(_clock);
        await meter.PublishAsync(History.Counter(SimulatedClock.Noon, 30), "fleet/a");
        await _site.UntilHours(30, "a");
        await _site.Until("forecast", () => meter.On("ripplecast/meter/a/forecast").Count > 0);

        _clock.Advance(Duration.FromDays(31));
        await _site.Configure(Site.House, broker.Url).StartAsync(_clock);
        await _site.Until("cleared forecast", () => meter.On("ripplecast/meter/a/forecast") is [_, .., ""]);
        await _site.Until("unsubscription", () => broker.Process!.Errors.Contains("fleet/+", StringComparison.Ordinal));
        await _site.Host.Get<Housekeeping>().RunOnceAsync();
        long? Count(string table) =>
            _site.Host.Get<Database>().Read(sql => sql.Integer($"SELECT count(*) FROM {table}"));
        Assert.Equal((0, 30), (Count("readings"), Count("hours")));
        await _site.StopAsync();
    }

    [Fact]
    public async Task Readings_that_nobody_waits_for_share_a_commit_and_are_stored_at_a_stop()
    {
        await _site.Configure(Site.House).StartAsync(_clock);
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        string Reading(int second) =>
            $$"""{"time":{{SimulatedClock.Noon.ToUnixTimeSeconds() + second}},"power_w":{{second}}}""";
        await meter.PublishAsync("home/meter", Reading(0));
        long Commits() => new FileInfo(_site.Scratch["data/ripplecast.db-wal"]).Length / 4096;
        await _site.UntilIdle();
        long before = Commits();
        for (int second = 1; second <= 50; second++)
        {
            await meter.FloodAsync("home/meter", Reading(second));
            await _site.Until("live power", async () =>
                Math.Abs((await _site.GetAsync("meters/house")).Number("power_kw") - second / 1e3) < 1e-9
            );
        }

        Assert.InRange(Commits() - before, 0, 20);
        await _site.StartAsync(_clock);
        Assert.Equal(51, _site.Host.Get<Database>().Read(sql => sql.Integer("SELECT count(*) FROM readings")));
    }

    [Fact]
    public void Export_and_import_keep_each_hours_quality_and_need_no_secret()
    {
        const string hours = """
            time,load,import_kwh,export_kwh,quality
            2026-03-01T01:00:00Z,1.5,1.5,0,partial
            2026-03-01T03:00:00Z,-2,0.25,2.25,measured
            2026-03-01T05:00:00Z,0.75,0.75,0,estimated
            2026-03-01T07:00:00Z,0,0,0,measured

            """;
        _site.Configure(
            Site.House,
            new Uri("mqtt://127.0.0.1:1"),
            ", username: me, password_env: UNSET_VARIABLE",
            ", token_file: absent"
        );
        Child Verb(params string[] arguments) => Child.Run([.. arguments, "--config", _site.ConfigPath]);
        Verb("import", _site.Scratch.Write("hours.csv", hours), "--meter", "house").Succeed();
        Assert.Equal(hours, Verb("export", "--meter", "house").Succeed().Output);
        Assert.StartsWith(
            "0 of 4",
            Verb("import", _site.Scratch.Write("all.csv", Verb("export").Output), "--meter", "house").Output
        );
        Verb("backup", _site.Scratch["copy.db"]).Succeed();
        Assert.Equal(1, Verb("check").ExitCode);
    }

    [Fact]
    public void Check_warns_when_the_baud_rate_cannot_carry_the_samples()
    {
        string Warnings(int rateHz) =>
            Child
                .Succeed(
                    "check",
                    "--config",
                    _site
                        .Configure($"receivers: [{{ name: r, source: {{ serial: /dev/ttyAMA0, rate_hz: {rateHz} }} }}]")
                        .ConfigPath
                )
                .Errors;
        Assert.Contains("need 160000", Warnings(8000));
        Assert.Empty(Warnings(5000));
    }

    [Fact]
    public async Task The_login_cookie_is_not_the_token_and_ends()
    {
        const string token = "correct-horse-battery";
        _site.Scratch.Write("token", token);
        await _site.Configure("", http: ", token_file: token").StartAsync(_clock);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, UseCookies = false })
        {
            BaseAddress = _site.Http.BaseAddress,
        };
        async Task<HttpResponseMessage> PostAsync(string header, string value)
        {
            using var request = new HttpRequestMessage(HttpMethod.Post, "/api/v1/session")
            {
                Headers = { { header, value } },
            };
            return await http.SendAsync(request, Cancellation);
        }

        string cookie = (await PostAsync("Authorization", $"Bearer {token}"))
            .Headers.GetValues("Set-Cookie")
            .Single()
            .Split(';')[0];
        Assert.DoesNotContain(token, cookie);
        Assert.Equal(HttpStatusCode.OK, (await PostAsync("Cookie", cookie)).StatusCode);
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            (await PostAsync("Cookie", cookie.Replace("=1", "=2", StringComparison.Ordinal))).StatusCode
        );
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            (await PostAsync("Authorization", $"Bearer {cookie.Split('=')[1]}")).StatusCode
        );
        _clock.Advance(Duration.FromDays(366));
        Assert.Equal(HttpStatusCode.Unauthorized, (await PostAsync("Cookie", cookie)).StatusCode);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}

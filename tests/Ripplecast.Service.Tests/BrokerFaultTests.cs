using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>Against a real Mosquitto.</summary>
public sealed class BrokerFaultTests : IAsyncDisposable
{
    private readonly Site _site = new();
    private Mosquitto? _broker;

    public static TheoryData<int> Seeds => FirstSeeds(1);

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Ten_kills_lose_no_reading(int seed)
    {
        const int kills = 10,
            hoursEach = 4;
        var url = await StartBrokerAsync();
        // Each start learns all hours again, and only the readings matter here.
        const string house = "meters: [{ name: house, preset: json, topic: home/meter, model: seasonal-naive }]";
        await _site.Configure(house, url).StartAsync();
        await _site.StopAsync();
        using var meter = await Peer.ConnectAsync(url, filter: null);
        var random = new Random(seed);
        foreach (var some in History.Counter(Site.ThisHour, kills * hoursEach, perHour: 12).Chunk(12 * hoursEach + 1))
        {
            // A fifth of the kills fall into the start, and the others among the readings.
            using var service = _site.Launch();
            await (random.Next(5) == 0 ? Task.Delay(random.Next(900), Cancellation) : _site.UntilHealthy());
            int before = random.Next(some.Length);
            await meter.PublishAsync(some[..before]);
            var rest = meter.PublishAsync(some[before..]);
            await Task.Delay(random.Next(60), Cancellation);
            service.Dispose();
            await rest;
        }

        await _site.StartAsync();
        await _site.UntilHours(kills * hoursEach);
        await Until("every reading", () => Count("readings") == 12 * kills * hoursEach + 1);
    }

    [Fact]
    public async Task A_sum_that_is_stored_before_the_first_connection_does_not_hinder_it()
    {
        var url = await StartBrokerAsync();
        _broker!.Stop();
        const string yaml = "meters: [{ preset: json, topic: fleet/+ }, { name: total, sum: [fleet/+] }]";
        await _site.Configure(yaml, url).StartAsync(waits: false);
        await Until("the sum", () => Count("meters") == 1);

        await _broker.StartAsync();

        await _site.UntilHealthy();
        Assert.Empty(_site.Host.Get<Health>().Problems);
    }

    [Fact]
    public async Task Telegrams_wait_for_an_absent_broker_across_a_restart_and_go_out_in_order()
    {
        var url = await StartBrokerAsync();
        (await Peer.ConnectAsync(url, id: "listener")).Dispose();
        _broker!.Stop();

        string[] sent = [.. Enumerable.Range(0, 4).Select(i => Decabit.Word(17, isOn: i % 2 == 0))];
        const string yaml =
            "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]\nrelays: [{ name: "
            + "boiler, decabit: 17 }]";
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new(), sent), 8000);
        await _site.Configure(yaml, url).StartAsync(waits: false);
        await _site.UntilProblem("cannot reach the broker");
        await Until("telegrams", () => Count("frames") == sent.Length);
        var stored = await _site.Host.Get<SiteStore>().TelegramsAsync(Clocks.Beginning, Clocks.End);

        await _site.StartAsync(waits: false);
        await _broker.StartAsync();
        using var listener = await Peer.ConnectAsync(url, id: "listener");
        await Until("changes", () => listener.On("ripplecast/relay/boiler/change").Count >= sent.Length);
        Assert.Equal(stored, listener.On("ripplecast/receiver/cellar/telegram"));
        Assert.Equal(
            [(1, true), (2, false), (3, true), (4, false)],
            listener
                .JsonOn("ripplecast/relay/boiler/change")
                .Select(change => (change.Number("id"), change.At("on").GetBoolean()))
        );
    }

    [Fact]
    public async Task A_refused_login_is_named_and_the_password_is_not()
    {
        new Child(
            NeedProgram("mosquitto_passwd"),
            ["-c", "-b", _site.Scratch["logins"], "me", "right-horse"]
        ).Succeed();
        var url = await StartBrokerAsync($"password_file {_site.Scratch["logins"]}");
        _site.Scratch.Write("password", "wrong-horse\n");
        using (var service = _site.Configure(Site.House, url, ", username: me, password_file: password").Launch())
        {
            await _site.UntilProblem("refuses the connection");
            Assert.DoesNotContain(
                "horse",
                await _site.TextAsync("/api/v1/status")
                    + await _site.TextAsync("/metrics")
                    + service.Errors
                    + service.Output
            );
        }

        _site.Scratch.Write("password", "right-horse\n");
        await _site.StartAsync();
    }

    [Fact]
    public async Task A_stalling_broker_is_noticed_and_taken_up_again()
    {
        var url = await StartBrokerAsync();
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new()), 8000);
        await _site
            .Configure($"{Site.House}\nreceivers: [{{ name: cellar, source: {{ file: mains.wav }} }}]", url)
            .StartAsync(new SimulatedClock(Site.ThisHour));

        _broker!.Process!.Signal("STOP");
        await _site.UntilProblem("does not answer");
        _broker.Process.Signal("CONT");
        await _site.UntilHealthy();
        using var meter = await Peer.ConnectAsync(url);
        await meter.PublishAsync(History.Counter(Site.ThisHour, 3));
        await _site.UntilHours(3);
    }

    [Fact]
    public async Task On_a_full_disk_readings_stay_with_the_broker_and_a_flood_fills_no_memory()
    {
        const int flood = 30_000;
        var url = await StartBrokerAsync();
        await _site.Configure(Site.House, url).StartAsync();
        void LimitPages(long pages) =>
            _site.Host.Get<Database>().Write(sql => sql.Execute($"PRAGMA max_page_count = {pages}"));
        LimitPages(1);
        using var meter = await Peer.ConnectAsync(url, filter: null);
        var readings = Enumerable
            .Range(0, flood)
            .Select(i => (Site.ThisHour - Duration.FromSeconds(flood - i), 100 + 0.001 * i))
            .ToList();
        await meter.PublishAsync(readings);
        await _site.UntilProblem("disk is full");
        Assert.InRange(await _site.MetricAsync("queue_depth{queue=\"readings"), 0, 2000);

        LimitPages(1_000_000);
        await Until("every reading", () => Count("readings") == flood);
        await _site.UntilHealthy();
    }

    /// <summary>
    /// No window limits messages that need no answer, so only a socket that is left unread holds them back.
    /// </summary>
    [Fact]
    public async Task A_flood_that_needs_no_answer_is_left_with_the_broker()
    {
        var url = await StartBrokerAsync("allow_anonymous true\nmax_queued_bytes 1000000\nmax_queued_messages 1000");
        await _site.Configure(Site.House, url).StartAsync();
        using var meter = await Peer.ConnectAsync(url, filter: null);
        string padding = new(' ', 1000);
        using var flooded = new ManualResetEventSlim();
        var blocked = Task.Factory.StartNew(
            () => _site.Host.Get<Database>().Write(_ => flooded.Wait()),
            TaskCreationOptions.LongRunning
        );
        for (int i = 0; i < 100_000; i++)
        {
            await meter.FloodAsync("home/meter", $$"""{"power_w":1{{padding}}}""");
        }

        await meter.PublishAsync("elsewhere", "all before this has reached the broker");
        flooded.Set();
        await blocked;
        await Until("reading after the flood", async () =>
        {
            await meter.PublishAsync("home/meter", "");
            return await _site.MetricAsync("readings_total{meter=\"house\",outcome=\"empty") > 0;
        });
        Assert.InRange(await _site.MetricAsync("readings_total"), 1000, 60_000);
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("INT")]
    public async Task A_signal_drains_says_offline_and_exits_with_0(string signal)
    {
        var url = await StartBrokerAsync();

        // A shell makes whatever it runs in the background ignore Ctrl+C, and children inherit that.
        string config = _site.Configure(Site.House, url).ConfigPath;
        using var service = new Child(
            NeedProgram("env"),
            ["--default-signal=INT", "dotnet", Child.Product, "run", "--config", config]
        );
        await _site.UntilHealthy();
        using var meter = await Peer.ConnectAsync(url);
        await meter.PublishAsync(History.Counter(Site.ThisHour, 50));
        service.Signal(signal);
        service.Succeed();
        await Until("goodbye", () => meter.On("ripplecast/status") is ["online", "offline"]);
        await _site.StartAsync();
        await _site.UntilHours(50);
    }

    [Fact]
    public async Task TLS_needs_the_right_authority_and_the_client_certificate()
    {
        var scratch = _site.Scratch;
        using var authority = Certificates.Authority(scratch, "ca");
        Certificates.Authority(scratch, "stranger").Dispose();
        authority.Issue(scratch, "broker");
        authority.Issue(scratch, "client");
        var plain = await StartBrokerAsync(
            $"allow_anonymous true\ncafile {scratch["ca.pem"]}\ncertfile {scratch["broker.pem"]}\nkeyfile "
                + $"{scratch["broker.key"]}\nrequire_certificate true"
        );
        var url = new Uri($"mqtts://{plain.Authority}");
        const string client = ", certificate_file: client.pem, key_file: client.key";
        foreach (string wrong in (string[])[$", ca_file: stranger.pem{client}", client, ", ca_file: ca.pem"])
        {
            await _site.Configure(Site.House, url, wrong).StartAsync(waits: false);
            await _site.UntilProblem("the broker at");
        }

        await _site.Configure(Site.House, url, $", ca_file: ca.pem{client}").StartAsync();
        Assert.Equal(1, await _site.MetricAsync("mqtt_connected"));
    }

    public async ValueTask DisposeAsync()
    {
        await _site.StopAsync();
        _broker?.Dispose();
        await _site.DisposeAsync();
    }

    private async Task<Uri> StartBrokerAsync(string settings = "allow_anonymous true") =>
        (await (_broker = new Mosquitto(_site.Scratch, settings)).StartAsync()).Url;

    private long? Count(string table) =>
        _site.Host.Get<Database>().Read(sql => sql.Integer($"SELECT count(*) FROM {table}"));
}

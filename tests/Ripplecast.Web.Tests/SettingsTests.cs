using System.Text.Json;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Receiving;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Web;

/// <summary>Settings that change while the service runs, over HTTP or by reading the file again.</summary>
public sealed class SettingsTests : IAsyncDisposable
{
    private const string Shed = """{ "preset": "json", "topic": "shed" }""";
    private const string Recording = "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit }]";

    private readonly Site _site = new();

    public SettingsTests() =>
        Mains.SaveWav(
            _site.Scratch["mains.wav"],
            Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: false), Decabit.Word(17, isOn: true)),
            8000
        );

    [Fact]
    public async Task A_meter_is_added_renamed_removed_and_added_again_with_its_history()
    {
        using var broker = await new Mosquitto(_site.Scratch).StartAsync();
        await _site.Configure("", broker.Url).StartAsync();
        string file = File.ReadAllText(_site.ConfigPath);
        using var peer = await Peer.ConnectAsync(broker.Url, "#");
        await _site.SetAsync("meters/shed", Shed);
        await UntilSubscribed(peer, "shed");
        await peer.PublishAsync(History.Counter(Site.ThisHour, 30), "shed");
        await _site.UntilHours(30, "shed");

        await _site.SetAsync("meters/shed", """{ "preset": "json", "topic": "shed", "label": "Kůlna {{ 1 }}" }""");
        Assert.Equal("Kůlna {{ 1 }}", (await _site.GetAsync("meters/shed")).Text("label"));
        await Until("label in discovery", () => EntityNames(peer).Contains("Kůlna {{ 1 }} energy today"));

        await _site.SetAsync("meters/shed", null);
        await Until("cleared topics", () =>
            ((string[])["meter/shed/forecast", "alarm/meter_silent/shed"]).All(topic =>
                peer.On($"ripplecast/{topic}") is [.., ""]
            )
        );
        Assert.Equal(404, (await _site.GetAsync("meters/shed")).Number("status"));
        Assert.DoesNotContain("shed", await _site.TextAsync("/metrics"));

        await _site.SetAsync("meters/shed", Shed);
        await _site.UntilHours(30, "shed");
        await Until("forecast", () => peer.On("ripplecast/meter/shed/forecast")[^1] != "");
        Assert.Equal(file, File.ReadAllText(_site.ConfigPath));
    }

    [Fact]
    public async Task No_reading_is_lost_while_its_meter_and_others_change()
    {
        await _site.Configure(Recording).StartAsync();
        await _site.SetAsync("meters/shed", Shed);
        using var peer = await Peer.ConnectAsync(_site.EmbeddedBroker, filter: null);
        var sending = peer.PublishAsync(History.Counter(Site.ThisHour, 200), "shed");
        for (int round = 1; round < 5 || !sending.IsCompleted; round++)
        {
            await _site.SetAsync(
                "meters/shed",
                $$"""{ "preset": "json", "topic": "shed", "silent_minutes": {{round}} }"""
            );
            await _site.SetAsync("relays/pump", round % 2 == 1 ? """{ "decabit": 17 }""" : null);
        }

        await sending;
        await _site.UntilHours(200, "shed");
    }

    [Fact]
    public async Task A_relay_takes_its_state_from_past_telegrams_and_outlasts_a_restart()
    {
        await StartOnRecordingAsync();
        using (var peer = await Peer.ConnectAsync(_site.EmbeddedBroker))
        {
            await _site.SetAsync("relays/pump", """{ "decabit": 17 }""");
            await Until("state", () => peer.On("ripplecast/relay/pump") is [.., "true"]);
            await _site.SetAsync("relays/pump", null);
            await Until("cleared state", () => peer.On("ripplecast/relay/pump") is [.., ""]);
            await _site.SetAsync("relays/pump", """{ "decabit": 17, "invert": true, "label": "Čerpadlo 🔥" }""");
            await Until("inverted state", () => peer.On("ripplecast/relay/pump") is [.., "false"]);
        }

        await _site.StartAsync();
        Assert.Equal("Čerpadlo 🔥", (await _site.GetAsync("status")).Text("relays.0.label"));
        Assert.Equal("pump", (await _site.GetAsync("identify")).Text("relays.0.configured_as"));
    }

    [Theory]
    [InlineData("relays/a", """{ "decabit": 999 }""", 422, "'decabit' must be a whole number")]
    [InlineData("relays/a", """{ "decabit": 1, "colour": "red" }""", 422, "unknown key 'colour'")]
    [InlineData("relays/a", """{ "decabit": 1, "label": "two\nlines" }""", 422, "one line")]
    [InlineData("relays/a", """{ "decabit": 1, "label": "\ud800" }""", 400, "JSON")]
    [InlineData("relays/a", """{ "decabit": 1, "decabit": 2 }""", 400, "JSON")]
    [InlineData("relays/a", """{ "name": "b", "decabit": 1 }""", 400, "'label'")]
    [InlineData("relays/a", "decabit: 1", 400, "JSON")]
    [InlineData("relays/a", "[]", 400, "JSON object")]
    [InlineData("relays/a%20b", """{ "decabit": 1 }""", 400, "not a valid name")]
    [InlineData("http/listen", "{}", 404, "no section")]
    [InlineData("relays/absent", null, 404, "absent")]
    [InlineData("meters/house", Shed, 422, "configuration file")]
    [InlineData("meters/house", null, 422, "configuration file")]
    [InlineData("meters/a", """{ "sum": ["house", "a"] }""", 422, "contain itself")]
    [InlineData("meters/a", """{ "preset": "json", "topic": "a", "password_env": "HOME" }""", 422, "unknown key")]
    [InlineData("receivers/a", """{ "source": { "command": ["true"], "rate_hz": 8000 } }""", 422, "only in the")]
    [InlineData("receivers/a", """{ "source": { "file": "absent.wav" } }""", 422, "only in the")]
    [InlineData("receivers/a", """{ "source": { "device": "file:'|true',raw" } }""", 422, "'devices' lists")]
    [InlineData("receivers/a", """{ "source": { "serial": "mains.wav", "rate_hz": 8000 } }""", 422, "'devices' lists")]
    [InlineData("tariff", """{ "currency": "Franken", "price": 1 }""", 422, "three letters")]
    [InlineData("tariff", """{ "currency": "CHF", "price": 1, "relays": { "a": 2 } }""", 422, "no relay 'a'")]
    public async Task A_wrong_request_gets_its_cause_and_changes_nothing(
        string entry,
        string? json,
        int status,
        string cause
    )
    {
        await _site.Configure($"{Recording}\n{Site.House}").StartAsync(waits: false);
        string before = await _site.TextAsync("/api/v1/settings");
        var answer = await _site.TrySetAsync(entry, json);
        Assert.Equal(status, answer.Status);
        Assert.Contains(cause, answer.Text);
        Assert.Equal(before, await _site.TextAsync("/api/v1/settings"));
    }

    [Fact]
    public async Task An_entry_that_another_needs_is_not_removed()
    {
        await _site.Configure(Site.House).StartAsync();
        await _site.SetAsync("meters/shed", Shed);
        await _site.SetAsync("meters/both", """{ "sum": ["house", "shed"] }""");
        Assert.Contains("the meter 'both' depends on it", (await _site.TrySetAsync("meters/shed", null)).Text);
    }

    [Fact]
    public async Task Settings_need_the_token_the_own_origin_and_beyond_loopback_a_token_at_all()
    {
        _site.Scratch.Write("token", "correct-horse-battery");
        await _site.Configure("", http: ", token_file: token").StartAsync();
        Assert.Equal(401, (await _site.TrySetAsync("meters/shed", Shed)).Status);
        _site.Http.DefaultRequestHeaders.Authorization = new("Bearer", "correct-horse-battery");
        await _site.SetAsync("meters/shed", Shed);
        _site.Http.DefaultRequestHeaders.Add("Origin", "http://elsewhere.example");
        Assert.Equal(403, (await _site.TrySetAsync("meters/shed", null)).Status);

        // The guard is asked directly, so that the test opens no port beyond loopback.
        var open = new HttpSettings { Listen = new(System.Net.IPAddress.Any, 8080) };
        var request = new Microsoft.AspNetCore.Http.DefaultHttpContext().Request;
        Assert.False(new Ripplecast.Web.RequestGuard(open, TimeProvider.System).MayChangeSettings(request));
    }

    [Fact]
    public async Task The_export_is_a_valid_file_which_then_wins_over_the_stored_entries()
    {
        await _site.Configure(Recording).StartAsync();
        await _site.SetAsync("relays/007", """{ "on_slots": [2], "label": "a: \"b\" # 暖房 🔥" }""");
        await _site.SetAsync("meters/shed", """{ "preset": "json", "topic": "null" }""");
        await _site.SetAsync("tariff", """{ "currency": "czk", "price": 6.5, "relays": { "007": 4 } }""");
        string yaml = await _site.TextAsync("/api/v1/settings.yaml");
        Assert.Equal(yaml, Child.Succeed("export", "--settings", "--config", _site.ConfigPath).Output);
        string load = _site.Scratch.Write("load.csv", History.Csv(Site.ThisHour, 50));
        Child.Succeed("import", load, "--meter", "shed", "--config", _site.ConfigPath);

        await ReloadAsync($"{yaml}{Recording}");
        var entries = ConfigurationFile.Load(_site.ConfigPath).FileEntries;
        Assert.Equal(("007", "a: \"b\" # 暖房 🔥"), (entries.Relays[0].Name, entries.Relays[0].Label));
        Assert.Equal(("null", "CZK"), (entries.Meters[0].Source.Topic, entries.Tariff!.Currency));
        var listed = (await _site.GetAsync("settings")).List("entries");
        Assert.Equal([true, true, true, true], listed.Select(entry => entry.At("in_file").GetBoolean()));
        await _site.UntilHours(50, "shed");
    }

    [Fact]
    public async Task A_stored_relay_that_the_file_breaks_is_left_out_and_returns()
    {
        await _site.Configure(Recording).StartAsync();
        await _site.SetAsync("relays/pump", """{ "decabit": 17, "receiver": "cellar" }""");
        await _site.Configure("").StartAsync();
        await _site.UntilProblem("is left out");
        Assert.Empty((await _site.GetAsync("status")).List("relays"));

        await ReloadAsync(Recording);
        Assert.Equal("pump", (await _site.GetAsync("status")).Text("relays.0.name"));
        Assert.Empty((await _site.GetAsync("status")).At("problems").EnumerateObject());
    }

    [Fact]
    public async Task Only_a_changed_receiver_restarts_even_if_it_shares_its_source()
    {
        string script = _site.Scratch.Write(
            "adc.sh",
            $"echo >> '{_site.Scratch["starts"]}'; while head -c 3200 /dev/zero; do sleep 0.1; done"
        );
        string source = $"source: {{ command: [{NeedProgram("sh")}, '{script}'], rate_hz: 8000, channels: 2 }}";
        string Two(string left, string right) =>
            $"receivers: [{{ name: left, {source}{left} }}, {{ name: right, {source}, channel: 2{right} }}]";
        await _site.Configure(Two("", "")).StartAsync();
        var host = _site.Host.Get<ReceiverHost>();
        var before = host.Receivers;
        await Until("samples", () => before[0].ElapsedS > 0);

        await ReloadAsync(Two(", label: Links", ", protocol: decabit"));
        await Until("samples for the new receiver", () => host.Receivers[1].ElapsedS > 0);
        Assert.Same(before[0], host.Receivers[0]);
        Assert.NotSame(before[1], host.Receivers[1]);
        Assert.Equal("\n", File.ReadAllText(_site.Scratch["starts"]));
        Assert.Equal("Links", (await _site.GetAsync("status")).Text("receivers.0.label"));

        await Until("alarms", async () => (await _site.GetAsync("status")).List("alarms").Count == 2);
        await ReloadAsync("");
        var status = await _site.GetAsync("status");
        Assert.Empty(status.List("receivers").Concat(status.List("alarms")));
    }

    [Fact]
    public async Task SIGHUP_keeps_the_settings_of_a_bad_file_and_names_a_key_that_needs_a_restart()
    {
        using var service = _site.Configure(Site.House).Launch();
        await _site.UntilHealthy();
        _site.Configure("meters: [{ name: house }]");
        service.Signal("HUP");
        await _site.UntilProblem("line 4");
        Assert.Equal(1, (await _site.GetAsync("status")).Number("meters"));

        _site.Configure("country: CH");
        service.Signal("HUP");
        await Until("no meter", async () => (await _site.GetAsync("status")).Number("meters") == 0);
        var problem = Assert.Single((await _site.GetAsync("status")).At("problems").EnumerateObject());
        Assert.Contains("'country' applies only after a restart", problem.Value.GetString());
        service.Stop();
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private static List<string?> EntityNames(Peer peer)
    {
        var discovery = peer.All.Last(message => message.Topic.EndsWith("/config", StringComparison.Ordinal));
        var entities = JsonElement.Parse(discovery.Payload).At("components").EnumerateObject();
        return [.. entities.Select(entity => entity.Value.Text("name"))];
    }

    private Task UntilSubscribed(Peer peer, string topic) => Until("subscription", async () =>
        {
            await peer.PublishAsync(topic, "{}");
            return (await _site.GetAsync("status")).Text("feeds.0.state") != "no_message";
        });

    private async Task StartOnRecordingAsync()
    {
        await _site.Configure(Recording).StartAsync();
        await Until("telegrams", async () => (await _site.GetAsync("telegrams")).List("telegrams").Count == 2);
    }

    private Task ReloadAsync(string yaml) =>
        _site.Host.Get<SettingsEditor>().ReloadAsync(() => ConfigurationFile.Load(_site.Configure(yaml).ConfigPath));
}

using System.Net;
using System.Text;
using System.Text.Json;
using Microsoft.Playwright;
using Ripplecast.HomeAssistant;
using Ripplecast.Storage;
using YamlDotNet.Serialization;

namespace Ripplecast.Tests.EndToEnd;

/// <summary>The Home Assistant app, started as its image starts it.</summary>
[Collection(nameof(Demo))]
public sealed class AppTests(Demo demo) : IAsyncDisposable
{
    private readonly Site _site = new();
    private readonly HomeStandIn _home = new(FreePort()) { Preferences = HomeStandIn.GridOnly };

    private static Dictionary<string, object> Manifest =>
        new Deserializer().Deserialize<Dictionary<string, object>>(File.ReadAllText(AppFile("config.yaml")));

    /// <summary>
    /// The options that the app's page shows. Like the Supervisor, this refuses a relay that is not a text.
    /// </summary>
    private static Dictionary<string, string[]> ManualsExample =>
        new Deserializer().Deserialize<Dictionary<string, string[]>>(
            File.ReadAllText(AppFile("DOCS.md")).Split("```")[1]["yaml".Length..]
        );

    [Fact]
    public async Task With_no_option_set_the_panel_shows_a_forecast_and_the_broker_gets_it()
    {
        string passwords = _site.Scratch.Write("passwords", "");
        new Child(
            NeedProgram("mosquitto_passwd"),
            ["-b", passwords, SupervisorStandIn.Username, SupervisorStandIn.Password]
        ).Succeed();
        using var broker = await new Mosquitto(_site.Scratch, $"password_file {passwords}").StartAsync();
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker.Url);
        _home.Record("sensor.day", Site.ThisHour, 400, History.LoadKw);
        await _home.StartAsync(supervisor.AddRoutes);
        using var app = Launch(Manifest["options"]);
        using var listener = await Peer.ConnectAsync(
            broker.Url,
            settings: new() { Username = SupervisorStandIn.Username, Password = new(SupervisorStandIn.Password) }
        );
        await Until("forecast", () => listener.On("ripplecast/meter/consumption/forecast").Count > 0);

        await using var page = await demo.NewPageAsync();
        var faults = new List<string>();
        page.PageError += (_, error) => faults.Add(error);
        page.Console += (_, message) =>
        {
            if (message.Type == "error")
            {
                faults.Add(message.Text);
            }
        };
        await page.GotoAsync($"{_home.Url}panel");
        var panel = page.FrameLocator("iframe");
        await panel.GetByText("Tomorrow").First.WaitForAsync();
        await panel.GetByRole(AriaRole.Link, new() { Name = "grid", Exact = true }).ClickAsync();
        await panel
            .Locator("input[type=file]")
            .SetInputFilesAsync(
                new FilePayload
                {
                    Name = "utility.csv",
                    MimeType = "text/csv",
                    Buffer = Encoding.UTF8.GetBytes(
                        History.Csv(SimulatedClock.Noon.Minus(NodaTime.Duration.FromDays(900)), 48)
                    ),
                }
            );
        await panel.GetByText("with data from line 2 on").WaitForAsync();
        await panel.GetByText("Import 48 hours").ClickAsync();
        await panel.GetByText("48 of 48 hours were new").WaitForAsync();
        Assert.Empty(faults);

        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(_ => { }));
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            await StatusAsync(headers => headers.Add("X-Forwarded-For", SupervisorStandIn.Peer))
        );
        Assert.Equal(
            HttpStatusCode.MisdirectedRequest,
            await StatusAsync(headers => headers.Host = "homeassistant.local")
        );
        app.Stop();
        Assert.DoesNotContain(SupervisorStandIn.Password, app.Errors);
    }

    [Fact]
    public async Task Options_and_a_file_of_ones_own_add_a_token_a_receiver_and_relays_without_a_broker()
    {
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker: null);
        await _home.StartAsync(supervisor.AddRoutes);
        _site.Scratch.Write("ripplecast.yaml", "timezone: Europe/Zurich\nmqtt: { listen: '127.0.0.1:0' }");
        using var app = Launch(
            new
            {
                api_token = "correct-horse-battery",
                serial_port = _site.Scratch["no-such-port"],
                serial_rate_hz = 4000,
                protocol = "decabit",
                relays = ManualsExample["relays"],
            }
        );
        _site.Http.DefaultRequestHeaders.Add("Authorization", "Bearer correct-horse-battery");
        JsonElement status = default;
        await Until("meters", async () => (status = await _site.GetAsync("status")).Number("meters") == 2);

        Assert.Equal("Europe/Zurich", status.Text("timezone"));
        Assert.Equal("boiler", status.Text("relays.0.name"));
        await _site.UntilProblem("no-such-port");
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(headers => headers.Host = $"{Dns.GetHostName()}:8099"));
    }

    [Fact]
    public async Task A_short_token_opens_nothing_and_does_not_stop_the_app()
    {
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker: null);
        await _home.StartAsync(supervisor.AddRoutes);
        _site.Scratch.Write("ripplecast.yaml", "timezone: UTC\nmqtt: { listen: '127.0.0.1:0' }");

        using var app = Launch(new { api_token = "short" });

        await Until(
            "refusal",
            () => StatusAsync(headers => headers.Authorization = new("Bearer", "short")),
            status => status == HttpStatusCode.Unauthorized
        );
        Assert.Contains("fewer than 16 characters", app.Errors);
    }

    [Fact]
    public async Task A_backup_that_is_taken_under_load_is_restored_with_every_acknowledged_reading()
    {
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker: null);
        await _home.StartAsync(supervisor.AddRoutes);
        int port = FreePort();
        _site.Scratch.Write(
            "ripplecast.yaml",
            $"timezone: UTC\nhome_assistant: {{}}\nmqtt: {{ listen: '127.0.0.1:{port}' }}\n{Site.House}"
        );
        using var app = await LaunchWithTokenAsync();
        using var meter = await Peer.ConnectAsync(new Uri($"mqtt://127.0.0.1:{port}"), filter: null);
        var readings = History.Counter(Site.ThisHour, 2000);
        await meter.PublishAsync(readings.Take(201));
        bool isBackingUp = true;
        var load = meter.PublishAsync(readings.Skip(201).TakeWhile(_ => Volatile.Read(ref isBackingUp)));

        Run((string)Manifest["backup_pre"]).Succeed();
        var excluded = ((List<object>)Manifest["backup_exclude"]).Cast<string>().Append("ripplecast.lock");
        var backup = Directory
            .GetFiles(_site.Scratch.Folder)
            .ExceptBy(excluded, Path.GetFileName)
            .ToDictionary(path => path, File.ReadAllBytes);
        Run((string)Manifest["backup_post"]).Succeed();
        Volatile.Write(ref isBackingUp, false);
        await load;
        app.Stop();
        Assert.Empty(Directory.GetFiles(_site.Scratch.Folder, "snapshot*"));

        // A copy is torn only now and then, so this one is torn on purpose.
        backup[_site.Scratch["ripplecast.db"]].AsSpan(4096).Clear();
        foreach (var file in Directory.GetFiles(_site.Scratch.Folder))
        {
            File.Delete(file);
        }

        foreach (var file in backup)
        {
            File.WriteAllBytes(file.Key, file.Value);
        }

        using var restored = await LaunchWithTokenAsync();
        Assert.Contains("restored from the backup's snapshot", restored.Errors);
        await Until("hours", async () => (await _site.LoadsAsync()).Count >= 100);
        AssertClose(History.LoadsKw(100), (await _site.LoadsAsync()).Take(100), 1e-5);
    }

    [Fact]
    public void A_snapshot_that_a_crash_left_behind_does_not_replace_newer_data()
    {
        var backup = new AppBackup(_site.Scratch.Folder, TimeProvider.System);
        using (var database = Database.Open(_site.Scratch["ripplecast.db"]))
        {
            backup.Begin();
            database.Write(sql => sql.SetSetting("later", "kept"));
        }

        Assert.Null(backup.Restore(_site.Scratch[AppBackup.ImportName]));
        using var reopened = Database.Open(_site.Scratch["ripplecast.db"]);
        Assert.Equal("kept", reopened.Read(sql => sql.Setting("later")));
    }

    [Fact]
    public void The_database_of_an_earlier_local_app_is_taken_over_and_a_damaged_one_changes_nothing()
    {
        string released = Path.Combine(Root, "tests", "Ripplecast.Tests", "Fixtures", "format-3.db");
        string Export(string folder) =>
            Child
                .Succeed("export", "--config", _site.Scratch.Write("a.yaml", $"timezone: UTC\ndata_dir: {folder}"))
                .Output;
        Directory.CreateDirectory(_site.Scratch["local"]);
        File.Copy(released, _site.Scratch["local/ripplecast.db"]);
        Database.Open(_site.Scratch["store/ripplecast.db"]).Dispose();
        var backup = new AppBackup(_site.Scratch["store"], TimeProvider.System);
        string import = _site.Scratch.Write(AppBackup.ImportName, "This is not a database.");

        Assert.Contains("damaged", Assert.Throws<InputException>(() => backup.Restore(import)).Message);
        Assert.NotEqual(Export("local"), Export("store"));

        File.Copy(released, import, overwrite: true);
        Assert.NotNull(backup.Restore(import));
        Assert.Equal(Export("local"), Export("store"));
        Assert.Single(Directory.GetFiles(_site.Scratch["store"], "*.replaced-*"));
        Assert.Null(backup.Restore(import));
    }

    [Fact]
    public void The_manifest_has_the_programs_port_and_its_page_and_translations_name_every_option()
    {
        Assert.Contains($"0.0.0.0:{Manifest["ingress_port"]}", Child.Succeed("app", "--help").Output);
        var options = ((Dictionary<object, object>)Manifest["schema"]).Keys.Cast<string>().ToList();
        Assert.All(options, key => Assert.Contains($"`{key}`", File.ReadAllText(AppFile("DOCS.md"))));
        Assert.All(["en", "de", "fr", "cs"], language =>
        {
            var texts = new Deserializer().Deserialize<Dictionary<string, Dictionary<string, object>>>(
                File.ReadAllText(AppFile($"translations/{language}.yaml"))
            );
            Assert.Equal(options, texts["configuration"].Keys);
        });
    }

    public async ValueTask DisposeAsync()
    {
        await _home.DisposeAsync();
        await _site.DisposeAsync();
    }

    private static string AppFile(string name) => Path.Combine(Root, "deploy", "home-assistant", name);

    private Child Launch(object options)
    {
        _site.Scratch.Write("options.json", JsonSerializer.Serialize(options));
        string start = File.ReadLines(Path.Combine(Root, "deploy", "release.Containerfile")).Last();
        return Run(string.Join(' ', JsonSerializer.Deserialize<string[]>(start["CMD".Length..])!));
    }

    /// <summary>Also probes the app as the Supervisor's watchdog does, which has no token.</summary>
    private async Task<Child> LaunchWithTokenAsync()
    {
        var app = Launch(new { api_token = "correct-horse-battery" });
        _site.Http.DefaultRequestHeaders.Authorization = null;
        string watched = ((string)Manifest["watchdog"]).Split(']')[^1];
        await Until("answer", async () => (await _site.Http.GetAsync(watched, Cancellation)).IsSuccessStatusCode);
        _site.Http.DefaultRequestHeaders.Authorization = new("Bearer", "correct-horse-battery");
        await _site.UntilHealthy();
        return app;
    }

    private Child Run(string commandLine)
    {
        string[] command = commandLine.Split(' ');
        string[] places =
        [
            $"--supervisor={_home.Url}",
            $"--listen=127.0.0.1:{_site.Port}",
            $"--ingress-peer={SupervisorStandIn.Peer}",
            $"--data={_site.Scratch.Folder}",
            $"--config={_site.ConfigPath}",
        ];
        return new Child(
            Path.Combine(AppContext.BaseDirectory, command[0]),
            [.. command[1..], .. places],
            new Dictionary<string, string> { ["SUPERVISOR_TOKEN"] = _home.Token }
        );
    }

    private async Task<HttpStatusCode> StatusAsync(Action<System.Net.Http.Headers.HttpRequestHeaders> prepare)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, "/api/v1/status");
        prepare(request.Headers);
        return (await _site.Http.SendAsync(request, Cancellation)).StatusCode;
    }
}

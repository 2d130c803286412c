using System.Net;
using System.Text;
using System.Text.Json;
using Microsoft.Playwright;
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

    [Fact]
    public async Task With_no_option_set_the_panel_shows_a_forecast_and_the_broker_gets_it()
    {
        string passwords = _site.Scratch.Write("passwords", "");
        new Child(
            NeedProgram("mosquitto_passwd"),
            ["-b", passwords, SupervisorStandIn.Username, SupervisorStandIn.Password]).Succeed();
        using var broker = await new Mosquitto(_site.Scratch, $"password_file {passwords}").StartAsync();
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker.Url);
        _home.Record("sensor.day", Site.ThisHour, 400, History.LoadKw);
        await _home.StartAsync(supervisor.AddRoutes);
        using var app = Launch(Manifest["options"]);
        using var listener = await Peer.ConnectAsync(
            broker.Url,
            settings: new() { Username = SupervisorStandIn.Username, Password = new(SupervisorStandIn.Password) });
        await Until("forecast", () => listener.On("ripplecast/meter/consumption/forecast").Count > 0);

        await using var page = await demo.NewPageAsync();
        var faults = new List<string>();
        page.PageError += (_, error) => faults.Add(error);
        page.Console += (_, message) => faults.AddRange(message.Type == "error" ? [message.Text] : []);
        await page.GotoAsync($"{_home.Url}panel");
        var panel = page.FrameLocator("iframe");
        await panel.GetByText("Tomorrow").First.WaitForAsync();
        await panel.GetByRole(AriaRole.Link, new() { Name = "grid", Exact = true }).ClickAsync();
        await panel.Locator("input[type=file]").SetInputFilesAsync(new FilePayload
        {
            Name = "utility.csv",
            MimeType = "text/csv",
            Buffer = Encoding.UTF8.GetBytes(History.Csv(SettableClock.Noon.Minus(NodaTime.Duration.FromDays(900)), 48)),
        });
        await panel.GetByText("Import 48 hours").ClickAsync();
        await panel.GetByText("48 of 48 hours were new").WaitForAsync();
        Assert.Empty(faults);

        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(_ => { }));
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            await StatusAsync(headers => headers.Add("X-Forwarded-For", SupervisorStandIn.Peer)));
        Assert.Equal(
            HttpStatusCode.MisdirectedRequest, await StatusAsync(headers => headers.Host = "homeassistant.local"));
        app.Stop();
        Assert.DoesNotContain(SupervisorStandIn.Password, app.Errors);
    }

    [Fact]
    public async Task Options_and_a_file_of_ones_own_add_a_token_a_receiver_and_relays_without_a_broker()
    {
        using var supervisor = new SupervisorStandIn(_home.Token, _site.Port, broker: null);
        await _home.StartAsync(supervisor.AddRoutes);
        _site.Scratch.Write("ripplecast.yaml", "timezone: Europe/Zurich\nmqtt: { listen: '127.0.0.1:0' }");
        using var app = Launch(new
        {
            api_token = "correct-horse-battery",
            serial_port = _site.Scratch["no-such-port"],
            serial_rate_hz = 4000,
            protocol = "decabit",
            relays = (string[])["{ name: boiler, decabit: 17 }"],
        });
        _site.Http.DefaultRequestHeaders.Add("Authorization", "Bearer correct-horse-battery");
        JsonElement status = default;
        await Until("meters", async () => (status = await _site.GetAsync("status")).Number("meters") == 2);

        Assert.Equal("Europe/Zurich", status.Text("timezone"));
        Assert.Equal("boiler", status.Text("relays.0.name"));
        await _site.UntilProblem("no-such-port");
    }

    [Fact]
    public void The_manifest_has_the_programs_version_and_port_and_its_page_names_every_option()
    {
        Assert.Equal(Ripplecast.Service.Product.Version, Manifest["version"]);
        Assert.Contains($"0.0.0.0:{Manifest["ingress_port"]}", Child.Succeed("app", "--help").Output);
        Assert.All(
            ((Dictionary<object, object>)Manifest["schema"]).Keys, key =>
                Assert.Contains($"`{key}`", File.ReadAllText(AppFile("DOCS.md"))));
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
        string[] command =
            JsonSerializer.Deserialize<string[]>(File.ReadLines(AppFile("Dockerfile")).Last()["CMD".Length..])!;
        string[] places =
        [
            $"--supervisor={_home.Url}", $"--listen=127.0.0.1:{_site.Port}", $"--ingress-peer={SupervisorStandIn.Peer}",
            $"--data={_site.Scratch.Folder}", $"--config={_site.ConfigPath}",
        ];
        return new Child(
            command[0].Replace("/app/", AppContext.BaseDirectory, StringComparison.Ordinal),
            [.. command[1..], .. places],
            new Dictionary<string, string> { ["SUPERVISOR_TOKEN"] = _home.Token });
    }

    private async Task<HttpStatusCode> StatusAsync(Action<System.Net.Http.Headers.HttpRequestHeaders> prepare)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, "/api/v1/status");
        prepare(request.Headers);
        return (await _site.Http.SendAsync(request, Cancellation)).StatusCode;
    }
}

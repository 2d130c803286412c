using System.Net;
using System.Net.NetworkInformation;
using System.Text;
using Ripplecast.Service.Configuration;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

public sealed class MqttTests : IAsyncDisposable
{
    private const string Receiver = "receivers: [{ name: cellar, source: { file: mains.wav } }]";

    private readonly Site _site = new();

    [Fact]
    public async Task Home_Assistant_is_told_again_on_its_birth_and_loses_what_leaves_the_configuration()
    {
        using var broker = await new Mosquitto(_site.Scratch).StartAsync();
        using var assistant = await Peer.ConnectAsync(broker.Url, "#");
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: true)), 8000);
        await _site
            .Configure($"{Site.House}\n{Receiver}\nrelays: [{{ name: boiler, decabit: 17 }}]", broker.Url)
            .StartAsync();
        await assistant.PublishAsync(History.Counter(Site.ThisHour, 30));
        await Until("discovery", () =>
            assistant.All.Any(message => message.Topic.StartsWith("homeassistant/device/", StringComparison.Ordinal))
        );
        string topic = assistant
            .All.First(message => message.Topic.StartsWith("homeassistant/device/", StringComparison.Ordinal))
            .Topic;
        var device = assistant.JsonOn(topic)[0];
        var entities = device.At("components").EnumerateObject().Select(component => component.Value).ToList();
        Assert.Matches("^homeassistant/device/[a-zA-Z0-9_-]+/config$", topic);
        Assert.Equal(
            ("Ripplecast", "ripplecast/status"),
            (device.Text("origin.name"), device.Text("availability.0.topic"))
        );
        Assert.Equal(
            ["binary_sensor", "event", "sensor"],
            entities.Select(entity => entity.Text("platform")).Distinct().Order()
        );
        Assert.Distinct(entities.Select(entity => entity.Text("unique_id")));

        // Every entity's topic is really published, and has the field that its template reads.
        await Until("all states", () =>
            entities.TrueForAll(entity => assistant.On(entity.Text("state_topic")!).Count > 0)
        );
        foreach (var entity in entities.Where(entity => entity.TryGetProperty("value_template", out _)))
        {
            assistant
                .JsonOn(entity.Text("state_topic")!)[^1]
                .At(entity.Text("value_template")!.Split("value_json.")[1].Split(' ')[0]);
        }

        Assert.Equal("telegram", assistant.JsonOn("ripplecast/receiver/cellar/telegram")[0].Text("event_type"));
        Assert.InRange(Encoding.UTF8.GetByteCount(assistant.On("ripplecast/meter/house/summary")[^1]), 1000, 16_384);
        await assistant.PublishAsync("homeassistant/status", "online");
        await Until("second discovery", () => assistant.On(topic).Count == 2);

        await _site.Configure(Site.House, broker.Url).StartAsync();
        await Until("removal", () => assistant.On(topic).Count == 4);
        Assert.Equal(
            """{"platform":"binary_sensor"}""",
            assistant.JsonOn(topic)[2].At("components.relay_state_boiler").GetRawText()
        );
        Assert.DoesNotContain("boiler", assistant.On(topic)[3]);
        await Until("removed relay", () => assistant.On("ripplecast/relay/boiler")[^1].Length == 0);

        await _site.Configure("home_assistant: { discovery: false }", broker.Url).StartAsync();
        await Until("removed device", () => assistant.On(topic)[^1].Length == 0);
        await _site.StopAsync();
    }

    [Fact]
    public async Task Victron_is_kept_alive_and_a_retained_replay_is_not_dated_now()
    {
        using var broker = await new Mosquitto(_site.Scratch).StartAsync();
        using var venus = await Peer.ConnectAsync(broker.Url, "R/#");
        await venus.PublishAsync("N/c0619ab1/grid/30/Ac/Power", """{"value":900}""", isRetained: true);
        await _site
            .Configure("meters: [{ name: house, preset: victron, topic: N/c0619ab1/grid/30 }]", broker.Url)
            .StartAsync();
        await Until("keep-alive", () => venus.On("R/c0619ab1/keepalive").Count > 0);
        await venus.PublishAsync("N/c0619ab1/grid/30/Ac/Power", """{"value":1500}""");
        await Until("two messages", async () => await _site.MetricAsync("readings_total") == 2);
        Assert.Equal(1, await _site.MetricAsync("readings_total{meter=\"house\",outcome=\"stored"));
        Assert.Equal(1.5, (await _site.GetAsync("meters/house")).Number("power_kw"));
        await _site.StopAsync();
    }

    [Fact]
    public async Task Discover_prints_a_configuration_that_reads_the_meter()
    {
        await _site.Configure("").StartAsync();
        const string topic = "tele/plug/SENSOR";
        const string payload = """{"Time":"2026-03-10T12:00:00","ENERGY":{"Total":12.5,"Power":250}}""";
        using (var plug = await Peer.ConnectAsync(_site.EmbeddedBroker))
        {
            await plug.PublishAsync(topic, payload, isRetained: true);
        }

        await _site
            .Configure(Child.Succeed("discover", "--url", _site.EmbeddedBroker.OriginalString, "--seconds", "2").Output)
            .StartAsync();
        using var again = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await again.PublishAsync(topic, payload);
        Assert.Equal(0.25, (await _site.GetAsync("meters")).Number("meters.0.power_kw"));
    }

    [Fact]
    public async Task The_embedded_broker_listens_on_loopback_alone_and_asks_for_its_password()
    {
        _site.Scratch.Write("password", "right");
        await _site.Configure("", mqtt: ", username: me, password_file: password").StartAsync();
        var listeners = IPGlobalProperties
            .GetIPGlobalProperties()
            .GetActiveTcpListeners()
            .Where(listener => listener.Port == _site.EmbeddedBroker.Port)
            .ToList();
        Assert.NotEmpty(listeners);
        Assert.All(listeners, listener => Assert.True(IPAddress.IsLoopback(listener.Address)));

        Task<Peer> LogInAsync(string password) =>
            Peer.ConnectAsync(
                _site.EmbeddedBroker,
                settings: new MqttSettings { Username = "me", Password = new Secret(password) }
            );
        await Assert.ThrowsAsync<InputException>(() => Peer.ConnectAsync(_site.EmbeddedBroker));
        await Assert.ThrowsAsync<InputException>(() => LogInAsync("wrong"));
        (await LogInAsync("right")).Dispose();
    }

    [Theory]
    [InlineData("mqttv311")]
    [InlineData("mqttv5")]
    public async Task The_embedded_broker_takes_a_client_without_an_id(string version)
    {
        await _site.Configure(Site.House).StartAsync();
        string[] broker = ["-h", "127.0.0.1", "-p", $"{_site.EmbeddedBroker.Port}", "-V", version];
        new Child(
            NeedProgram("mosquitto_pub"),
            [.. broker, "-q", "1", "-t", "home/meter", "-m", """{"power_w":40}"""]
        ).Succeed();
        Assert.Equal(0.04, (await _site.GetAsync("meters/house")).Number("power_kw"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}

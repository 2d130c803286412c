using System.Net;
using System.Net.Sockets;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Tests.Service;

public sealed class ConfigurationTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public static TheoryData<string> Examples =>
        [.. Directory.GetFiles(Path.Combine(Root, "config", "examples")).Select(path => Path.GetFileName(path))];

    [Theory]
    [InlineData("timezone: UTC\nmeters:\n  - name: a\n\ttopic: b\n    preset: json\n", "line 4: not valid YAML: a tab")]
    [InlineData(
        "timezone: UTC\nhttp:\n\u00a0\u00a0listen: \"127.0.0.1:1\"\nmeters: []\n",
        "line 3: not valid YAML: this line has a no-break space"
    )]
    [InlineData(
        "# a\u00a0note\ncountry: CH\ntimezone:\u00a0UTC\nmeters: []\n",
        "line 3: not valid YAML: this line has a no-break space"
    )]
    public void YAML_names_the_line_of_a_tab_or_a_no_break_space(string yaml, string error)
    {
        using var scratch = new Scratch();
        Assert.Contains(
            error,
            Assert.Throws<InputException>(() => ConfigurationFile.Load(scratch.Write("c.yaml", yaml))).Message
        );
    }

    [Fact]
    public void Every_error_is_listed_with_its_line_and_nothing_starts()
    {
        string path = _scratch.Write(
            "bad.yaml",
            """
            timezone: Europe/Zuerich
            contry: CH
            http: { listen: "127.0.0.1" }
            receivers:
              - { name: cellar, source: { device: default }, protocol: decabyte }
              - { name: cellar, source: { file: none.wav } }
            meters:
              - { name: house, preset: jsn, topic: home/meter }
            """
        );
        foreach (var run in ((string[])["check", "run"]).Select(verb => Child.Run(verb, "--config", path)))
        {
            Assert.Equal(1, run.ExitCode);
            Assert.All((int[])[1, 2, 3, 5, 6, 8], line => Assert.Contains($"line {line}:", run.Errors));
            Assert.Contains("used twice", run.Errors);
        }

        Assert.False(Directory.Exists(_scratch["data"]));
    }

    [Theory]
    [InlineData("http: { listen: '0.0.0.0:8080' }", "allow_without_token")]
    [InlineData("mqtt: { listen: '[::]:1883' }", "allow_without_password")]
    [InlineData("mqtt: { url: 'mqtt://me:hunter2@127.0.0.1' }", "does not belong")]
    [InlineData("mqtt: { username: me, password: hunter2 }", "password_env")]
    [InlineData("http: { token_env: RIPPLECAST_NEVER_SET }", "not set")]
    [InlineData("meters: [{ name: 'a/#', preset: json, topic: t }]", "a/#")]
    [InlineData("receivers: [{ name: '../up', source: { device: default } }]", "../up")]
    [InlineData(
        "receivers: [{ name: r, source: { command: [cat], rate_hz: 400 }, frequency_hz: 283 }]",
        "half the sample rate"
    )]
    [InlineData("relays: [{ name: boiler, decabit: 17, hdo: A1B8DP5 }]", "exactly one")]
    [InlineData("relays: [{ name: boiler, decabit: 17, protocol: zpa }]", "zpa does not have this relay's command")]
    [InlineData(
        "relays: [{ name: boiler, decabit: 17, protocol: decabit }]",
        "no receiver of this relay listens for decabit"
    )]
    [InlineData("relays: [{ name: boiler, decabit: 17, fallback: off }]", "schedule")]
    [InlineData("meters: [", "line 3")]
    public void A_fault_is_named_and_no_secret_is_repeated(string yaml, string cause)
    {
        string message = Assert.Throws<InputException>(() => Load(yaml)).Message;
        Assert.Contains(cause, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void All_is_on_loopback_unless_a_guard_is_given_or_waived()
    {
        var usual = Load("");
        Assert.Equal([IPAddress.Loopback, IPAddress.Loopback], [usual.Http.Listen.Address, usual.Mqtt.Listen.Address]);
        Assert.Equal(
            IPAddress.Any,
            Load("http: { listen: '0.0.0.0:8080', allow_without_token: true }").Http.Listen.Address
        );
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void Each_example_is_valid(string name)
    {
        var secrets = new Dictionary<string, string>
        {
            ["RIPPLECAST_TOKEN"] = "0123456789abcdef",
            ["MQTT_PASSWORD"] = "secret",
        };
        using var check = new Child(
            "dotnet",
            [Child.Product, "check", "--config", Path.Combine(Root, "config", "examples", name)],
            secrets
        ).Finish();
        Assert.Equal((0, ""), (check.ExitCode, check.Errors));
    }

    [Theory]
    [InlineData("http")]
    [InlineData("mqtt")]
    public void A_port_in_use_is_named(string section)
    {
        int port = FreePort();
        using var holder = new TcpListener(IPAddress.Loopback, port);
        holder.Start();
        string Listen(string key) => $"{key}: {{ listen: '127.0.0.1:{(key == section ? port : 0)}' }}";
        var run = Child.Run(
            "run",
            "--config",
            _scratch.Write("taken.yaml", $"timezone: UTC\n{Listen("http")}\n{Listen("mqtt")}")
        );
        Assert.Equal(1, run.ExitCode);
        Assert.Contains($"port {port}", run.Errors);
    }

    public void Dispose() => _scratch.Dispose();

    private ServiceSettings Load(string yaml) =>
        ConfigurationFile.Load(_scratch.Write("ripplecast.yaml", $"timezone: UTC\n{yaml}\n"));
}

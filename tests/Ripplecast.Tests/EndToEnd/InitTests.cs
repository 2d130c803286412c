using System.Text.Json;
using System.Text.RegularExpressions;
using NJsonSchema;
using Ripplecast.Service.Configuration;
using YamlDotNet.Serialization;

namespace Ripplecast.Tests.EndToEnd;

public sealed partial class InitTests : IDisposable
{
    private readonly Scratch _scratch = new();

    [Fact]
    public async Task It_writes_the_meters_that_it_hears_and_the_machines_zone_and_overwrites_nothing()
    {
        using var broker = await new Mosquitto(_scratch).StartAsync();
        using var meter = await Peer.ConnectAsync(broker.Url, filter: null);
        await meter.PublishAsync(
            "home/odd: \"name\"/meter",
            """{"power_w":410,"import_kwh":1200.5}""",
            isRetained: true
        );
        string path = _scratch["first.yaml"];
        string[] arguments = [Child.Product, "init", "--url", $"{broker.Url}", "--seconds", "2", "--out", path];

        new Child("dotnet", arguments, new Dictionary<string, string> { ["TZ"] = "Europe/Oslo" }).Succeed();

        Child.Succeed("check", "--config", path);
        var settings = ConfigurationFile.Load(path);
        Assert.Equal(("Europe/Oslo", "NO"), (settings.Zone.Id, settings.Calendar.Country));
        Assert.Equal("home/odd: \"name\"/meter", Assert.Single(settings.FileEntries.Meters).Source.Topic);
        Assert.Empty(await FaultsAsync(File.ReadAllText(path)));
        Assert.Equal(ConfigurationFile.Schema, File.ReadAllText(_scratch["ripplecast.schema.json"]));

        File.WriteAllText(path, "mine");
        Assert.Contains("exists already", new Child("dotnet", arguments).Finish().Errors);
        Assert.Equal("mine", File.ReadAllText(path));
    }

    [Fact]
    public void It_asks_at_a_terminal_until_the_answer_will_do_and_nowhere_else()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs the options of Linux's 'script'.");
        Assert.DoesNotContain("Country", Child.Succeed("init", "--out", _scratch["quiet.yaml"]).Errors);
        Child.Succeed("check", "--config", _scratch["quiet.yaml"]);

        using var asked = new Child(
            NeedProgram("script"),
            ["-qec", $"dotnet '{Child.Product}' init --out '{_scratch["asked.yaml"]}'", _scratch["typescript"]]
        );
        asked.Input.Write("Switzerland\nch\n\n\n"u8);
        asked.Succeed();
        Assert.Equal("CH", ConfigurationFile.Load(_scratch["asked.yaml"]).Calendar.Country);
    }

    [Fact]
    public void A_broker_that_is_away_leaves_no_file()
    {
        var init = Child.Run("init", "--url", $"mqtt://127.0.0.1:{FreePort()}", "--out", _scratch["first.yaml"]);

        Assert.Equal(1, init.ExitCode);
        Assert.Empty(Directory.GetFiles(_scratch.Folder));
    }

    [Fact]
    public async Task The_schema_takes_the_examples_and_finds_mistakes()
    {
        var examples = Directory
            .GetFiles(Path.Combine(Root, "config", "examples"))
            .Concat([$"{Root}/deploy/compose/ripplecast.yaml", $"{Root}/deploy/compose/node.yaml"]);
        await Assert.AllAsync(examples, async example => Assert.Empty(await FaultsAsync(File.ReadAllText(example))));
        await Assert.AllAsync(
            [
                "timzone: UTC",
                "meters: [{ name: a, topic: b, model: best }]",
                "relays: [{ decabit: 3 }]",
                "http: { token: abc }",
            ],
            async mistake => Assert.NotEmpty(await FaultsAsync(mistake))
        );
    }

    [Theory]
    [InlineData("", "zzz: 1")]
    [InlineData("http", "http: { zzz: 1 }")]
    [InlineData("mqtt", "mqtt: { zzz: 1 }")]
    [InlineData("cluster", "cluster: { zzz: 1 }")]
    [InlineData("storage", "storage: { zzz: 1 }")]
    [InlineData("home_assistant", "home_assistant: { zzz: 1 }")]
    [InlineData("weather", "weather: { zzz: 1 }")]
    [InlineData("tariff", "tariff: { currency: CHF, price: 1, zzz: 1 }")]
    [InlineData("receivers", "receivers: [{ name: a, source: { device: b }, zzz: 1 }]")]
    [InlineData("relays", "relays: [{ name: a, on_slots: [1], zzz: 1 }]")]
    [InlineData("meters", "meters: [{ name: a, topic: b, preset: json, zzz: 1 }]")]
    public async Task The_schema_has_the_keys_that_the_service_knows(string section, string yaml)
    {
        var schema = await JsonSchema.FromJsonAsync(ConfigurationFile.Schema, Cancellation);
        schema = section.Length == 0 ? schema : schema.ActualProperties[section].ActualSchema;
        string error = Assert
            .Throws<InputException>(() => ConfigurationFile.Parse($"timezone: UTC\n{yaml}", _scratch["a.yaml"]))
            .Message;

        Assert.Equal(
            KnownKeys().Match(error).Groups[1].Value.Split(", ").Order(),
            (schema.Item?.ActualSchema ?? schema).ActualProperties.Keys.Order()
        );
    }

    public void Dispose() => _scratch.Dispose();

    [GeneratedRegex("known here: (.*)")]
    private static partial Regex KnownKeys();

    private static async Task<List<string>> FaultsAsync(string yaml)
    {
        object? document = new DeserializerBuilder()
            .WithAttemptingUnquotedStringTypeDeserialization()
            .Build()
            .Deserialize(yaml);
        var schema = await JsonSchema.FromJsonAsync(ConfigurationFile.Schema, Cancellation);
        return [.. schema.Validate(JsonSerializer.Serialize(document)).Select(fault => $"{fault}")];
    }
}

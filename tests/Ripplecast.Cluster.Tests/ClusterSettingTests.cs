using Ripplecast.Service.Configuration;

namespace Ripplecast.Tests.Cluster;

public sealed class ClusterSettingTests : IAsyncDisposable
{
    private const string Node = "mqtt: { url: 'mqtt://127.0.0.1:1' }\ncluster: { postgres_file: postgres";

    private readonly Site _site = new();

    [Theory]
    [InlineData($"{Node} }}\nreceivers: [{{ name: a, source: {{ device: b }} }}]", "receivers stay on single services")]
    [InlineData($"{Node}, listen: '0.0.0.0:11111' }}", "allow_without_tls")]
    [InlineData($"{Node}, ca_file: postgres }}", "TLS between nodes needs")]
    [InlineData($"{Node}, postgres: 'Password=x' }}", "does not belong in this file")]
    [InlineData("cluster: { postgres_file: postgres }", "mqtt.url")]
    [InlineData("mqtt: { url: 'mqtt://127.0.0.1:1' }\ncluster: {}", "postgres_env")]
    public void A_mistake_is_named(string yaml, string cause)
    {
        _site.Scratch.Write("postgres", "Host=127.0.0.1");

        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() => ConfigurationFile.Parse($"timezone: UTC\n{yaml}", _site.ConfigPath))
                .Message
        );
    }

    [Theory]
    [InlineData("postgres://me:hunter2@127.0.0.1/db", "must be like Host=")]
    [InlineData("Host=127.0.0.1;Port=1;Password=hunter2", "cannot use PostgreSQL")]
    [InlineData("", "empty or not set")]
    public void A_connection_string_that_fails_is_not_shown(string text, string cause)
    {
        _site.Scratch.Write("postgres", text);
        var export = Child.Run("export", "--config", _site.Scratch.Write("node.yaml", $"timezone: UTC\n{Node} }}"));

        Assert.Equal(1, export.ExitCode);
        Assert.Contains(cause, export.Errors);
        Assert.DoesNotContain("hunter2", export.Errors);
    }

    /// <summary>Nodes of two releases must agree. The answers are CRC-32C of UTF-16, worked out bit by bit.</summary>
    [Fact]
    public void A_meter_stays_in_its_group() =>
        Assert.Equal(
            [7, 13, 61],
            ((string[])["house", "m1", "zähler-7"]).Select(Ripplecast.Cluster.Storage.Lease.GroupOf)
        );

    [Fact]
    public async Task Without_a_cluster_nothing_of_Orleans_is_loaded()
    {
        using var service = _site.Configure(Site.House).Launch();
        await _site.UntilHealthy();
        await _site.GetAsync("meters");
        await _site.GetAsync("openapi.json");
        string loaded = File.ReadAllText(NeedPath($"/proc/{service.Id}/maps", "Linux"));

        Assert.Contains("MQTTnet.dll", loaded);
        Assert.DoesNotMatch("Orleans|Npgsql", loaded);
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}

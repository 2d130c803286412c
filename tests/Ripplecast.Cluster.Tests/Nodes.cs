using Ripplecast.Cluster;

namespace Ripplecast.Tests.Cluster;

/// <summary>A cluster on loopback: PostgreSQL, Mosquitto, and the nodes.</summary>
internal sealed class Nodes : IAsyncDisposable
{
    public const string Fleet = "meters: [{ preset: json, topic: fleet/+ }, { name: total, sum: [fleet/+] }]";

    private readonly List<TestNode> _nodes = [];
    private PostgresServer? _ownPostgres;

    public Nodes()
    {
        Broker = new Mosquitto(Scratch);
        ConnectionString = SharedPostgres.NewDatabase();
    }

    public Scratch Scratch { get; } = new();

    public string ConnectionString { get; private set; }

    /// <summary>More keys for 'timeouts', each after a comma.</summary>
    public string Timeouts { get; set; } = "";

    public Mosquitto Broker { get; }

    public string Yaml { get; set; } = Fleet;

    public TestNode this[int index] => _nodes[index];

    public List<TestNode> Running => _nodes.FindAll(node => node.Process is not null || node.Site.IsStarted);

    /// <summary>Gives the nodes a server that the test may stop. Call it before a node is configured.</summary>
    public PostgresServer UseOwnPostgres()
    {
        _ownPostgres = SharedPostgres.Start();
        ConnectionString = _ownPostgres.ConnectionString;
        return _ownPostgres;
    }

    /// <param name="keys">More keys for 'cluster', each after a comma.</param>
    public TestNode Configure(string keys = "")
    {
        string postgres = Scratch.Write("postgres", ConnectionString);
        string timeouts = $"timeouts: {{ probe_s: 2, poll_s: 0.5, join_s: 0.5{Timeouts} }}";
        string cluster =
            $"cluster: {{ postgres_file: '{postgres}', listen: '127.0.0.1:{FreePort()}', {timeouts}{keys} }}";
        _nodes.Add(new TestNode(new Site().Configure($"{cluster}\n{Yaml}", Broker.Url)));
        return _nodes[^1];
    }

    /// <summary>Starts so many more at once in the test's process, and waits until all have their share.</summary>
    public async Task StartAsync(int count, string keys = "")
    {
        await StartBrokerAsync();
        for (int i = 0; i < count; i++)
        {
            await Configure(keys).StartAsync();
        }

        await UntilHealthy();
    }

    /// <summary>
    /// Starts nodes as processes of their own, which can be killed and paused, and whose logs can be read. Each takes
    /// some seconds to compile its code.
    /// </summary>
    public async Task LaunchAsync(int count)
    {
        await StartBrokerAsync();
        for (int i = 0; i < count; i++)
        {
            Configure().Launch();
        }

        await UntilHealthy();
    }

    public Task UntilHealthy() => Task.WhenAll(Running.Select(node => node.Site.UntilHealthy()));

    public Task UntilShared(int meters, int leastEach) =>
        Until(
            $"share of {leastEach} or more of {meters} meters for each node",
            () => Task.WhenAll(Running.Select(node => node.Site.MetricAsync("meters_held"))),
            held => held.Sum() == meters && held.Min() >= leastEach
        );

    /// <summary>The node in the test's process that holds the MQTT session.</summary>
    public TestNode Subscriber =>
        Assert.Single(Running, node => node.Site.IsStarted && node.Site.Host.Get<Node>().Workers.AreRunning);

    public async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes.Where(node => node.Process is not null))
        {
            TestContext.Current.TestOutputHelper?.WriteLine(node.Process!.Errors);
        }

        await Task.WhenAll(_nodes.Select(node => node.DisposeAsync().AsTask()));
        _ownPostgres?.Dispose();
        Broker.Dispose();

        Scratch.Dispose();
    }

    private async Task StartBrokerAsync()
    {
        if (Broker.Process is null)
        {
            await Broker.StartAsync();
        }
    }
}

internal sealed class TestNode(Site site) : IAsyncDisposable
{
    public Site Site => site;

    public Child? Process { get; private set; }

    public void Launch() => Process = site.Launch();

    public Task StartAsync() => site.StartAsync(waits: false);

    public async Task StopAsync()
    {
        Process?.Stop();
        Process = null;
        await site.StopAsync();
    }

    public void Kill()
    {
        Process!.Dispose();
        Process = null;
    }

    public Child Run(params string[] arguments) => Child.Run([.. arguments, "--config", site.ConfigPath]);

    public async ValueTask DisposeAsync()
    {
        Process?.Dispose();
        await site.DisposeAsync();
    }
}

namespace Ripplecast.Tests.Cluster;

/// <summary>A cluster on loopback: PostgreSQL, Mosquitto, and the nodes.</summary>
internal sealed class Nodes : IAsyncDisposable
{
    public const string Fleet = "meters: [{ preset: json, topic: fleet/+ }, { name: total, sum: [fleet/+] }]";

    private readonly List<Node> _nodes = [];

    public Nodes()
    {
        Broker = new Mosquitto(Scratch);
        ConnectionString = SharedPostgres.NewDatabase();
    }

    public Scratch Scratch { get; } = new();

    /// <summary>A test that stops PostgreSQL sets that of its own server, before it configures a node.</summary>
    public string ConnectionString { get; set; }

    /// <summary>More keys for 'timeouts', each after a comma.</summary>
    public string Timeouts { get; set; } = "";

    public Mosquitto Broker { get; }

    /// <summary>
    /// True to start the nodes in the test's process, which saves each some seconds of compiling. Such a node cannot be
    /// killed or paused, and its log cannot be read.
    /// </summary>
    public bool AreInProcess { get; init; }

    public string Yaml { get; set; } = Fleet;

    public Node this[int index] => _nodes[index];

    public List<Node> Running => _nodes.FindAll(node => node.Process is not null || node.Site.IsStarted);

    /// <param name="keys">More keys for 'cluster', each after a comma.</param>
    public Node Configure(string keys = "")
    {
        string postgres = Scratch.Write("postgres", ConnectionString);
        string timeouts = $"timeouts: {{ probe_s: 2, poll_s: 0.5, join_s: 0.5{Timeouts} }}";
        string cluster =
            $"cluster: {{ postgres_file: '{postgres}', listen: '127.0.0.1:{FreePort()}', {timeouts}{keys} }}";
        _nodes.Add(new Node(new Site().Configure($"{cluster}\n{Yaml}", Broker.Url)));
        return _nodes[^1];
    }

    /// <summary>Starts so many more at once, and waits until all have their share.</summary>
    public async Task StartAsync(int count, string keys = "")
    {
        if (Broker.Process is null)
        {
            await Broker.StartAsync();
        }

        for (int i = 0; i < count; i++)
        {
            var node = Configure(keys);
            if (AreInProcess)
            {
                await node.Site.StartAsync(waits: false);
            }
            else
            {
                node.Launch();
            }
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

    /// <summary>The one that holds the MQTT session. A line of the log begins with its time.</summary>
    public Node Subscriber =>
        Running.MaxBy(node =>
            node.Process!.Errors.Split('\n')
                .LastOrDefault(line => line.Contains("mqtt readings works", StringComparison.Ordinal))
        )!;

    public async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            TestContext.Current.TestOutputHelper?.WriteLine(node.Process?.Errors ?? "");
            node.Process?.Dispose();
            await node.Site.DisposeAsync();
        }

        Broker.Dispose();

        Scratch.Dispose();
    }
}

internal sealed class Node(Site site)
{
    public Site Site => site;

    public Child? Process { get; private set; }

    public void Launch() => Process = site.Launch();

    public void Stop()
    {
        Process!.Stop();
        Process = null;
    }

    public void Kill()
    {
        Process!.Dispose();
        Process = null;
    }

    public Child Run(params string[] arguments) => Child.Run([.. arguments, "--config", site.ConfigPath]);
}

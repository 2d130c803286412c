using NodaTime;
using Ripplecast.Cluster.Storage;

namespace Ripplecast.Tests.Cluster;

/// <summary>
/// Readings keep coming while something fails, and in the end every hour and the sum must be right. The scenes mostly
/// wait, so they are spread over several classes, which run side by side.
/// </summary>
public abstract class FailoverTests : IAsyncDisposable
{
    private const int Hours = 72;

    /// <summary>
    /// One in each group. Nodes share out groups, so with other names even shares of meters would be a matter of luck.
    /// </summary>
    private static readonly List<string> _meters =
    [
        .. Enumerable.Range(0, 1000).Select(i => $"m{i}").DistinctBy(Lease.GroupOf),
    ];

    private readonly List<(Instant Time, double Kwh)> _counter = History.Counter(Site.ThisHour, Hours, perHour: 1);
    private Peer _peer = null!;

    private protected Nodes Nodes { get; } = new();

    private protected int SentHours { get; private set; }

    private protected List<string> Statuses => _peer.On("ripplecast/status");

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        _peer?.Dispose();
        return Nodes.DisposeAsync();
    }

    /// <summary>
    /// Each test calls this itself, so that a failure here still ends the nodes and shows their logs.
    /// </summary>
    /// <param name="processes">
    /// How many of the three nodes are processes. They start first, and so get the MQTT session.
    /// </param>
    private protected async Task BeginAsync(int processes = 0)
    {
        await Nodes.LaunchAsync(processes);
        await Nodes.StartAsync(3 - processes);
        _peer = await Peer.ConnectAsync(Nodes.Broker.Url);
        await SendUntilAsync(24);
        await UntilEvenShares();
    }

    /// <summary>The sum is a meter too.</summary>
    private Task UntilEvenShares() =>
        Nodes.UntilShared(_meters.Count + 1, leastEach: _meters.Count / Nodes.Running.Count);

    private protected async Task SendUntilAsync(int hour)
    {
        for (; SentHours <= hour; SentHours++)
        {
            var (time, kwh) = _counter[SentHours];
            await Task.WhenAll(_meters.Select(meter => _peer.PublishCounterAsync($"fleet/{meter}", time, kwh)));
        }
    }

    private protected async Task FinishAsync()
    {
        await SendUntilAsync(Hours);
        await Nodes.UntilHealthy();
        var sites = Nodes.Running.ConvertAll(node => node.Site);
        foreach (var (index, meter) in _meters.Index())
        {
            await sites[index % sites.Count].UntilHours(Hours, meter);
        }

        var totals = History.LoadsKw(Hours).ConvertAll(kw => _meters.Count * kw);
        await Until("right sum", async () =>
            (await sites[0].LoadsAsync("total")).Select(kw => Math.Round(kw, 4)).SequenceEqual(totals)
        );

        // The meters are all alike, so a forecast from before the last hours would stand out.
        await Until("the same forecast for all", () =>
            _meters.Select(meter => _peer.On($"ripplecast/meter/{meter}/forecast").LastOrDefault()).Distinct().ToList()
                is [{ } forecast]
            && forecast.Contains($"It has {Hours} hours", StringComparison.Ordinal)
        );
        await UntilEvenShares();
        await Until("status", () => Statuses[^1] == "online");
        Assert.DoesNotContain("offline", Statuses);
    }
}

using System.Net;
using NodaTime;

namespace Ripplecast.Tests.Cluster;

/// <summary>Readings keep coming while something fails, and in the end every hour and the sum must be right.</summary>
public sealed class FailoverTests : IAsyncLifetime
{
    private const int Meters = 60, Hours = 72;

    private readonly Nodes _nodes = new();
    private readonly List<(Instant Time, double Kwh)> _counter = History.Counter(Site.ThisHour, Hours, perHour: 1);
    private Peer _peer = null!;
    private int _sentHours;

    public async ValueTask InitializeAsync()
    {
        await _nodes.StartAsync(3);
        _peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await SendUntilAsync(24);
        await _nodes.UntilShared(Meters + 1);
    }

    [Fact]
    public async Task The_node_with_the_session_dies_for_good_and_a_new_one_takes_its_share()
    {
        await SendUntilAsync(40);
        _nodes.Subscriber.Kill();
        await SendUntilAsync(60);
        await _nodes.StartAsync(1);

        await FinishAsync();
    }

    [Fact]
    public async Task A_paused_node_is_replaced_overwrites_nothing_and_joins_again()
    {
        var paused = _nodes.Subscriber;
        var other = _nodes.Running.First(node => node != paused).Site;
        await SendUntilAsync(40);
        paused.Process!.Signal("STOP");
        await SendUntilAsync(60);
        await Until("takeover", async () => (await other.LoadsAsync("total")).Count == 60);

        paused.Process.Signal("CONT");
        await Until("new start", () => paused.Process.Errors.Contains("Joining the cluster again", StringComparison.Ordinal));
        await FinishAsync();
    }

    [Fact]
    public async Task Readings_wait_with_the_broker_while_PostgreSQL_is_away()
    {
        await SendUntilAsync(40);
        _nodes.Postgres.Stop();
        await SendUntilAsync(60);
        await Task.WhenAll(_nodes.Running.Select(node => node.Site.UntilProblem("PostgreSQL is away")));
        using var reply = await _nodes[0].Site.Http.GetAsync("/api/v1/meters/m1/hours", Cancellation);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, reply.StatusCode);

        _nodes.Postgres.Start();
        await FinishAsync();
    }

    [Fact]
    public async Task A_rolling_restart_loses_nothing()
    {
        foreach (var node in _nodes.Running)
        {
            await SendUntilAsync(_sentHours + 6);
            node.Stop();
            await SendUntilAsync(_sentHours + 6);
            node.Launch();
            await _nodes.UntilHealthy();
        }

        await FinishAsync();
    }

    [Fact]
    public async Task After_all_nodes_have_died_new_ones_take_over()
    {
        await SendUntilAsync(40);
        _nodes.Running.ForEach(node => node.Kill());
        await SendUntilAsync(60);
        await _nodes.StartAsync(2);

        await FinishAsync();
    }

    public ValueTask DisposeAsync()
    {
        _peer?.Dispose();
        return _nodes.DisposeAsync();
    }

    private async Task SendUntilAsync(int hour)
    {
        for (; _sentHours <= hour; _sentHours++)
        {
            var (time, kwh) = _counter[_sentHours];
            await Task.WhenAll(Enumerable.Range(0, Meters).Select(meter => _peer.PublishCounterAsync($"fleet/m{meter}", time, kwh)));
        }
    }

    private async Task FinishAsync()
    {
        await SendUntilAsync(Hours);
        await _nodes.UntilHealthy();
        var sites = _nodes.Running.ConvertAll(node => node.Site);
        for (int meter = 0; meter < Meters; meter++)
        {
            await sites[meter % sites.Count].UntilBooked(Hours, $"m{meter}");
        }

        var totals = History.LoadsKw(Hours).ConvertAll(kw => Meters * kw);
        await Until("right sum", async () => (await sites[0].LoadsAsync("total")).Select(kw => Math.Round(kw, 4)).SequenceEqual(totals));

        // The meters are all alike, so a forecast from before the last hours would stand out.
        await Until("the same forecast for all", () => Enumerable.Range(0, Meters)
            .Select(meter => _peer.On($"ripplecast/meter/m{meter}/forecast").LastOrDefault())
            .Distinct()
            .ToList() is [{ } forecast] && forecast.Contains($"and {Hours} hours are", StringComparison.Ordinal));
        await _nodes.UntilShared(Meters + 1);
        await Until("status", () => _peer.On("ripplecast/status")[^1] == "online");
    }
}

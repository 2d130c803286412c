using System.Net;
using NodaTime;
using Npgsql;
using Orleans.Configuration;
using Ripplecast.Cluster.Storage;

namespace Ripplecast.Tests.Cluster;

/// <summary>Readings keep coming while something fails, and in the end every hour and the sum must be right.</summary>
public sealed class FailoverTests : IAsyncDisposable
{
    private const int Hours = 72;

    /// <summary>One in each group. Nodes share out groups, so with other names even shares of meters would be a matter of luck.</summary>
    private static readonly List<string> _meters = [.. Enumerable.Range(0, 1000).Select(i => $"m{i}").DistinctBy(Lease.GroupOf)];

    private readonly Nodes _nodes = new();
    private readonly List<(Instant Time, double Kwh)> _counter = History.Counter(Site.ThisHour, Hours, perHour: 1);
    private Peer _peer = null!;
    private int _sentHours;

    [Fact]
    public async Task The_node_with_the_session_dies_for_good_and_a_new_one_takes_its_share()
    {
        await BeginAsync();
        await SendUntilAsync(40);
        _nodes.Subscriber.Kill();
        await SendUntilAsync(60);
        await _nodes.StartAsync(1);

        await FinishAsync();
    }

    [Fact]
    public async Task A_paused_node_is_replaced_overwrites_nothing_and_joins_again()
    {
        await BeginAsync();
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
        await BeginAsync();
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
    public async Task A_takeover_that_Orleans_gives_up_on_leaves_nothing_running()
    {
        await BeginAsync();
        await Until("sum", async () => (await _nodes[0].Site.LoadsAsync("total")).Count == _sentHours - 1);
        await using var maintenance = new NpgsqlConnection(_nodes.Postgres.ConnectionString);
        await maintenance.OpenAsync(Cancellation);

        // Groups and the site's duties read these tables as they begin.
        await new NpgsqlCommand("BEGIN; LOCK TABLE meters, temperatures", maintenance).ExecuteNonQueryAsync(Cancellation);
        _nodes.Subscriber.Stop();
        await Task.Delay(GrainCollectionOptions.DEFAULT_ACTIVATION_TIMEOUT + TimeSpan.FromSeconds(10), Cancellation);
        await new NpgsqlCommand("COMMIT", maintenance).ExecuteNonQueryAsync(Cancellation);

        await FinishAsync();
    }

    [Fact]
    public async Task A_rolling_restart_loses_nothing()
    {
        await BeginAsync();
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
        await BeginAsync();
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

    /// <summary>Each test calls it, so that one that fails here still ends its nodes and shows their logs.</summary>
    private async Task BeginAsync()
    {
        await _nodes.StartAsync(3);
        _peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await SendUntilAsync(24);
        await UntilEvenShares();
    }

    /// <summary>The sum is a meter too.</summary>
    private Task UntilEvenShares() => _nodes.UntilShared(_meters.Count + 1, leastEach: _meters.Count / _nodes.Running.Count);

    private async Task SendUntilAsync(int hour)
    {
        for (; _sentHours <= hour; _sentHours++)
        {
            var (time, kwh) = _counter[_sentHours];
            await Task.WhenAll(_meters.Select(meter => _peer.PublishCounterAsync($"fleet/{meter}", time, kwh)));
        }
    }

    private async Task FinishAsync()
    {
        await SendUntilAsync(Hours);
        await _nodes.UntilHealthy();
        var sites = _nodes.Running.ConvertAll(node => node.Site);
        foreach (var (index, meter) in _meters.Index())
        {
            await sites[index % sites.Count].UntilBooked(Hours, meter);
        }

        var totals = History.LoadsKw(Hours).ConvertAll(kw => _meters.Count * kw);
        await Until("right sum", async () => (await sites[0].LoadsAsync("total")).Select(kw => Math.Round(kw, 4)).SequenceEqual(totals));

        // The meters are all alike, so a forecast from before the last hours would stand out.
        await Until("the same forecast for all", () => _meters
            .Select(meter => _peer.On($"ripplecast/meter/{meter}/forecast").LastOrDefault())
            .Distinct()
            .ToList() is [{ } forecast] && forecast.Contains($"and {Hours} hours are", StringComparison.Ordinal));
        await UntilEvenShares();
        await Until("status", () => _peer.On("ripplecast/status")[^1] == "online");
    }
}

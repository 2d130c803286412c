using Npgsql;

namespace Ripplecast.Tests.Cluster;

public sealed class StatusTests : IAsyncDisposable
{
    private readonly Nodes _nodes = new();

    [Fact]
    public async Task The_cluster_is_online_through_a_long_takeover_and_offline_after_the_last_node_has_died()
    {
        const int willDelayS = 12;
        _nodes.Timeouts = $", will_delay_s: {willDelayS}";
        await _nodes.StartAsync(1);
        await _nodes.LaunchAsync(1);
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await Until("status", () => peer.On("ripplecast/status").Contains("online"));
        await using var maintenance = new NpgsqlConnection(_nodes.ConnectionString);
        await maintenance.OpenAsync(Cancellation);

        // The site's workers read this table as they begin, so the other node cannot take over.
        await new NpgsqlCommand("BEGIN; LOCK TABLE temperatures", maintenance).ExecuteNonQueryAsync(Cancellation);
        await _nodes.Subscriber.StopAsync();
        await Task.Delay(TimeSpan.FromSeconds(willDelayS + 5), Cancellation);
        Assert.DoesNotContain("offline", peer.On("ripplecast/status"));

        Assert.Single(_nodes.Running).Kill();
        await Until("last will", () => peer.On("ripplecast/status")[^1] == "offline");
    }

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();
}

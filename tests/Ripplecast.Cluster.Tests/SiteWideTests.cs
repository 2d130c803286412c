using Ripplecast.Storage;

namespace Ripplecast.Tests.Cluster;

/// <summary>What happens once for a whole cluster, however many nodes it has.</summary>
public sealed class SiteWideTests : IAsyncDisposable
{
    private readonly Nodes _nodes = new();

    [Fact]
    public async Task A_migrated_outbox_is_sent_once()
    {
        string source = _nodes.Scratch["ripplecast.db"];
        using (var database = Database.Open(source))
        {
            database.Write(sql =>
                sql.Execute(
                    "INSERT INTO outbox (topic, payload, is_retained, is_vital) VALUES ('relay/a/change', 'on', 0, 1)"
                )
            );
        }

        _nodes.Configure().Run("migrate", source).Succeed();
        await _nodes.Broker.StartAsync();
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await _nodes.StartAsync(1);
        await Until("event", () => peer.On("ripplecast/relay/a/change").Count > 0);
        await _nodes[1].StopAsync();
        await _nodes.StartAsync(1);

        Assert.Equal(["on"], peer.On("ripplecast/relay/a/change"));
    }

    [Fact]
    public async Task One_node_logs_an_alarm_and_every_node_gives_the_declaration_and_the_days_away()
    {
        const int hours = 3 * 168;
        await _nodes.LaunchAsync(2);
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        var counter = History.Counter(Site.ThisHour, hours, perHour: 1);
        await peer.PublishAsync(counter[..^2], "fleet/a");
        await peer.PublishAsync(counter[..^2], "fleet/b");
        await Until("sum", async () => (await _nodes[0].Site.LoadsAsync("total")).Count == hours - 2);
        foreach (string topic in (string[])["fleet/a", "fleet/b"])
        {
            await peer.PublishCounterAsync(topic, counter[^2].Time, counter[^2].Kwh + 12);
            await peer.PublishCounterAsync(topic, counter[^1].Time, counter[^1].Kwh + 24);
        }

        const string alarm = "alarm{kind=\"unusual_load\",name=\"total\"";
        await Task.WhenAll(
            _nodes.Running.Select(node => Until("alarm", async () => await node.Site.MetricAsync(alarm) > 0))
        );
        await Until("log", () => _nodes.Running.Exists(HasLoggedAlarm));
        Assert.Single(_nodes.Running, HasLoggedAlarm);

        using var days = new StringContent("2000-01-01/2100-01-01");
        using var reply = await _nodes[0].Site.Http.PostAsync("/api/v1/away", days, Cancellation);
        foreach (var node in _nodes.Running)
        {
            await Until("declaration", async () =>
                (await node.Site.TextAsync("/api/v1/meters/total/declaration")).Contains(
                    "Nobody is there",
                    StringComparison.Ordinal
                )
            );
        }
    }

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();

    private static bool HasLoggedAlarm(TestNode node) =>
        node.Process!.Errors.Split('\n')
            .Any(line =>
                line.Contains("unusual_load", StringComparison.Ordinal)
                && line.Contains("total", StringComparison.Ordinal)
            );
}

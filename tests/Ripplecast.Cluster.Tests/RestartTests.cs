using System.Net;

namespace Ripplecast.Tests.Cluster;

public sealed class RestartTests : FailoverTests
{
    [Fact]
    public async Task A_rolling_restart_loses_nothing()
    {
        await BeginAsync();
        foreach (var node in Nodes.Running)
        {
            await SendUntilAsync(SentHours + 6);
            await node.StopAsync();
            await SendUntilAsync(SentHours + 6);
            await node.StartAsync();
            await Nodes.UntilHealthy();
        }

        await FinishAsync();
        foreach (var node in Nodes.Running.Except([Nodes.Subscriber]))
        {
            await node.StopAsync();
        }

        await Nodes.UntilHealthy();
        Assert.DoesNotContain("offline", Statuses);
        await Assert.Single(Nodes.Running).StopAsync();
        await Until("status", () => Statuses[^1] == "offline");
    }

    [Fact]
    public async Task Readings_wait_with_the_broker_while_PostgreSQL_is_away()
    {
        var postgres = Nodes.UseOwnPostgres();
        await BeginAsync();
        await SendUntilAsync(40);

        postgres.Stop();
        await SendUntilAsync(60);
        await Task.WhenAll(Nodes.Running.Select(node => node.Site.UntilProblem("PostgreSQL is away")));
        using var reply = await Nodes[0].Site.Http.GetAsync("/api/v1/meters/m1/hours", Cancellation);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, reply.StatusCode);

        postgres.Start();
        await FinishAsync();
    }
}

using Npgsql;

namespace Ripplecast.Tests.Cluster;

public sealed class StalledNodeTests : FailoverTests
{
    [Fact]
    public async Task A_paused_node_is_replaced_overwrites_nothing_and_joins_again()
    {
        await BeginAsync(processes: 1);
        var paused = Nodes[0];
        var other = Nodes.Running.First(node => node != paused).Site;
        await SendUntilAsync(40);
        paused.Process!.Signal("STOP");
        await SendUntilAsync(60);
        await Until("takeover", async () => (await other.LoadsAsync("total")).Count == 60);

        paused.Process.Signal("CONT");
        await Until("new start", () =>
            paused.Process.Errors.Contains("Joining the cluster again", StringComparison.Ordinal)
        );
        await FinishAsync();
    }

    [Fact]
    public async Task A_takeover_that_Orleans_gives_up_on_leaves_nothing_running()
    {
        const int takeoverS = 8;
        Nodes.Timeouts = $", takeover_s: {takeoverS}";
        await BeginAsync();
        await Until("sum", async () => (await Nodes[0].Site.LoadsAsync("total")).Count == SentHours - 1);
        await using var maintenance = new NpgsqlConnection(Nodes.ConnectionString);
        await maintenance.OpenAsync(Cancellation);

        // Groups and the site's workers read these tables as they begin.
        await new NpgsqlCommand("BEGIN; LOCK TABLE meters, temperatures", maintenance).ExecuteNonQueryAsync(
            Cancellation
        );
        await Nodes.Subscriber.StopAsync();
        await Task.Delay(TimeSpan.FromSeconds(takeoverS + 4), Cancellation);
        await new NpgsqlCommand("COMMIT", maintenance).ExecuteNonQueryAsync(Cancellation);

        await FinishAsync();
    }
}

namespace Ripplecast.Tests.Cluster;

public sealed class DeadNodeTests : FailoverTests
{
    [Fact]
    public async Task The_node_with_the_session_dies_for_good_and_a_new_one_takes_its_share()
    {
        await BeginAsync(processes: 1);
        await SendUntilAsync(40);
        Assert.Contains("mqtt readings works", Nodes[0].Process!.Errors);
        Nodes[0].Kill();
        await SendUntilAsync(60);
        await Nodes.StartAsync(1);

        await FinishAsync();
    }

    [Fact]
    public async Task After_all_nodes_have_died_new_ones_take_over()
    {
        await BeginAsync(processes: 3);
        await SendUntilAsync(40);
        foreach (var node in Nodes.Running)
        {
            node.Kill();
        }

        await SendUntilAsync(60);
        await Nodes.StartAsync(2);

        await FinishAsync();
    }
}

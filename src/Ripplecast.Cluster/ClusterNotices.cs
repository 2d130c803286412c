using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>
/// It takes the place of Orleans' messages, because their ids differ with each try and would fill the log.
/// </summary>
internal sealed record NodeSilent() : Notice("a node does not answer; if it stays away, the others take over its work")
{
    public static Notice Of(Exception error) =>
        error is OrleansException or TimeoutException or OperationCanceledException
            ? new NodeSilent()
            : PartHealth.NoticeOf(error);
}

internal sealed record NodeLeaving() : Notice("leaving");

internal sealed record CannotJoin(string Cause) : Notice($"this node cannot join: {Cause}");

internal sealed record SubscriptionMoving() : Notice("the subscription is moving to another node");

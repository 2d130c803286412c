using Ripplecast.Service.Monitoring;

namespace Ripplecast.Cluster;

/// <summary>
/// It takes the place of Orleans' messages, because their ids differ with each try and would fill the log.
/// </summary>
internal sealed record NodeSilent : Notice
{
    public static Notice Of(Exception error) =>
        error is OrleansException or TimeoutException or OperationCanceledException
            ? new NodeSilent()
            : PartHealth.NoticeOf(error);

    public override string Describe() => "a node does not answer; if it stays away, the others take over its work";
}

internal sealed record NodeLeaving : Notice
{
    public override string Describe() => "leaving";
}

internal sealed record CannotJoin(string Cause) : Notice
{
    public override string Describe() => $"this node cannot join: {Cause}";
}

internal sealed record SubscriptionMoving : Notice
{
    public override string Describe() => "the subscription is moving to another node";
}

namespace Ripplecast.Service.Mqtt;

internal sealed record BrokerUnreachable(string Broker, string Cause)
    : Notice($"cannot reach the broker at {Broker}: {Cause}");

internal sealed record BrokerSilent(string Broker) : Notice($"the broker at {Broker} does not answer");

internal sealed record ConnectionRefused(string Broker, string Reason)
    : Notice($"the broker at {Broker} refuses the connection: {Reason}");

internal sealed record ConnectionBroke(string Broker) : Notice($"the connection to the broker at {Broker} broke");

internal sealed record SubscriptionRefused(string Broker, string Topic)
    : Notice($"the broker at {Broker} refuses a subscription to {Topic}");

public sealed record RefusedTopic(string Topic, string Reason)
{
    public override string ToString() => $"{Topic} ({Reason})";
}

/// <param name="HasMore">True if further topics are refused too.</param>
internal sealed record TopicsRefused(IReadOnlyList<RefusedTopic> Topics, bool HasMore = false)
    : Notice($"the broker refuses {string.Join("; ", Topics)}{(HasMore ? "; and more" : "")}");

public sealed record MessageRefused(string Topic, string Reason)
    : Notice($"the broker refuses a message to {Topic}: {Reason}");

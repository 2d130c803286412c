namespace Ripplecast.Service.Mqtt;

internal sealed record BrokerUnreachable(string Broker, string Cause) : Notice
{
    public override string Describe() => $"cannot reach the broker at {Broker}: {Cause}";
}

internal sealed record BrokerSilent(string Broker) : Notice
{
    public override string Describe() => $"the broker at {Broker} does not answer";
}

internal sealed record ConnectionRefused(string Broker, string Reason) : Notice
{
    public override string Describe() => $"the broker at {Broker} refuses the connection: {Reason}";
}

internal sealed record ConnectionBroke(string Broker) : Notice
{
    public override string Describe() => $"the connection to the broker at {Broker} broke";
}

public sealed record RefusedTopic(string Topic, string Reason)
{
    public override string ToString() => $"{Topic} ({Reason})";
}

/// <param name="HasMore">True if further topics are refused too.</param>
internal sealed record TopicsRefused(IReadOnlyList<RefusedTopic> Topics, bool HasMore = false) : Notice
{
    public override string Describe() =>
        $"the broker refuses {string.Join("; ", Topics)}{(HasMore ? "; and more" : "")}";
}

public sealed record MessageRefused(string Topic, string Reason) : Notice
{
    public override string Describe() => $"the broker refuses a message to {Topic}: {Reason}";
}

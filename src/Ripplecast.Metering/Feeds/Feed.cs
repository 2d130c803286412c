using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>An MQTT message as it arrived.</summary>
internal readonly record struct FeedMessage(string Topic, ReadOnlyMemory<byte> Payload, bool IsRetained, long ArrivalMs);

/// <summary>What one message says about one meter.</summary>
internal sealed record FeedResult(string Meter)
{
    public List<(Register Register, Reading Reading)> Readings { get; } = [];

    public List<Skip> Skips { get; } = [];

    /// <summary>Whether the times are our own clock's, not the device's.</summary>
    public bool IsDatedByArrival { get; set; }
}

/// <summary>One entry of the configuration: a meter, or with wildcards in its topic a fleet of them.</summary>
internal sealed class Feed
{
    /// <summary>A clock may run a little ahead of ours, but a reading from next year would block every later one.</summary>
    private const long MostAheadMs = 24 * HourGrid.HourMs;

    private readonly List<(TopicFilter Filter, TopicRule Rule)> _routes;
    private readonly int _nameLevels;

    /// <param name="name">The meter's name; for a fleet what its meters' names begin with, or empty.</param>
    /// <param name="topic">Its topic.</param>
    /// <param name="mapping">How its messages are read.</param>
    public Feed(string name, string topic, FeedMapping mapping)
    {
        (Name, Topic, Mapping) = (name, topic, mapping);
        _nameLevels = new TopicFilter(topic).Wildcards;
        _routes =
            [.. mapping.Rules.Select(rule => (new TopicFilter(rule.Topic is "" or ['/', ..] ? topic + rule.Topic : rule.Topic), rule))];
    }

    public string Name { get; }

    public string Topic { get; }

    public FeedMapping Mapping { get; }

    public bool IsFleet => _nameLevels > 0;

    /// <summary>How many meters a fleet may grow to.</summary>
    public int MostMeters { get; init; } = 1;

    public IEnumerable<string> Filters => _routes.Select(route => route.Filter.Text).Distinct();

    public string? KeepAliveTopic => Mapping.KeepAliveTopic is { } template
        ? Topic.Split('/')
            .Index()
            .Aggregate(template, (topic, level) => topic.Replace($"{{{level.Index + 1}}}", level.Item, StringComparison.Ordinal))
        : null;

    /// <summary>Null if the message is not for this feed.</summary>
    public FeedResult? Read(FeedMessage message)
    {
        string[] levels = message.Topic.Split('/');
        FeedResult? result = null;
        Payload? payload = null;
        foreach (var (filter, rule) in _routes)
        {
            if (filter.Match(levels) is not { } captures)
            {
                continue;
            }

            result ??= new FeedResult(IsFleet ? Names.From(captures.Take(_nameLevels).Prepend(Name)) : Name);
            var why = Skip.Malformed;
            payload ??= Payload.Parse(message.Payload.Span, out why);
            if (payload is null)
            {
                result.Skips.Add(why);
                break;
            }

            Collect(rule, payload, message, string.Join('/', captures.Skip(_nameLevels).Prepend(rule.Part)), result);
        }

        return result;
    }

    private void Collect(TopicRule rule, Payload payload, FeedMessage message, string part, FeedResult result)
    {
        long? ownMs = rule.TimePath is null ? null : payload.TimeMs(rule.TimePath);
        result.IsDatedByArrival = ownMs is null;
        long timeMs = ownMs ?? message.ArrivalMs;
        foreach (var (quantity, value) in Mapping.Values(rule, payload))
        {
            Skip? skip = !(Math.Abs(value) < Reading.Largest) ? Skip.NotANumber
                : ownMs is null && message.IsRetained ? Skip.Retained
                : timeMs < Reading.EarliestMs
                    || (timeMs > message.ArrivalMs + MostAheadMs && message.ArrivalMs >= Reading.EarliestMs) ? Skip.BadTime
                : null;
            if (skip is { } reason)
            {
                result.Skips.Add(reason);
            }
            else
            {
                result.Readings.Add((new Register(quantity, part), new Reading(timeMs, value)));
            }
        }
    }
}

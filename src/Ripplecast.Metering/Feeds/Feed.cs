using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Feeds;

/// <summary>An MQTT message as it arrived. The arrival time is only passed on, so it may use any clock.</summary>
public readonly record struct FeedMessage(string Topic, ReadOnlyMemory<byte> Payload, bool IsRetained, long ArrivalMs);

/// <summary>A reading as its message gave it.</summary>
/// <param name="Register">The register that it belongs to.</param>
/// <param name="Reading">The reading, in the mapping's units.</param>
/// <param name="IsStamped">Whether its time is the device's own; otherwise it is the message's arrival.</param>
public readonly record struct FeedReading(Register Register, Reading Reading, bool IsStamped);

/// <summary>What one message says about one meter.</summary>
/// <param name="Address">The levels of the topic that stand at the feed's wildcards, with '/' between them.</param>
public sealed record FeedResult(string Address, long ArrivalMs)
{
    public List<FeedReading> Readings { get; init; } = [];

    public List<Skip> Skips { get; init; } = [];

    /// <summary>The unit that the sensor names, if the message is about that.</summary>
    public string? UnitSymbol { get; init; }
}

/// <summary>Reads the messages of one device, or with wildcards in its topic those of many alike.</summary>
public sealed class Feed
{
    private const int LongestUnitSymbol = 16;

    private readonly List<(TopicFilter Filter, TopicRule Rule)> _routes;
    private readonly TopicFilter? _unitFilter;
    private readonly int _addressLevels;

    public Feed(string topic, FeedMapping mapping)
    {
        Topic = topic;
        Mapping = mapping;
        _addressLevels = new TopicFilter(topic).Wildcards;
        _unitFilter = mapping.UnitTopic is { } below ? new TopicFilter(topic + below) : null;
        _routes =
        [
            .. mapping.Rules.Select(rule =>
                (new TopicFilter(rule.Topic is "" or ['/', ..] ? topic + rule.Topic : rule.Topic), rule)
            ),
        ];
    }

    public string Topic { get; }

    public FeedMapping Mapping { get; }

    /// <summary>
    /// The topics to subscribe to. The unit's topic comes first, so that a retained unit is known before any value.
    /// </summary>
    public IEnumerable<string> Filters =>
        _routes
            .Select(route => route.Filter)
            .Prepend(_unitFilter)
            .OfType<TopicFilter>()
            .Select(filter => filter.Text)
            .Distinct();

    public string? KeepAliveTopic =>
        Mapping.KeepAliveTopic is { } template
            ? Topic
                .Split('/')
                .Index()
                .Aggregate(template, (topic, level) =>
                    topic.Replace($"{{{level.Index + 1}}}", level.Item, StringComparison.Ordinal)
                )
            : null;

    /// <summary>Null if the message is not for this feed.</summary>
    public FeedResult? Read(FeedMessage message)
    {
        string[] levels = message.Topic.Split('/');
        if (_unitFilter?.Match(levels) is { } names)
        {
            string? symbol = Payload.Parse(message.Payload.Span, out _)?.Text;
            return new FeedResult(AddressOf(names), message.ArrivalMs)
            {
                UnitSymbol = symbol?.Length <= LongestUnitSymbol ? symbol : null,
            };
        }

        FeedResult? result = null;
        Payload? payload = null;
        foreach (var (filter, rule) in _routes)
        {
            if (filter.Match(levels) is not { } captures)
            {
                continue;
            }

            result ??= new FeedResult(AddressOf(captures), message.ArrivalMs);
            var why = Skip.Malformed;
            payload ??= Payload.Parse(message.Payload.Span, out why);
            if (payload is null)
            {
                result.Skips.Add(why);
                break;
            }

            Collect(rule, payload, message, string.Join('/', captures.Skip(_addressLevels).Prepend(rule.Part)), result);
        }

        return result;
    }

    private string AddressOf(List<string> captures) => string.Join('/', captures.Take(_addressLevels));

    private void Collect(TopicRule rule, Payload payload, FeedMessage message, string part, FeedResult result)
    {
        long? stampMs = rule.TimePath is null ? null : payload.TimeMs(rule.TimePath);
        Skip? undated = stampMs is null
            ? message.IsRetained
                ? Skip.Retained
                : null
            : stampMs is < Reading.EarliestMs or >= Reading.LatestMs
                ? Skip.BadTime
                : null;
        foreach (var (quantity, value) in Mapping.Values(rule, payload))
        {
            bool isNumber = Math.Abs(value) < Reading.Largest;
            if ((isNumber ? undated : Skip.NotANumber) is { } reason)
            {
                result.Skips.Add(reason);
            }

            // A power value that may hold for hours must end when its sensor becomes unavailable.
            if (undated is null && (isNumber || (quantity == Quantity.PowerKw && Mapping.LongestHoldMs is not null)))
            {
                var reading = new Reading(stampMs ?? message.ArrivalMs, isNumber ? value : Reading.NoValue);
                result.Readings.Add(
                    new FeedReading(new Register(quantity, part), reading, IsStamped: stampMs is not null)
                );
            }
        }
    }
}

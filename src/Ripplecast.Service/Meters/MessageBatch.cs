using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>The messages that are stored together, sorted by what they are about.</summary>
public sealed class MessageBatch
{
    public int Count { get; set; }

    /// <summary>Whether a sender or a forecast waits for it, so that no more messages are gathered.</summary>
    public bool IsUrgent { get; set; }

    public List<(StoredMeter Meter, FeedResult Message)> Messages { get; } = [];

    public List<FeedMessage> Weather { get; } = [];

    public List<FeedMessage> Periods { get; } = [];

    public List<(IStateTopics Reader, FeedMessage Message)> States { get; } = [];

    public List<Func<Task>> Acknowledgements { get; } = [];
}

using System.Threading.Channels;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// States that are to be published. Only a topic's latest counts, so however long the broker is away, there is one
/// entry a topic. What must arrive one by one goes through the stored outbox instead.
/// </summary>
internal sealed class Publications
{
    private readonly Dictionary<string, (Func<string?> Payload, bool IsRetained)> _states = [];
    private readonly HashSet<string> _unsent = [];
    private readonly Channel<bool> _bell = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public int UnsentCount => _unsent.Count;

    public void Retain(string topic, string payload) => Set(topic, () => payload, isRetained: true);

    /// <summary>The payload is asked for when it is sent, so a large one need not be held. Null sends nothing.</summary>
    public void Set(string topic, Func<string?> payload, bool isRetained)
    {
        lock (_states)
        {
            _states[topic] = (payload, isRetained);
            _unsent.Add(topic);
        }

        Ring();
    }

    /// <summary>For a broker that may have forgotten, or a Home Assistant that has just started.</summary>
    public void ResendAll()
    {
        lock (_states)
        {
            _unsent.UnionWith(_states.Keys);
        }

        Ring();
    }

    public List<(string Topic, Func<string?> Payload, bool IsRetained)> Take(int most)
    {
        lock (_states)
        {
            var topics = _unsent.Take(most).ToList();
            _unsent.ExceptWith(topics);
            return topics.ConvertAll(topic => (topic, _states[topic].Payload, _states[topic].IsRetained));
        }
    }

    /// <summary>Wakes the sender, as after a write to the outbox.</summary>
    public void Ring() => _bell.Writer.TryWrite(true);

    public async Task WaitAsync(TimeSpan longest, CancellationToken cancellation)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(longest);
        await ((Task)_bell.Reader.ReadAsync(patience.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}

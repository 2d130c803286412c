namespace Ripplecast.Service.Monitoring;

/// <summary>
/// A message whose payload is produced when it is sent. The topic has no prefix. A null payload sends nothing.
/// </summary>
internal sealed record Publication(string Topic, Func<ValueTask<string?>> Payload, bool IsRetained);

/// <summary>
/// Queues states for the broker. Only the latest state of a topic is kept, so the queue stays bounded while the broker
/// is down. Events, which must all arrive, go through the stored outbox.
/// </summary>
internal sealed class StateQueue
{
    /// <summary>A longer queue means that the broker has stalled.</summary>
    private const int MostUrgent = 1000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Publication> _states = [];
    private readonly HashSet<string> _unsent = [];
    private readonly Dictionary<string, Publication> _urgentStates = [];
    private readonly Queue<Publication> _urgent = [];

    /// <summary>Wakes the sender. It is also set after a write to the outbox.</summary>
    public WakeSignal Signal { get; } = new();

    public int UnsentCount => _unsent.Count + _urgent.Count;

    public void Retain(string topic, string payload) => Set(Retained(topic, payload));

    public void Set(Publication state)
    {
        lock (_lock)
        {
            _states[state.Topic] = state;
            _unsent.Add(state.Topic);
        }

        Signal.Set();
    }

    /// <summary>Drops states that this process no longer publishes.</summary>
    public void Forget(params ReadOnlySpan<string> topics)
    {
        lock (_lock)
        {
            foreach (string topic in topics)
            {
                _states.Remove(topic);
                _unsent.Remove(topic);
                _urgentStates.Remove(topic);
            }
        }
    }

    /// <summary>
    /// Queues a state again after a failed send. It does not wake the sender, because the cause is likely to persist.
    /// </summary>
    public void PutBack(string topic)
    {
        lock (_lock)
        {
            _unsent.UnionWith(_states.ContainsKey(topic) ? [topic] : []);
        }
    }

    /// <summary>
    /// Queues a state that switches a load. It is sent before all other states, and none is skipped while the broker is
    /// connected.
    /// </summary>
    public void RetainUrgently(string topic, string payload)
    {
        lock (_lock)
        {
            _urgent.Enqueue(_urgentStates[topic] = Retained(topic, payload));
            if (_urgent.Count > MostUrgent + _urgentStates.Count)
            {
                KeepOnlyLatestUrgent();
            }
        }

        Signal.Set();
    }

    /// <summary>
    /// Drops all but the latest urgent state of each topic, because older ones are stale after an outage.
    /// </summary>
    public void KeepOnlyLatestUrgent()
    {
        lock (_lock)
        {
            _urgent.Clear();
            _urgentStates.Values.ToList().ForEach(_urgent.Enqueue);
        }
    }

    /// <summary>
    /// Queues states again, because the broker may have lost or refused them, or Home Assistant has just started.
    /// </summary>
    public void Resend(Func<string, bool> isWanted)
    {
        lock (_lock)
        {
            _unsent.UnionWith(_states.Keys.Where(isWanted));
            _urgentStates
                .Values.Where(state => isWanted(state.Topic))
                .Except(_urgent)
                .ToList()
                .ForEach(_urgent.Enqueue);
        }

        Signal.Set();
    }

    public Publication? TakeUrgent()
    {
        lock (_lock)
        {
            return _urgent.TryDequeue(out var state) ? state : null;
        }
    }

    public List<Publication> Take(int most)
    {
        lock (_lock)
        {
            var topics = _unsent.Take(most).ToList();
            _unsent.ExceptWith(topics);
            return topics.ConvertAll(topic => _states[topic]);
        }
    }

    private static Publication Retained(string topic, string payload) =>
        new(topic, () => new(payload), IsRetained: true);
}

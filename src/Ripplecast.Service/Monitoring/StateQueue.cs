namespace Ripplecast.Service.Monitoring;

/// <summary>What a topic shall hold. The topic has no prefix.</summary>
/// <param name="Payload">Null if the topic shall hold nothing.</param>
public sealed record Publication(string Topic, string? Payload)
{
    /// <summary>Produces the payload when it is sent, in place of <see cref="Payload"/>.</summary>
    public Func<Task<string?>>? Load { get; init; }

    /// <summary>False for a message that is sent once, unless a newer one replaces it first.</summary>
    public bool IsRetained { get; init; } = true;

    /// <summary>
    /// True for a state that switches a load. It is sent before all other states, and none is skipped while the broker
    /// is connected.
    /// </summary>
    public bool IsUrgent { get; init; }
}

/// <summary>
/// Holds the desired state of the broker's topics, and knows which of them are still to be sent. Stating the same again
/// costs nothing, so a part need not remember what it has published. Only the latest state of a topic is kept. Events,
/// which must all arrive, go through the stored outbox.
/// </summary>
public sealed class StateQueue
{
    /// <summary>A longer queue means that the broker has stalled.</summary>
    private const int MostUrgent = 1000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Publication> _states = [];
    private readonly HashSet<string> _unsent = [];
    private readonly Queue<Publication> _urgent = [];

    /// <summary>Wakes the sender. It is also set after a write to the outbox.</summary>
    public WakeSignal Signal { get; } = new();

    public int UnsentCount => _unsent.Count + _urgent.Count;

    /// <param name="payload">Null if the topic shall hold nothing.</param>
    public void Retain(string topic, string? payload) => Set(new Publication(topic, payload));

    /// <param name="payload">Null if the topic shall hold nothing. That switches no load, and so is not urgent.</param>
    public void RetainUrgently(string topic, string? payload) =>
        Set(new Publication(topic, payload) { IsUrgent = payload is not null });

    public void Set(Publication state)
    {
        lock (_lock)
        {
            if (state.Load is null && state == _states.GetValueOrDefault(state.Topic))
            {
                return;
            }

            _states[state.Topic] = state;
            Enqueue(state);
            if (_urgent.Count > MostUrgent + _states.Count)
            {
                KeepOnlyLatestUrgent();
            }
        }

        Signal.Set();
    }

    /// <summary>Drops states that another node publishes now. The broker keeps them.</summary>
    public void Forget(params ReadOnlySpan<string> topics)
    {
        lock (_lock)
        {
            foreach (string topic in topics)
            {
                _states.Remove(topic);
                _unsent.Remove(topic);
            }
        }
    }

    /// <summary>
    /// Drops a topic's state unless the topic is wanted, and returns whether it is. A part cannot set the state in
    /// between.
    /// </summary>
    public bool KeepIf(string topic, Predicate<string> isWanted)
    {
        lock (_lock)
        {
            if (isWanted(topic) || _states.GetValueOrDefault(topic) is { IsRetained: false })
            {
                return true;
            }

            Forget(topic);
            return false;
        }
    }

    /// <summary>
    /// Queues a state again after a failed send. It does not wake the sender, because the cause is likely to persist.
    /// </summary>
    public void PutBack(string topic)
    {
        lock (_lock)
        {
            if (_states.TryGetValue(topic, out var state) && !_urgent.Contains(state))
            {
                Enqueue(state);
            }
        }
    }

    /// <summary>
    /// Drops all but the latest urgent state of each topic, because older ones are stale after an outage.
    /// </summary>
    public void KeepOnlyLatestUrgent()
    {
        lock (_lock)
        {
            _urgent.Clear();
            foreach (var state in _states.Values.Where(state => state.IsUrgent))
            {
                _urgent.Enqueue(state);
            }
        }
    }

    public List<string> AllTopics()
    {
        lock (_lock)
        {
            return [.. _states.Keys];
        }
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
            var states = _unsent.Take(most).Select(topic => _states[topic]).ToList();
            foreach (var state in states)
            {
                _unsent.Remove(state.Topic);
                if (!state.IsRetained)
                {
                    _states.Remove(state.Topic);
                }
            }

            return states;
        }
    }

    private void Enqueue(Publication state)
    {
        if (state.IsUrgent)
        {
            _unsent.Remove(state.Topic);
            _urgent.Enqueue(state);
        }
        else
        {
            _unsent.Add(state.Topic);
        }
    }
}

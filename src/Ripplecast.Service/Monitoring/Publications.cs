namespace Ripplecast.Service.Monitoring;

/// <summary>A topic, without the prefix, whose payload is asked for when it is sent. Null sends nothing.</summary>
internal sealed record Publication(string Topic, Func<ValueTask<string?>> Payload, bool IsRetained);

/// <summary>
/// The channel to the broker for states. Only a topic's latest counts, so however long the broker is away, there is one
/// entry a topic. What must arrive one by one goes through the stored outbox instead.
/// </summary>
internal sealed class Publications
{
    /// <summary>More than this can pile up only behind a broker that has stalled.</summary>
    private const int MostUrgent = 1000;

    private readonly Lock _gate = new();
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
        lock (_gate)
        {
            _states[state.Topic] = state;
            _unsent.Add(state.Topic);
        }

        Signal.Set();
    }

    /// <summary>For a state that another process speaks for from now on.</summary>
    public void Forget(string topic)
    {
        lock (_gate)
        {
            _states.Remove(topic);
            _unsent.Remove(topic);
        }
    }

    /// <summary>For a state that was taken and not sent. It wakes nobody, since the cause is likely to last a while.</summary>
    public void PutBack(string topic)
    {
        lock (_gate)
        {
            _unsent.UnionWith(_states.ContainsKey(topic) ? [topic] : []);
        }
    }

    /// <summary>For a state that switches a load: it goes before all others, and while the broker is there none is left out.</summary>
    public void RetainUrgently(string topic, string payload)
    {
        lock (_gate)
        {
            _urgent.Enqueue(_urgentStates[topic] = Retained(topic, payload));
            if (_urgent.Count > MostUrgent + _urgentStates.Count)
            {
                KeepOnlyLatestUrgent();
            }
        }

        Signal.Set();
    }

    /// <summary>After an outage, what was not sent in time is stale.</summary>
    public void KeepOnlyLatestUrgent()
    {
        lock (_gate)
        {
            _urgent.Clear();
            _urgentStates.Values.ToList().ForEach(_urgent.Enqueue);
        }
    }

    /// <summary>For a broker that may have forgotten or refused, or a Home Assistant that has just started.</summary>
    public void Resend(Func<string, bool> isWanted)
    {
        lock (_gate)
        {
            _unsent.UnionWith(_states.Keys.Where(isWanted));
            _urgentStates.Values.Where(state => isWanted(state.Topic)).Except(_urgent).ToList().ForEach(_urgent.Enqueue);
        }

        Signal.Set();
    }

    public Publication? TakeUrgent()
    {
        lock (_gate)
        {
            return _urgent.TryDequeue(out var state) ? state : null;
        }
    }

    public List<Publication> Take(int most)
    {
        lock (_gate)
        {
            var topics = _unsent.Take(most).ToList();
            _unsent.ExceptWith(topics);
            return topics.ConvertAll(topic => _states[topic]);
        }
    }

    private static Publication Retained(string topic, string payload) => new(topic, () => new(payload), IsRetained: true);
}

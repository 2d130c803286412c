using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Brings the broker to the desired state. A configured topic gets what the <see cref="StateQueue"/> holds for it. Any
/// other topic of this installation is cleared, whenever and however it came to be there.
/// </summary>
internal sealed class RetainedTopicSync
{
    private readonly PublisherSession _session;
    private readonly StateQueue _states;
    private readonly ConfiguredTopics _configured;
    private readonly TopicLedger _ledger;
    private readonly IDiscovery _discovery;
    private readonly PartHealth _stateHealth;
    private readonly PartHealth _sweepHealth;
    private bool _mustSweep;

    public RetainedTopicSync(
        PublisherSession session,
        StateQueue states,
        ConfiguredTopics configured,
        TopicLedger ledger,
        IDiscovery discovery,
        LiveSettings live,
        Health health
    )
    {
        _session = session;
        _states = states;
        _configured = configured;
        _ledger = ledger;
        _discovery = discovery;
        _stateHealth = health.For(Part.StateReading);
        _sweepHealth = health.For(Part.AnnouncementStorage);
        live.Applied += RequestSweep;
    }

    /// <inheritdoc cref="IDiscovery.BirthTopic"/>
    public string? BirthTopic => _discovery.BirthTopic;

    /// <summary>
    /// Sends states again, because the broker may have lost or refused them, or Home Assistant has just started.
    /// </summary>
    /// <param name="isWanted">Takes a full topic.</param>
    public void Resend(Predicate<string> isWanted)
    {
        foreach (string topic in _states.AllTopics().Where(topic => isWanted(_session.Full(topic))))
        {
            _states.PutBack(topic);
        }

        RequestSweep();
    }

    public async Task SendUrgentAsync()
    {
        while (_states.TakeUrgent() is { } state)
        {
            await SendAsync(state);
        }
    }

    /// <summary>Returns whether any state was sent.</summary>
    public async Task<bool> SendSomeAsync(int most)
    {
        var sending = _states.Take(most).Select(state => _stateHealth.TryWithStoreAsync(() => SendAsync(state)));
        return (await Task.WhenAll(sending)).Contains(true);
    }

    /// <summary>
    /// Announces the entities and clears the topics that are not configured, if the settings or the broker may have
    /// changed.
    /// </summary>
    public async Task SweepIfDueAsync()
    {
        if (Interlocked.Exchange(ref _mustSweep, false))
        {
            bool isDone = false;
            try
            {
                isDone = await _sweepHealth.TryWithStoreAsync(SweepAsync);
            }
            finally
            {
                if (!isDone)
                {
                    _mustSweep = true;
                }
            }
        }
    }

    private void RequestSweep()
    {
        _mustSweep = true;
        _states.Signal.Set();
    }

    private async Task SweepAsync()
    {
        await _discovery.AnnounceAsync(
            async (topic, payload) =>
            {
                await SendUrgentAsync();
                return await _session.SendAsync(topic, payload, isRetained: true);
            }
        );

        // A state that is kept would hide the same state of an entry that is added again.
        foreach (string topic in _states.AllTopics())
        {
            _states.KeepIf(topic, _configured.Has);
        }

        // The ledger is read first, so that the catalogue knows the meter of each forecast in it.
        var held = await _ledger.AllAsync();
        await _configured.LoadAsync();
        string prefix = _session.Full("");
        foreach (string topic in held)
        {
            await SendUrgentAsync();
            bool hasPrefix = topic.StartsWith(prefix, StringComparison.Ordinal);
            if (!hasPrefix || !_states.KeepIf(topic[prefix.Length..], _configured.Has))
            {
                await RetainAsync(topic, payload: null);
            }
        }
    }

    private async Task SendAsync(Publication state)
    {
        string topic = _session.Full(state.Topic);
        try
        {
            if (!state.IsRetained)
            {
                await _session.SendAsync(topic, state.Payload!, isRetained: false);
                return;
            }

            // A topic that is no longer configured is left to the sweep, which follows each change of the settings.
            if (!_states.KeepIf(state.Topic, _configured.Has))
            {
                return;
            }

            string? payload = state.Load is { } load ? await load() : state.Payload;
            if (payload is not null || await _ledger.HasAsync(topic))
            {
                await RetainAsync(topic, payload);
            }
        }
        catch (Exception error) when (error is StorageException or InputException)
        {
            _states.PutBack(state.Topic);
            throw;
        }
    }

    /// <param name="payload">Null clears the topic.</param>
    private async Task RetainAsync(string topic, string? payload)
    {
        // A message may arrive although its acknowledgement does not, so the ledger is told beforehand.
        if (payload is not null)
        {
            _ledger.Note(topic, isHeld: true);
        }

        if (await _session.SendAsync(topic, payload ?? "", isRetained: true) && payload is null)
        {
            _ledger.Note(topic, isHeld: false);
        }
    }
}

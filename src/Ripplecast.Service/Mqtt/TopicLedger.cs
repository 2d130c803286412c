using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Remembers across restarts on which full topics the broker holds a retained message of this installation. Asking the
/// broker would not do, because it may hold those of other installations under the same prefix.
/// </summary>
/// <remarks>Changes are stored in the background, so that a slow disk delays no message.</remarks>
internal sealed class TopicLedger(ServiceSettings settings, SiteStore store, Health health, TimeProvider time)
    : BackgroundService
{
    /// <summary>The migration from format 6 did not know the topic prefix, and wrote this in its place.</summary>
    private const string AnyPrefix = "+/";

    /// <summary>The forecasts of a fleet's first start share a few commits.</summary>
    private const double GatherS = 1;

    private readonly Lock _lock = new();
    private readonly WakeSignal _signal = new();
    private readonly PartHealth _health = health.For(Part.RetainedTopicStorage);

    /// <summary>The topics that are known to be held. Another node may have added more to the store.</summary>
    private readonly HashSet<string> _held = [];

    /// <summary>Whether each topic is held, for the changes that the store lacks.</summary>
    private readonly Dictionary<string, bool> _unstored = [];

    public async Task<List<string>> AllAsync()
    {
        var unstored = Unstored();
        var stored = await store.RetainedTopicsAsync();
        lock (_lock)
        {
            _held.Clear();
            _held.UnionWith(stored);
            foreach (var (topic, isHeld) in unstored.Concat(_unstored))
            {
                SetHeld(topic, isHeld);
            }

            foreach (
                string topic in _held.Where(topic => topic.StartsWith(AnyPrefix, StringComparison.Ordinal)).ToList()
            )
            {
                Note(topic, isHeld: false);
                Note(Topics.Full(settings.Mqtt.TopicPrefix, topic[AnyPrefix.Length..]), isHeld: true);
            }

            return [.. _held];
        }
    }

    public async Task<bool> HasAsync(string topic)
    {
        lock (_lock)
        {
            if (_held.Contains(topic) || _unstored.ContainsKey(topic))
            {
                return _held.Contains(topic);
            }
        }

        return await store.IsRetainedAsync(topic);
    }

    public void Note(string topic, bool isHeld)
    {
        lock (_lock)
        {
            if (SetHeld(topic, isHeld) || !isHeld)
            {
                _unstored[topic] = isHeld;
                _signal.Set();
            }
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await _signal.WaitAsync(stoppingToken) && await time.TryDelayAsync(GatherS, stoppingToken))
        {
            await RetryPolicy.Connection.KeepTryingAsync(StoreAsync, _health.Fail, time, stoppingToken);
            _health.Recover();
        }

        await _health.TryRunAsync(StoreAsync);
    }

    /// <summary>Returns whether that is a change.</summary>
    private bool SetHeld(string topic, bool isHeld) => isHeld ? _held.Add(topic) : _held.Remove(topic);

    private List<KeyValuePair<string, bool>> Unstored()
    {
        lock (_lock)
        {
            return [.. _unstored];
        }
    }

    private async Task StoreAsync()
    {
        var changes = Unstored();
        if (changes.Count == 0)
        {
            return;
        }

        var byHeld = changes.ToLookup(change => change.Value, change => change.Key);
        await store.ChangeRetainedTopicsAsync(added: [.. byHeld[true]], removed: byHeld[false]);
        lock (_lock)
        {
            foreach (var (topic, _) in changes.Where(change => _unstored[change.Key] == change.Value))
            {
                _unstored.Remove(topic);
            }
        }
    }
}

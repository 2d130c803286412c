using System.Collections.Concurrent;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Service.Meters;

/// <summary>All meters that the configuration covers.</summary>
internal sealed class MeterDirectory(MeterSite site)
{
    private readonly ConcurrentDictionary<string, MeterHandle> _meters = new();
    private readonly Dictionary<MeterSettings, int> _counts = new(ReferenceEqualityComparer.Instance);

    public IEnumerable<MeterHandle> All => _meters.Select(pair => pair.Value);

    public int Count => _meters.Count;

    public MeterHandle? Find(string name) => _meters.GetValueOrDefault(name);

    /// <summary>The sums that a meter or a fleet is a part of.</summary>
    public IEnumerable<MeterHandle> SumsOf(MeterSettings part) => site.Settings.Meters
        .Where(entry => entry.Terms.Exists(term => ReferenceEquals(term.Part, part)))
        .Select(entry => _meters[entry.Feed.Name]);

    /// <summary>Takes in the meters that have an entry of their own, and the fleets' stored ones.</summary>
    public async Task LoadAsync()
    {
        foreach (var entry in site.Settings.Meters.Where(entry => !entry.Feed.IsFleet))
        {
            Add(entry.Feed.Name, entry);
        }

        foreach (var stored in await site.Store.MetersAsync())
        {
            _ = FindStored(stored.Name, stored.Topic);
        }
    }

    /// <summary>A stored meter has its place whatever its fleet's limit. Null if it has left the configuration.</summary>
    public MeterHandle? FindStored(string name, string topic) => site.Settings.EntryOf(name, topic) is { } entry ? Add(name, entry) : null;

    /// <summary>The meter that a message is about. Null if its fleet is full, or another entry has the name.</summary>
    public MeterHandle? Admit(string name, MeterSettings entry)
    {
        lock (_counts)
        {
            var meter = Find(name) ?? (_counts.GetValueOrDefault(entry) < entry.Feed.MostMeters ? Add(name, entry) : null);
            return ReferenceEquals(meter?.Entry, entry) ? meter : null;
        }
    }

    private MeterHandle Add(string name, MeterSettings entry)
    {
        lock (_counts)
        {
            if (!_meters.TryGetValue(name, out var meter))
            {
                _meters[name] = meter = new MeterHandle(name, entry, site);
                _counts[entry] = _counts.GetValueOrDefault(entry) + 1;
            }

            return meter;
        }
    }
}

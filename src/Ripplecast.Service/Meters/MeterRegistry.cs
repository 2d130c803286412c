using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Assigns each meter to its entry as messages arrive, and enforces each fleet's size limit.</summary>
internal sealed class MeterRegistry(ServiceSettings settings, IMeterStore store)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, MeterSettings> _entries = [];
    private readonly Dictionary<MeterSettings, int> _counts = new(ReferenceEqualityComparer.Instance);

    /// <summary>The meters that have an entry of their own, and the fleets' stored ones.</summary>
    public static async Task<List<StoredMeter>> KnownAsync(ServiceSettings settings, IMeterStore store) =>
    [
        .. settings.Meters.Where(entry => !entry.Feed.IsFleet)
            .Select(entry => new StoredMeter(entry.Feed.Name, entry.Feed.Topic)),
        .. await store.MetersAsync(),
    ];

    public async Task LoadAsync() => (await KnownAsync(settings, store)).ForEach(Register);

    /// <summary>
    /// Registers a stored meter even if its fleet is full. A meter that is no longer configured is ignored.
    /// </summary>
    public void Register(StoredMeter meter)
    {
        lock (_lock)
        {
            if (settings.EntryOf(meter.Name, meter.Topic) is { } entry)
            {
                Add(meter.Name, entry);
            }
        }
    }

    /// <summary>
    /// False if the meter is new and may not join, or its fleet is full, or another entry has its name.
    /// </summary>
    public bool Admits(string meter, MeterSettings entry, bool mayJoin)
    {
        lock (_lock)
        {
            if (mayJoin && _counts.GetValueOrDefault(entry) < entry.Feed.MostMeters)
            {
                Add(meter, entry);
            }

            return ReferenceEquals(_entries.GetValueOrDefault(meter), entry);
        }
    }

    private void Add(string meter, MeterSettings entry)
    {
        if (_entries.TryAdd(meter, entry))
        {
            _counts[entry] = _counts.GetValueOrDefault(entry) + 1;
        }
    }
}

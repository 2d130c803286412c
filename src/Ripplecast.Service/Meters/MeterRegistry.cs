using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Assigns each meter to its entry as messages arrive, and enforces each fleet's size limit.</summary>
internal sealed class MeterRegistry(LiveSettings live, IMeterStore store)
{
    private readonly Lock _lock = new();

    /// <summary>The topic of every meter that is known, whether or not it has an entry now.</summary>
    private readonly Dictionary<string, string> _topics = [];
    private readonly Dictionary<string, string> _entryIds = [];
    private readonly Dictionary<string, int> _countsByEntry = [];
    private EntrySettings? _assignedBy;

    /// <summary>The meters that have an entry of their own.</summary>
    public static IEnumerable<StoredMeter> OwnMeters(EntrySettings settings) =>
        settings
            .Meters.Where(entry => !entry.Feed.IsFleet)
            .Select(entry => new StoredMeter(entry.Feed.Name, entry.Feed.Topic));

    public async Task LoadAsync() => (await store.MetersAsync()).ForEach(Register);

    /// <summary>Registers a stored meter even if its fleet is full.</summary>
    public void Register(StoredMeter meter)
    {
        lock (_lock)
        {
            _topics.TryAdd(meter.Name, meter.Topic);
            Assign(meter, FollowSettings());
        }
    }

    /// <summary>
    /// False if the meter is new and may not join, or its fleet is full, or another entry has its name.
    /// </summary>
    public bool Admits(string meter, MeterSettings entry, bool mayJoin)
    {
        lock (_lock)
        {
            FollowSettings();
            if (mayJoin && _countsByEntry.GetValueOrDefault(entry.Id) < entry.Feed.MostMeters)
            {
                Add(meter, entry);
            }

            return _entryIds.GetValueOrDefault(meter) == entry.Id;
        }
    }

    /// <summary>Assigns all meters again if the settings have changed. Returns the settings.</summary>
    private EntrySettings FollowSettings()
    {
        var settings = live.Entries;
        if (!ReferenceEquals(settings, _assignedBy))
        {
            _assignedBy = settings;
            _entryIds.Clear();
            _countsByEntry.Clear();
            List<StoredMeter> known =
            [
                .. OwnMeters(settings),
                .. _topics.Select(meter => new StoredMeter(meter.Key, meter.Value)),
            ];
            known.ForEach(meter => Assign(meter, settings));
        }

        return settings;
    }

    private void Assign(StoredMeter meter, EntrySettings settings)
    {
        if (settings.EntryOf(meter.Name, meter.Topic) is { } entry)
        {
            Add(meter.Name, entry);
        }
    }

    private void Add(string meter, MeterSettings entry)
    {
        if (_entryIds.TryAdd(meter, entry.Id))
        {
            _topics[meter] = entry.Feed.Topic;
            _countsByEntry[entry.Id] = _countsByEntry.GetValueOrDefault(entry.Id) + 1;
        }
    }
}

using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Catalogue;

/// <summary>The catalogue's answer to a message.</summary>
/// <param name="Meter">The meter that the message belongs to; null if there is none.</param>
/// <param name="IsFleetFull">True if the message is from a new meter, for which its fleet has no room.</param>
public readonly record struct Admission(CataloguedMeter? Meter, bool IsFleetFull = false);

/// <summary>
/// The one place that says which meters there are, what they are called, and which entry each belongs to. Each node of
/// a cluster has a catalogue, and all derive theirs from the same stored identities.
/// </summary>
public sealed class MeterCatalogue(LiveSettings live, MeterStore store) : ISettingsFollower
{
    private readonly Lock _lock = new();
    private MeterIndex _index = new(new EntrySettings(), []);
    private EntrySettings? _storedFor;

    /// <summary>The entries that the catalogue has followed last.</summary>
    public EntrySettings Entries => _index.Entries;

    public List<CataloguedMeter> All()
    {
        lock (_lock)
        {
            return [.. _index.Meters];
        }
    }

    public CataloguedMeter? Find(string name)
    {
        lock (_lock)
        {
            return _index.Find(name);
        }
    }

    /// <inheritdoc cref="MeterIndex.FindOrPropose"/>
    public CataloguedMeter? FindOrPropose(string name, string? topic = null)
    {
        lock (_lock)
        {
            return _index.FindOrPropose(name, topic);
        }
    }

    /// <inheritdoc cref="MeterIndex.ProposeMember"/>
    public CataloguedMeter ProposeMember(FleetSource fleet, string address)
    {
        lock (_lock)
        {
            return _index.ProposeMember(fleet, address);
        }
    }

    /// <summary>Adds a meter that another node or an import has named, even if its fleet is full.</summary>
    /// <returns>Null if no entry has the meter.</returns>
    public CataloguedMeter? Register(StoredMeter identity)
    {
        lock (_lock)
        {
            return _index.Add(identity);
        }
    }

    /// <summary>Adds the meters that other processes have stored.</summary>
    public async Task LoadAsync()
    {
        foreach (var identity in await store.MetersAsync())
        {
            Register(identity);
        }
    }

    /// <summary>Reads a message with each entry's feed, and finds the meter for each result.</summary>
    public List<(MeterSettings Entry, FeedResult Result, Admission Admission)> Admit(FeedMessage message)
    {
        var found = new List<(MeterSettings, FeedResult, Admission)>();
        lock (_lock)
        {
            foreach (var entry in _index.Entries.Meters)
            {
                if (entry.Source is ReadingSource source && source.Feed.Read(message) is { } result)
                {
                    found.Add(
                        (
                            entry,
                            result,
                            source is FleetSource fleet ? AdmitTo(fleet, result) : new(_index.Find(entry.Name))
                        )
                    );
                }
            }
        }

        return found;
    }

    /// <summary>Assigns all meters to the entries that are in force, and stores each identity that changes.</summary>
    public async Task FollowSettingsAsync()
    {
        var entries = live.Entries;
        bool hasLateMeters;
        do
        {
            var (identities, updates) = await AssignAsync(entries);
            bool isStored = false;
            try
            {
                if (updates.Count > 0)
                {
                    await store.UpdateMetersAsync(updates);
                }

                isStored = true;
            }
            finally
            {
                // Readings must find their meters even on a full disk. Only a new name cannot be used before it is
                // stored.
                hasLateMeters = Use(entries, identities, updates.Where(update => isStored || !update.IsRenaming));
            }
        } while (hasLateMeters);

        _storedFor = entries;
    }

    /// <summary>Assigns all meters without storing anything, for a process that runs beside the service.</summary>
    public async Task PreviewAsync()
    {
        var entries = live.Entries;
        var (identities, updates) = await AssignAsync(entries);
        Use(entries, identities, updates);
    }

    /// <summary>A fleet gains a meter only from a message that has a reading or a unit.</summary>
    private Admission AdmitTo(FleetSource fleet, FeedResult result)
    {
        if (_index.FindMember(fleet, result.Address) is { } member)
        {
            return new Admission(member);
        }

        bool hasData = result.Readings.Count > 0 || result.UnitSymbol is not null;
        if (!hasData || _index.HasOwnEntry(fleet, result.Address))
        {
            return new Admission(null);
        }

        return _index.CountOf(fleet) < fleet.MostMeters
            ? new Admission(_index.AddMember(fleet, result.Address))
            : new Admission(null, IsFleetFull: true);
    }

    private async Task<(Dictionary<string, StoredMeter> Identities, List<MeterUpdate> Updates)> AssignAsync(
        EntrySettings entries
    )
    {
        var identities = (await store.MetersAsync()).ToDictionary(meter => meter.Name);

        // A fleet's new meter, or a meter's address, may still be on its way to the store.
        foreach (var member in AddressedMembers())
        {
            if (!identities.TryGetValue(member.Name, out var stored))
            {
                identities[member.Name] = member;
            }
            else if (stored is { Kind: MeterKind.FleetMember, Address: null })
            {
                identities[member.Name] = stored with { Address = member.Address };
            }
        }

        return (identities, await new MeterAssignment(store, identities.Values, entries, _storedFor).UpdatesAsync());
    }

    /// <summary>Returns true if a meter has joined a fleet meanwhile, and must be assigned in another round.</summary>
    private bool Use(
        EntrySettings entries,
        Dictionary<string, StoredMeter> identities,
        IEnumerable<MeterUpdate> updates
    )
    {
        var changed = updates.ToDictionary(update => update.Before.Name, update => update.After);
        var index = new MeterIndex(
            entries,
            [.. identities.Values.Select(meter => changed.GetValueOrDefault(meter.Name, meter))]
        );
        lock (_lock)
        {
            var late = AddressedMembers().FindAll(meter => !identities.ContainsKey(meter.Name));
            _index = index;
            var indexed = late.ConvertAll(index.Add);
            return indexed.Contains(null);
        }
    }

    private List<StoredMeter> AddressedMembers()
    {
        lock (_lock)
        {
            return [.. _index.Identities.Where(meter => meter is { Address: not null, IsRemoved: false })];
        }
    }
}

using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Catalogue;

internal sealed record SumNameTaken(string Name)
    : Notice($"'{Name}' has stored hours of its own, which a sum would replace; give the sum another name");

/// <summary>
/// The rules that say which entry each stored meter belongs to after the entries have changed. A meter keeps its name
/// and its history. It is renamed only if an entry gives its name to something else.
/// </summary>
internal sealed class MeterAssignment
{
    private const string RemovedSuffix = "removed";

    private readonly MeterStore _store;
    private readonly IReadOnlyCollection<StoredMeter> _meters;
    private readonly HashSet<string> _takenNames;
    private readonly Dictionary<string, MeterSettings> _singlesByName;
    private readonly Dictionary<string, MeterSettings> _fleetsByTopic;
    private readonly List<MeterSettings> _newFleets;
    private readonly int _lostFleetCount;

    /// <param name="before">The entries by which the meters were last assigned; null at a start.</param>
    public MeterAssignment(
        MeterStore store,
        IReadOnlyCollection<StoredMeter> meters,
        EntrySettings entries,
        EntrySettings? before
    )
    {
        _store = store;
        _meters = meters;
        _singlesByName = entries.SingleMeters.ToDictionary(entry => entry.Name);
        _fleetsByTopic = entries.MetersOf<FleetSource>().ToDictionary(one => one.Source.Topic, one => one.Entry);
        _takenNames = [.. meters.Select(meter => meter.Name), .. _singlesByName.Keys];

        var members = meters.Where(meter => meter is { Kind: MeterKind.FleetMember, IsRemoved: false }).ToList();
        var knownTopics = (
            before?.Meters.Select(entry => entry.Source.Topic) ?? members.Select(meter => meter.Topic)
        ).ToHashSet();
        _newFleets = [.. _fleetsByTopic.Values.Where(fleet => !knownTopics.Contains(fleet.Source.Topic))];
        _lostFleetCount = members.Where(meter => KnownFleetOf(meter) is null).DistinctBy(meter => meter.Topic).Count();
    }

    /// <summary>The name that a fleet's meter gets unless another meter has it.</summary>
    public static string UsualName(string prefix, string address) => Names.From(address.Split('/').Prepend(prefix));

    /// <summary>The identity of a meter that is new to an entry.</summary>
    public static StoredMeter NewMeter(MeterSettings entry, string name)
    {
        var meter = new StoredMeter(name, entry.Source.Topic) { Kind = entry.Source.Kind };
        return entry.Source is FleetSource ? meter with { Fleet = entry.Name, NamePrefix = entry.Name } : meter;
    }

    /// <exception cref="InputException">A meter with this name has stored hours, which a sum would replace.</exception>
    public static async Task RequireFreeForSumAsync(MeterStore store, string name)
    {
        var meter = (await store.MetersAsync()).Find(stored => stored.Name == name);
        if (meter is { Kind: not MeterKind.Sum } && await store.HasHoursAsync(name))
        {
            throw new InputException(new SumNameTaken(name));
        }
    }

    /// <summary>Returns an update for each meter whose stored identity does not fit the entries.</summary>
    public async Task<List<MeterUpdate>> UpdatesAsync()
    {
        var updates = new List<MeterUpdate>();
        foreach (var meter in _meters)
        {
            var next = _singlesByName.TryGetValue(meter.Name, out var entry)
                ? await UnderOwnEntryAsync(meter, entry)
                : InFleet(meter) ?? meter with { IsRemoved = true };
            if (next != meter)
            {
                updates.Add(new MeterUpdate(meter, next));
            }
        }

        return updates;
    }

    private static string? AddressAt(string topic, string fleetTopic) =>
        new TopicFilter(fleetTopic).Match(topic.Split('/')) is { } levels ? string.Join('/', levels) : null;

    /// <summary>True if an entry reads the very device that a meter stands for.</summary>
    private static bool IsSameDevice(StoredMeter meter, MeterSettings entry)
    {
        if (meter.Kind != MeterKind.FleetMember)
        {
            return meter.Topic == entry.Source.Topic;
        }

        return AddressAt(entry.Source.Topic, meter.Topic) is { } address && address == (meter.Address ?? address);
    }

    private async Task<StoredMeter> UnderOwnEntryAsync(StoredMeter meter, MeterSettings entry)
    {
        var taken = NewMeter(entry, meter.Name);
        if (meter.Kind == MeterKind.Sum)
        {
            // A sum's hours are derived, so they must not become the history of a device.
            return entry.Source is SumSource ? taken : SetApart(meter);
        }

        if (IsSameDevice(meter, entry) && entry.Source is not SumSource)
        {
            return taken;
        }

        if (meter.Kind == MeterKind.FleetMember && InFleet(meter) is { } member)
        {
            return member with { Name = FreeName(Names.WithHash(meter.Name, meter.Topic)) };
        }

        if (entry.Source is SumSource)
        {
            return await _store.HasHoursAsync(meter.Name) ? meter : taken;
        }

        // An entry that is edited keeps its meter. One that is added later with another topic may be another device.
        bool wasOwnEntry = meter is { IsRemoved: false, Kind: not MeterKind.FleetMember };
        return wasOwnEntry || !await _store.HasRegistersAsync(meter.Name)
            ? taken
            : SetApart(meter) with
            {
                FormerName = meter.Name,
            };
    }

    private StoredMeter SetApart(StoredMeter meter) =>
        meter with
        {
            Name = FreeName(Names.WithSuffix(meter.Name, RemovedSuffix)),
            IsRemoved = true,
        };

    private string FreeName(string wanted)
    {
        string name = wanted;
        for (int number = 2; !_takenNames.Add(name); number++)
        {
            name = Names.WithSuffix(wanted, $"{number}");
        }

        return name;
    }

    /// <summary>Returns the meter as a member of its fleet; null if no fleet has it.</summary>
    private StoredMeter? InFleet(StoredMeter meter)
    {
        if (meter.Kind == MeterKind.Device)
        {
            return AsNewMember(meter);
        }

        if (meter.Kind != MeterKind.FleetMember || (KnownFleetOf(meter) ?? SuccessorFleetOf(meter)) is not { } fleet)
        {
            return null;
        }

        return meter with
        {
            Topic = fleet.Source.Topic,
            Fleet = fleet.Name,
            NamePrefix = meter.NamePrefix ?? PrefixOf(meter, fleet),
            IsRemoved = false,
        };
    }

    /// <summary>Data of format 6 does not say under which name of its fleet a meter has joined.</summary>
    private static string PrefixOf(StoredMeter meter, MeterSettings fleet) =>
        meter.Name.StartsWith($"{fleet.Name}-", StringComparison.Ordinal) ? fleet.Name : "";

    /// <summary>
    /// A device that loses its own entry joins a fleet that reads its topic and gives it the same name.
    /// </summary>
    private StoredMeter? AsNewMember(StoredMeter device)
    {
        foreach (var (topic, fleet) in _fleetsByTopic)
        {
            if (AddressAt(device.Topic, topic) is { } address && UsualName(fleet.Name, address) == device.Name)
            {
                return NewMeter(fleet, device.Name) with { Address = address };
            }
        }

        return null;
    }

    /// <summary>A fleet is known by its topic, and after a change of the topic by its name.</summary>
    private MeterSettings? KnownFleetOf(StoredMeter member)
    {
        if (_fleetsByTopic.TryGetValue(member.Topic, out var fleet) || member.IsRemoved)
        {
            return fleet;
        }

        return _fleetsByTopic.Values.FirstOrDefault(one =>
            one.Name.Length > 0 && one.Name == (member.Fleet ?? PrefixOf(member, one))
        );
    }

    /// <summary>
    /// A fleet without a name has changed its topic if it is the only one to go and only one other has come.
    /// </summary>
    private MeterSettings? SuccessorFleetOf(StoredMeter member)
    {
        if (member.IsRemoved || _lostFleetCount != 1 || _newFleets is not [var fleet])
        {
            return null;
        }

        return fleet.Name.Length == 0 || string.IsNullOrEmpty(member.Fleet) ? fleet : null;
    }
}

using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Catalogue;

/// <summary>Finds the meters of one version of the entries by name and by address. It is not thread-safe.</summary>
internal sealed class MeterIndex
{
    private readonly Dictionary<string, MeterSettings> _singlesByName;
    private readonly Dictionary<string, Fleet> _fleetsByTopic;
    private readonly Dictionary<string, StoredMeter> _identities = [];
    private readonly Dictionary<string, CataloguedMeter> _meters = [];
    private readonly ILookup<string?, StoredMeter> _byFormerName;

    /// <param name="identities">The known meters, which must have been assigned to these entries.</param>
    public MeterIndex(EntrySettings entries, IReadOnlyCollection<StoredMeter> identities)
    {
        Entries = entries;
        _singlesByName = entries.SingleMeters.ToDictionary(entry => entry.Name);
        _fleetsByTopic = entries
            .MetersOf<FleetSource>()
            .ToDictionary(one => one.Source.Topic, one => new Fleet(one.Entry));
        _byFormerName = identities.Where(meter => meter.FormerName is not null).ToLookup(meter => meter.FormerName);
        foreach (
            var identity in identities.Concat(
                entries.SingleMeters.Select(entry => MeterAssignment.NewMeter(entry, entry.Name))
            )
        )
        {
            Add(identity);
        }
    }

    public EntrySettings Entries { get; }

    /// <summary>All known meters, also the removed ones.</summary>
    public IEnumerable<StoredMeter> Identities => _identities.Values;

    public IEnumerable<CataloguedMeter> Meters => _meters.Values;

    public CataloguedMeter? Find(string name) => _meters.GetValueOrDefault(name);

    /// <summary>Adds a meter if it is new. A known meter only gains the address that it lacks.</summary>
    public CataloguedMeter? Add(StoredMeter identity)
    {
        if (_identities.TryGetValue(identity.Name, out var known))
        {
            if (known.Address is not null || identity.Address is null)
            {
                return Find(identity.Name);
            }

            identity = known with { Address = identity.Address };
        }

        _identities[identity.Name] = identity;
        if (_singlesByName.TryGetValue(identity.Name, out var entry))
        {
            // A later predecessor has a higher number at the end of its name.
            var predecessor = _byFormerName[identity.Name]
                .OrderBy(one => one.Name.Length)
                .ThenBy(one => one.Name, StringComparer.Ordinal)
                .LastOrDefault();
            _meters[identity.Name] = new CataloguedMeter(identity, entry) { Predecessor = predecessor };
        }
        else if (_fleetsByTopic.TryGetValue(identity.Topic, out var fleet))
        {
            fleet.Add(identity);
            _meters[identity.Name] = new CataloguedMeter(identity, fleet.Entry);
        }

        return Find(identity.Name);
    }

    /// <summary>
    /// Finds the meter of a fleet that has an address. It may be one that has not sent a message before.
    /// </summary>
    public CataloguedMeter? FindMember(FleetSource source, string address)
    {
        var fleet = _fleetsByTopic[source.Topic];
        if (fleet.NamesByAddress.TryGetValue(address, out string? name))
        {
            return Find(name);
        }

        // A meter that was imported, or stored by an earlier release, is known only by its name.
        var unaddressed = fleet
            .Prefixes.Select(prefix => Find(MeterAssignment.UsualName(prefix, address))?.Identity)
            .FirstOrDefault(meter => meter is { Address: null } && meter.Topic == source.Topic);
        return unaddressed is null ? null : Add(unaddressed with { Address = address });
    }

    /// <summary>True if a device has an entry of its own, under the name that it would have in the fleet.</summary>
    public bool HasOwnEntry(FleetSource source, string address)
    {
        string topic = new TopicFilter(source.Topic).Fill(address);
        return _fleetsByTopic[source.Topic]
            .Prefixes.Any(prefix =>
                _singlesByName.GetValueOrDefault(MeterAssignment.UsualName(prefix, address))?.Source.Topic == topic
            );
    }

    public int CountOf(FleetSource source) => _fleetsByTopic[source.Topic].Names.Count;

    /// <summary>Adds a meter to a fleet. If any other meter has its usual name, it gets a longer one.</summary>
    public CataloguedMeter AddMember(FleetSource source, string address)
    {
        var entry = _fleetsByTopic[source.Topic].Entry;
        string topic = new TopicFilter(source.Topic).Fill(address);
        string name = MeterAssignment.UsualName(entry.Name, address);
        while (_identities.ContainsKey(name))
        {
            name = Names.WithHash(name, $"{topic} {name}");
        }

        return Add(MeterAssignment.NewMeter(entry, name) with { Address = address })!;
    }

    /// <summary>
    /// Finds the meter that an import names. An unknown name joins the fleet whose name it begins with.
    /// </summary>
    /// <param name="topic">The topic of the fleet that is preferred.</param>
    public CataloguedMeter? FindOrPropose(string name, string? topic)
    {
        if (_identities.ContainsKey(name))
        {
            return Find(name);
        }

        var entry = _fleetsByTopic
            .Values.Select(fleet => fleet.Entry)
            .Where(fleet => name.StartsWith(fleet.Name, StringComparison.Ordinal))
            .MaxBy(fleet => (fleet.Source.Topic == topic, fleet.Name.Length));
        return entry is null ? null : new CataloguedMeter(MeterAssignment.NewMeter(entry, name), entry);
    }

    /// <summary>
    /// Finds or adds the meter of a fleet that a file names. Its first message will give it its address.
    /// </summary>
    /// <exception cref="InputException">Its name belongs to a meter outside the fleet.</exception>
    public CataloguedMeter ProposeMember(FleetSource source, string address)
    {
        var fleet = _fleetsByTopic[source.Topic];
        string name = fleet.NamesByAddress.GetValueOrDefault(address)
            ?? MeterAssignment.UsualName(fleet.Entry.Name, address);
        return Add(MeterAssignment.NewMeter(fleet.Entry, name)) is { } member && member.Identity.Topic == source.Topic
            ? member
            : throw new InputException(
                $"'{address}' would be called '{name}', which is the name of a meter outside the fleet"
            );
    }

    private sealed class Fleet(MeterSettings entry)
    {
        public MeterSettings Entry => entry;

        public HashSet<string> Names { get; } = [];

        public Dictionary<string, string> NamesByAddress { get; } = [];

        /// <summary>The fleet's present name, followed by those under which its meters have joined.</summary>
        public List<string> Prefixes { get; } = [entry.Name];

        public void Add(StoredMeter member)
        {
            Names.Add(member.Name);
            if (member.Address is { } address)
            {
                NamesByAddress.TryAdd(address, member.Name);
            }

            if (member.NamePrefix is { } prefix && !Prefixes.Contains(prefix))
            {
                Prefixes.Add(prefix);
            }
        }
    }
}

using System.Collections.Concurrent;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>All meters that the configuration covers. One that has left it stays in the database, untouched.</summary>
internal sealed class MeterRegistry
{
    /// <summary>A wildcard for parts must not let a stray publisher grow a meter without bound.</summary>
    private const int MostRegisters = 48;

    private readonly ServiceSettings _settings;
    private readonly Database _database;
    private readonly ConcurrentDictionary<string, Meter> _meters = new();
    private readonly ConcurrentDictionary<MeterSettings, int> _counts = new(ReferenceEqualityComparer.Instance);

    public MeterRegistry(ServiceSettings settings, Database database)
    {
        (_settings, _database) = (settings, database);
        LoadNew();
        Ensure([.. settings.Meters
            .Where(entry => !entry.Feed.IsFleet)
            .Select(entry => (entry, entry.Feed.Name, Enumerable.Empty<Register>()))]);
    }

    public IEnumerable<Meter> All => _meters.Select(pair => pair.Value);

    public int Count => _meters.Count;

    public Meter? Find(string name) => _meters.GetValueOrDefault(name);

    /// <summary>Takes in the meters that are stored but not yet known, as after an import.</summary>
    public void LoadNew()
    {
        foreach (var stored in _database.Read(sql => sql.Meters()).Where(stored => !_meters.ContainsKey(stored.Name)))
        {
            if (_settings.EntryOf(stored.Name, stored.Topic) is { } entry)
            {
                Add(new Meter(stored.Id, stored.Name, entry)
                {
                    UnbookedFromMs = stored.UnbookedFromMs,
                    Registers = _database.Read(sql => sql.Registers(stored.Id)).ConvertAll(known =>
                        new RegisterState(known.Id, known.Register) { Newest = new Reading(known.NewestMs, double.NaN) }),
                });
            }
        }
    }

    /// <summary>Stores the meters and registers that are new, as far as the limits allow, in a transaction of their own.</summary>
    public void Ensure(IReadOnlyList<(MeterSettings Entry, string Name, IEnumerable<Register> Registers)> wanted)
    {
        var room = _settings.Meters.ToDictionary(
            entry => (object)entry, entry => entry.Feed.MostMeters - _counts.GetValueOrDefault(entry), ReferenceEqualityComparer.Instance);
        var lacking = new List<(MeterSettings Entry, string Name, List<Register> Registers)>();
        foreach (var requests in wanted.GroupBy(request => request.Name))
        {
            var (entry, meter) = (requests.First().Entry, Find(requests.Key));
            var known = meter?.Registers ?? [];
            var registers = requests
                .SelectMany(request => request.Registers)
                .Except(known.Select(state => state.Register))
                .Take(MostRegisters - known.Count)
                .ToList();
            if (meter is null ? room[entry]-- > 0 : registers.Count > 0 && ReferenceEquals(meter.Entry, entry))
            {
                lacking.Add((entry, requests.Key, registers));
            }
        }

        if (lacking.Count == 0)
        {
            return;
        }

        var made = new List<(Meter Meter, List<RegisterState> Registers)>();
        _database.Write(
            sql => lacking.ForEach(request =>
            {
                var meter = Find(request.Name)
                    ?? new Meter(sql.EnsureMeter(request.Name, request.Entry.Feed.Topic), request.Name, request.Entry);
                made.Add(
                    (meter, request.Registers.ConvertAll(register => new RegisterState(sql.EnsureRegister(meter.Id, register), register))));
            }),
            () => made.ForEach(one =>
            {
                one.Meter.Registers = [.. one.Meter.Registers, .. one.Registers];
                Add(one.Meter);
            }));
    }

    private void Add(Meter meter)
    {
        if (_meters.TryAdd(meter.Name, meter))
        {
            _counts.AddOrUpdate(meter.Entry, 1, (_, count) => count + 1);
        }
    }
}

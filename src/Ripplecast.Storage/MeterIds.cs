using System.Collections.Concurrent;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Storage;

/// <summary>Caches the ids of meters and registers.</summary>
public sealed class MeterIds(ISqlDatabase database)
{
    /// <summary>Matches no row, so a meter that is not stored yet reads as empty.</summary>
    private const long None = -1;

    private readonly ConcurrentDictionary<string, long> _meters = new();
    private readonly ConcurrentDictionary<(long Meter, Register Register), long> _registers = new();

    public void Note(string meter, long id) => _meters[meter] = id;

    public void Note(long meter, Register register, long id) => _registers[(meter, register)] = id;

    public void Forget(string meter) => _meters.TryRemove(meter, out _);

    /// <summary>SQLite may give the id of a deleted meter to a new one.</summary>
    public void ForgetRegistersOf(long meter)
    {
        foreach (var key in _registers.Keys.Where(key => key.Meter == meter))
        {
            _registers.TryRemove(key, out _);
        }
    }

    /// <summary>Reads all meters. It also forgets each name that another process has given to another meter.</summary>
    public async Task<List<StoredMeter>> ReadMetersAsync()
    {
        var rows = await database.QueryAsync(
            row => (Meter: Rows.Meter(row), Id: row.GetInt64(8)),
            $"SELECT {MeterStatements.IdentityColumns}, id FROM meters ORDER BY name"
        );
        var ids = rows.ToDictionary(row => row.Meter.Name, row => row.Id);
        foreach (var (name, _) in _meters.Where(known => ids.GetValueOrDefault(known.Key, None) != known.Value))
        {
            Forget(name);
        }

        return rows.ConvertAll(row => row.Meter);
    }

    public async ValueTask<long> MeterAsync(string name)
    {
        if (_meters.TryGetValue(name, out long known))
        {
            return known;
        }

        long? found = await database.FirstAsync(Rows.Int64OrNull, "SELECT id FROM meters WHERE name = ?1", name);
        if (found is { } id)
        {
            Note(name, id);
        }

        return found ?? None;
    }

    public async ValueTask<long> RegisterAsync(string meter, Register register) =>
        await RegisterAsync(await MeterAsync(meter), register);

    /// <summary>
    /// Adds the register if it is new. This needs no lease, because a register without readings has no effect.
    /// </summary>
    public async ValueTask<long> EnsureRegisterAsync(long meter, Register register)
    {
        if (await RegisterAsync(meter, register) is not None and var id)
        {
            return id;
        }

        await database.ExecuteAsync(
            "INSERT INTO registers (meter_id, quantity, part) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING",
            meter,
            (int)register.Quantity,
            register.Part
        );
        return await RegisterAsync(meter, register);
    }

    private async ValueTask<long> RegisterAsync(long meter, Register register)
    {
        if (_registers.TryGetValue((meter, register), out long known))
        {
            return known;
        }

        long? found = await database.FirstAsync(
            Rows.Int64OrNull,
            "SELECT id FROM registers WHERE meter_id = ?1 AND quantity = ?2 AND part = ?3",
            meter,
            (int)register.Quantity,
            register.Part
        );
        if (found is { } id)
        {
            Note(meter, register, id);
        }

        return found ?? None;
    }
}

using System.Collections.Concurrent;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cluster.Storage;

/// <summary>Caches the ids of meters and registers, which never change.</summary>
internal sealed class MeterIds(Postgres postgres)
{
    /// <summary>Matches no row, so a meter that is not stored yet reads as empty.</summary>
    public const long None = -1;

    private readonly ConcurrentDictionary<string, long> _meters = new();
    private readonly ConcurrentDictionary<(long Meter, Register Register), long> _registers = new();

    public void Note(string meter, long id) => _meters[meter] = id;

    public void Note(long meter, Register register, long id) => _registers[(meter, register)] = id;

    public async ValueTask<long> MeterAsync(string name) =>
        _meters.TryGetValue(name, out long known) ? known
        : await postgres.FirstAsync<long?>(row => row.GetInt64(0), "SELECT id FROM meters WHERE name = $1", name)
            is { } id
            ? _meters[name] = id
        : None;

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

        await postgres.ExecuteAsync(
            "INSERT INTO registers (meter_id, quantity, part) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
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

        long? found = await postgres.FirstAsync<long?>(
            row => row.GetInt64(0),
            "SELECT id FROM registers WHERE meter_id = $1 AND quantity = $2 AND part = $3",
            meter,
            (int)register.Quantity,
            register.Part
        );
        return found is { } id ? _registers[(meter, register)] = id : None;
    }
}

using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

internal sealed class PostgresImportQueue(Postgres postgres, PostgresMeterStore meters) : ImportQueue(postgres)
{
    /// <summary>
    /// Polling costs less than a listening connection, and needs no handling when PostgreSQL restarts.
    /// </summary>
    private static readonly TimeSpan _lookEvery = TimeSpan.FromSeconds(1);

    public override IDisposable Watch(WakeSignal signal, TimeProvider time) =>
        time.CreateTimer(_ => signal.Set(), state: null, _lookEvery, _lookEvery);

    /// <summary>If a node starts meanwhile, the lease makes one of the two writers start again.</summary>
    public override async Task<bool> TryWithoutServiceAsync(string meter, Func<MeterStore, Task> work)
    {
        if (await PostgresStores.HasNodesAsync(postgres))
        {
            return false;
        }

        await work(meters.Under(await Lease.ClaimAsync(postgres, Lease.NameOf(Lease.GroupOf(meter)))));
        return true;
    }
}

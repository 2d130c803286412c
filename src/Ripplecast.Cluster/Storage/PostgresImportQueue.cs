using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

internal sealed class PostgresImportQueue(Postgres postgres, PostgresMeterStore meters) : IImportQueue
{
    /// <summary>
    /// Polling costs less than a listening connection, and needs no handling when PostgreSQL restarts.
    /// </summary>
    private static readonly TimeSpan _lookEvery = TimeSpan.FromSeconds(1);

    public Task<long> AddAsync(PendingImport import) =>
        postgres.FirstAsync(
            row => row.GetInt64(0),
            "INSERT INTO imports (json) VALUES ($1) RETURNING id",
            import.Write()
        );

    public Task<(long Id, PendingImport Import)?> NextAsync() =>
        postgres.FirstAsync<(long, PendingImport)?>(
            row => (row.GetInt64(0), PendingImport.Parse(row.GetString(1))),
            "SELECT id, json FROM imports WHERE json IS NOT NULL ORDER BY id LIMIT 1"
        );

    public Task FinishAsync(long id, ImportOutcome outcome) =>
        postgres.ExecuteAsync(
            "UPDATE imports SET json = NULL, changed_hours = $2, failure = $3 WHERE id = $1 AND json IS NOT NULL",
            id,
            outcome.ChangedHours,
            outcome.Failure
        );

    public Task<ImportOutcome?> CollectAsync(long id) =>
        postgres.FirstAsync(
            row => new ImportOutcome(row.GetInt32(0), row[1] as string),
            "DELETE FROM imports WHERE id = $1 AND json IS NULL RETURNING coalesce(changed_hours, 0), failure",
            id
        );

    public IDisposable Watch(WakeSignal signal) => new Timer(_ => signal.Set(), null, _lookEvery, _lookEvery);

    /// <summary>If a node starts meanwhile, the lease makes one of the two writers start again.</summary>
    public async Task<bool> TryWithoutServiceAsync(string meter, Func<IMeterStore, Task> work)
    {
        if (await PostgresStores.HasNodesAsync(postgres))
        {
            return false;
        }

        await work(meters.Under(await Lease.ClaimAsync(postgres, Lease.NameOf(Lease.GroupOf(meter)))));
        return true;
    }
}

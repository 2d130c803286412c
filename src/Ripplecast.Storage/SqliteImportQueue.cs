namespace Ripplecast.Storage;

/// <summary>
/// The import queue in the SQLite file. Creating a temporary file beside the database wakes the service.
/// </summary>
internal sealed class SqliteImportQueue(Database database, string directory) : IImportQueue
{
    private const string SignalFile = "imports.bell";

    public async Task<long> AddAsync(PendingImport import)
    {
        string json = import.Write();
        long id = await database.WriteAsync(sql =>
            sql.Integer("INSERT INTO imports (json) VALUES (?1) RETURNING id", json)!.Value
        );
        File.Create(Path.Combine(directory, SignalFile), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        return id;
    }

    public Task<(long Id, PendingImport Import)?> NextAsync() =>
        Task.FromResult(
            database.Read(sql =>
                sql.Query<(long, PendingImport)?>(
                        "SELECT id, json FROM imports WHERE json IS NOT NULL ORDER BY id LIMIT 1",
                        row => (row.GetInt64(0), PendingImport.Parse(row.GetString(1)))
                    )
                    .FirstOrDefault()
            )
        );

    public Task FinishAsync(long id, ImportOutcome outcome) =>
        database.WriteAsync(sql =>
            sql.Execute(
                "UPDATE imports SET json = NULL, changed_hours = ?2, failure = ?3 WHERE id = ?1",
                id,
                outcome.ChangedHours,
                outcome.Failure
            )
        );

    public async Task<ImportOutcome?> CollectAsync(long id)
    {
        var outcome = database
            .Read(sql =>
                sql.Query(
                    "SELECT coalesce(changed_hours, 0), failure FROM imports WHERE id = ?1 AND json IS NULL",
                    row => new ImportOutcome(row.GetInt32(0), row.GetValue(1) as string),
                    id
                )
            )
            .FirstOrDefault();
        if (outcome is not null)
        {
            await database.WriteAsync(sql => sql.Execute("DELETE FROM imports WHERE id = ?1", id));
        }

        return outcome;
    }

    public IDisposable Watch(WakeSignal signal)
    {
        var watcher = new FileSystemWatcher(directory, SignalFile) { NotifyFilter = NotifyFilters.FileName };
        watcher.Created += (_, _) => signal.Set();
        try
        {
            watcher.EnableRaisingEvents = true;
        }
        catch (IOException)
        {
            // The system has no file watch left, so the service finds imports by polling.
        }

        return watcher;
    }

    public async Task<bool> TryWithoutServiceAsync(string meter, Func<IMeterStore, Task> work)
    {
        using var alone = DataDirectoryLock.TryTake(directory);
        if (alone is not null)
        {
            await work(new SqliteMeterStore(database));
        }

        return alone is not null;
    }
}

namespace Ripplecast.Storage;

/// <summary>
/// The import queue in the SQLite file. Creating a temporary file beside the database wakes the service.
/// </summary>
internal sealed class SqliteImportQueue(Database database, MeterStore meters, string directory) : ImportQueue(database)
{
    private const string SignalFile = "imports.bell";

    public override async Task<long> AddAsync(PendingImport import)
    {
        long id = await base.AddAsync(import);
        File.Create(Path.Combine(directory, SignalFile), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
        return id;
    }

    public override IDisposable Watch(WakeSignal signal, TimeProvider time)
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

    public override async Task<bool> TryWithoutServiceAsync(string meter, Func<MeterStore, Task> work)
    {
        using var alone = DataDirectoryLock.TryTake(directory);
        if (alone is not null)
        {
            await work(meters);
        }

        return alone is not null;
    }
}

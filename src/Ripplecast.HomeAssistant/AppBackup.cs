using Ripplecast.Storage;

namespace Ripplecast.HomeAssistant;

/// <summary>
/// Makes Home Assistant's backups of the app consistent. The Supervisor copies the data folder while the service
/// writes, so the copy of the database may be torn. The app therefore takes a snapshot first, and uses it after a
/// restore. The service keeps running, so no telegram is missed.
/// </summary>
public sealed class AppBackup(string dataDirectory, TimeProvider time)
{
    /// <summary>A database with this name in the app's configuration folder replaces the app's own.</summary>
    public const string ImportName = "restore.db";

    private string DatabasePath => Path.Combine(dataDirectory, "ripplecast.db");

    private string SnapshotPath => Path.Combine(dataDirectory, "snapshot.db");

    /// <summary>
    /// Backups leave this file out. So a snapshot without it was restored, and one with it was left by a crash.
    /// </summary>
    private string MarkerPath => Path.Combine(dataDirectory, "snapshot.local");

    /// <summary>Takes the snapshot. The Supervisor calls this before it copies the folder.</summary>
    public void Begin()
    {
        End();
        if (File.Exists(DatabasePath))
        {
            File.WriteAllText(MarkerPath, "");
            using var database = Database.Open(DatabasePath);
            Copy(database, SnapshotPath);
        }
    }

    /// <summary>Deletes the snapshot. The marker goes last, or a crash in between would look like a restore.</summary>
    public void End()
    {
        File.Delete(SnapshotPath);
        File.Delete(MarkerPath);
    }

    /// <summary>Call this before the service starts. Returns a sentence for the log if the data changed.</summary>
    /// <param name="importPath">Where the user may have put a database that is to be taken over.</param>
    /// <exception cref="InputException">The user's database is damaged. The app's own is then unchanged.</exception>
    public string? Restore(string importPath)
    {
        using var alone = DataDirectoryLock.Take(dataDirectory, time);
        bool isRestored = File.Exists(SnapshotPath) && !File.Exists(MarkerPath);
        if (isRestored)
        {
            File.Delete($"{DatabasePath}-wal");
            File.Delete($"{DatabasePath}-shm");
            File.Move(SnapshotPath, DatabasePath, overwrite: true);
        }

        End();
        if (File.Exists(importPath))
        {
            return Import(importPath);
        }

        return isRestored ? "The database has been restored from the backup's snapshot." : null;
    }

    /// <summary>The copy is written under a temporary name, so that its real name never holds a partial file.</summary>
    private static void Copy(Database database, string path)
    {
        string unfinished = $"{path}.part";
        File.Delete(unfinished);
        database.BackUp(unfinished);
        File.Move(unfinished, path, overwrite: true);
    }

    private string Import(string importPath)
    {
        string migrated = $"{DatabasePath}.migrated",
            imported = $"{DatabasePath}.imported";
        string replaced = $"{DatabasePath}.replaced-{time.GetUtcNow():yyyyMMdd-HHmmss}";
        File.Delete(migrated);
        using (var source = Database.OpenUnchanged(importPath, migrated))
        {
            Copy(source, imported);
        }

        File.Delete(migrated);
        foreach (string suffix in ((string[])["-shm", "-wal", ""]).Where(suffix => File.Exists(DatabasePath + suffix)))
        {
            File.Move(DatabasePath + suffix, replaced + suffix);
        }

        File.Move(imported, DatabasePath);
        File.Move(importPath, $"{importPath}.done", overwrite: true);
        return $"{importPath} is now the app's database. An earlier one is kept as {replaced}.";
    }
}

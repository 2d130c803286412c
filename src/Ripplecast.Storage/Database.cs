using System.Collections.Concurrent;
using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace Ripplecast.Storage;

/// <summary>
/// The SQLite file: one writer at a time, any number of readers, and other processes such as `import` beside them.
/// </summary>
public sealed class Database : ISqlDatabase, IDisposable
{
    private const int Corrupt = 11,
        NotADatabase = 26;
    private const int MostIdleReaders = 4;

    /// <summary>
    /// A larger file is checked later. The check reads every page, which would take most of a fleet's restart.
    /// </summary>
    private const long LargestCheckedAtOnce = 500 << 20;

    private readonly string _path;
    private readonly Sql _writer;
    private readonly GroupCommit _groups;
    private readonly Lock _writing = new();
    private readonly ConcurrentBag<Sql> _readers = [];
    private bool _isChecked;

    private Database(string path)
    {
        _path = path;
        _writer = Connect(SqliteOpenMode.ReadWriteCreate);
        _groups = new GroupCommit(Write);
    }

    /// <summary>Creates a database in memory, whose tables show the current format.</summary>
    public static Database Empty()
    {
        var database = new Database($"file:/{Guid.NewGuid()}?vfs=memdb");
        database.Transact(sql => Schema.Migrate(sql, database._path, Schema.Steps));
        return database;
    }

    /// <summary>Opens or creates a file, and migrates it to the current format.</summary>
    /// <exception cref="InputException">
    /// The file is damaged, too new or another program's. It has not been changed.
    /// </exception>
    public static Database Open(string path, int? mostMb = null, IReadOnlyList<string>? steps = null)
    {
        steps ??= Schema.Steps;
        Database? database = null;
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            database = new Database(path);
            database.Prepare(mostMb, steps);
            return database;
        }
        catch (Exception error) when (error is SqliteException or InputException)
        {
            database?.Dispose();
            throw error switch
            {
                SqliteException { SqliteErrorCode: Corrupt or NotADatabase } => Damaged(path, error.Message),
                SqliteException => new InputException($"cannot open {path}: {error.Message}", error),
                _ => new InputException(error.Message, error),
            };
        }
    }

    /// <summary>
    /// Opens a file without changing it, so that an older Ripplecast can still use it. An old format is migrated in a
    /// copy.
    /// </summary>
    public static Database OpenUnchanged(string path, string copyPath)
    {
        var original = new Database(path);
        bool isCurrent = false;
        try
        {
            int version = original.Read(sql => Schema.VersionOf(sql, path, Schema.Steps.Count));
            original.CheckIntegrity();
            isCurrent = version == Schema.Steps.Count;
            if (!isCurrent)
            {
                original.BackUp(version > 0 ? copyPath : throw new InputException($"{path} holds no Ripplecast data"));
            }

            return isCurrent ? original : Open(copyPath);
        }
        catch (SqliteException error) when (error.SqliteErrorCode is Corrupt or NotADatabase)
        {
            throw Damaged(path, error.Message);
        }
        finally
        {
            if (!isCurrent)
            {
                original?.Dispose();
            }
        }
    }

    /// <summary>Runs a transaction, which is on the disk when this returns.</summary>
    /// <exception cref="StorageException">The file cannot be written for now.</exception>
    public void Write(Action<Sql> work)
    {
        lock (_writing)
        {
            try
            {
                Transact(work);
            }
            catch (SqliteException error) when (StorageException.IsTransient(error))
            {
                throw new StorageException($"cannot write {_path}: {error.Message}", error);
            }
        }
    }

    /// <summary>
    /// Runs a transaction that shares its commit with other waiting writes. The work may run twice, so it must change
    /// only the database.
    /// </summary>
    public Task<T> WriteAsync<T>(Func<Sql, T> work) => _groups.WriteAsync(work);

    public Task<List<T>> WriteAsync<T>(IReadOnlyList<Statement> statements, Func<DbDataReader, T> read) =>
        WriteAsync(sql =>
        {
            foreach (var statement in statements.SkipLast(1))
            {
                sql.Run(statement, _ => true);
            }

            return sql.Run(statements[^1], read);
        });

    /// <summary>A read is quick, so it runs on the caller's thread.</summary>
    public Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values) =>
        Task.FromResult(Read(sql => sql.Query(text, read, values)));

    public T Read<T>(Func<Sql, T> work)
    {
        var reader = _readers.TryTake(out var idle) ? idle : Connect(SqliteOpenMode.ReadOnly);
        try
        {
            return work(reader);
        }
        catch (SqliteException error) when (StorageException.IsTransient(error))
        {
            throw new StorageException($"cannot read {_path}: {error.Message}", error);
        }
        finally
        {
            if (_readers.Count < MostIdleReaders)
            {
                _readers.Add(reader);
            }
            else
            {
                reader.Dispose();
            }
        }
    }

    /// <summary>Checks the integrity of a file that was too large to check when it was opened.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public void CheckIntegrity() => _ = _isChecked || Read(Check);

    /// <summary>Writes a consistent copy to a file that must not exist, while writing goes on.</summary>
    /// <exception cref="StorageException">The copy cannot be written.</exception>
    public void BackUp(string path) =>
        Read(sql =>
        {
            try
            {
                return sql.Execute("VACUUM INTO ?1", path);
            }
            catch (SqliteException error) when (StorageException.IsAboutWriting(error))
            {
                throw new StorageException(
                    $"cannot write the copy in {Path.GetDirectoryName(path)}: {error.Message}",
                    error
                );
            }
        });

    public void Dispose()
    {
        _groups.Dispose();
        while (_readers.TryTake(out var reader))
        {
            reader.Dispose();
        }

        _writer.Dispose();
    }

    private static InputException Damaged(string path, string detail) =>
        new(
            $"the database {path} is damaged ({detail.ReplaceLineEndings(" ")}). It is left as it is: "
                + "restore a backup, "
                + "or move it away to start afresh"
        );

    private bool Check(Sql sql) =>
        _isChecked = sql.Value<string>("PRAGMA quick_check(1)") is not "ok" and var finding
            ? throw Damaged(_path, finding ?? "")
            : true;

    private void Transact(Action<Sql> work)
    {
        _writer.Execute("BEGIN IMMEDIATE");
        try
        {
            work(_writer);
            _writer.Execute("COMMIT");
        }
        catch when (_writer.IsInTransaction)
        {
            _writer.Execute("ROLLBACK");
            throw;
        }
    }

    private void Prepare(int? mostMb, IReadOnlyList<string> steps)
    {
        int version = Schema.VersionOf(_writer, _path, steps.Count);
        if (new FileInfo(_path).Length <= LargestCheckedAtOnce)
        {
            Check(_writer);
        }

        // The mode is FULL, because a reading is acknowledged after its commit, and a Raspberry Pi can lose power at
        // any time.
        _writer.Execute(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 67108864; "
                + "PRAGMA wal_autocheckpoint = 4000"
        );
        if (version < steps.Count)
        {
            Transact(sql => Schema.Migrate(sql, _path, steps));
        }

        if (mostMb is { } megabytes)
        {
            _writer.Execute($"PRAGMA max_page_count = {((long)megabytes << 20) / _writer.Integer("PRAGMA page_size")}");
        }
    }

    private Sql Connect(SqliteOpenMode mode)
    {
        var connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = _path,
                Mode = mode,
                Pooling = false,
                DefaultTimeout = 60,
            }.ToString()
        );
        connection.Open();
        return new Sql(connection);
    }
}

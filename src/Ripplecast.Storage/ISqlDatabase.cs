using System.Data.Common;

namespace Ripplecast.Storage;

/// <summary>SQLite or PostgreSQL. Any call may throw a <see cref="StorageException"/>.</summary>
public interface ISqlDatabase
{
    Task<List<T>> QueryAsync<T>(Func<DbDataReader, T> read, string text, params object?[] values);

    /// <summary>Runs statements as one durable transaction, and returns the rows of the last.</summary>
    Task<List<T>> WriteAsync<T>(IReadOnlyList<Statement> statements, Func<DbDataReader, T> read);
}

public static class SqlDatabases
{
    /// <summary>Returns the default if the query has no row.</summary>
    public static async Task<T?> FirstAsync<T>(
        this ISqlDatabase database,
        Func<DbDataReader, T> read,
        string text,
        params object?[] values
    ) => (await database.QueryAsync(read, text, values)).FirstOrDefault();

    /// <summary>Returns how many rows the statement has returned.</summary>
    public static async Task<int> ExecuteAsync(this ISqlDatabase database, string text, params object?[] values) =>
        (await database.WriteAsync([new Statement(text, values)], _ => true)).Count;
}

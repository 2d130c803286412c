using Microsoft.Data.Sqlite;
using NodaTime;

namespace Ripplecast.Storage;

/// <summary>
/// One connection with its prepared statements. Values are always bound, as ?1, ?2…; an instant as Unix milliseconds.
/// </summary>
public sealed class Sql(SqliteConnection connection) : IDisposable
{
    private readonly Dictionary<string, SqliteCommand> _statements = [];

    public bool IsInTransaction => SQLitePCL.raw.sqlite3_get_autocommit(connection.Handle) == 0;

    /// <summary>Returns how many rows were changed.</summary>
    public int Execute(string text, params ReadOnlySpan<object?> values) => Bind(text, values).ExecuteNonQuery();

    public long? Integer(string text, params ReadOnlySpan<object?> values) =>
        Bind(text, values).ExecuteScalar() as long?;

    public T? Value<T>(string text, params ReadOnlySpan<object?> values)
        where T : class => Bind(text, values).ExecuteScalar() as T;

    public List<T> Query<T>(string text, Func<SqliteDataReader, T> read, params ReadOnlySpan<object?> values)
    {
        var rows = new List<T>();
        ForEach(text, row => rows.Add(read(row)), values);
        return rows;
    }

    /// <summary>Returns the rows that the statement gives, if any.</summary>
    public List<T> Run<T>(Statement statement, Func<SqliteDataReader, T> read)
    {
        if (statement is not InsertRows insert)
        {
            return Query(statement.Text, read, statement.Values);
        }

        var rows = new List<T>();
        object?[] values = new object?[insert.Columns.Length];
        for (int row = 0; row < insert.Count; row++)
        {
            for (int column = 0; column < values.Length; column++)
            {
                values[column] = insert.Columns[column][row];
            }

            ForEach(insert.Text, result => rows.Add(read(result)), values);
        }

        return rows;
    }

    public void ForEach(string text, Action<SqliteDataReader> take, params ReadOnlySpan<object?> values)
    {
        using var reader = Bind(text, values).ExecuteReader();
        while (reader.Read())
        {
            take(reader);
        }
    }

    public void Dispose()
    {
        foreach (var statement in _statements.Values)
        {
            statement.Dispose();
        }

        connection.Dispose();
    }

    private SqliteCommand Bind(string text, ReadOnlySpan<object?> values)
    {
        if (!_statements.TryGetValue(text, out var statement))
        {
            _statements[text] = statement = new SqliteCommand(text, connection);
            for (int i = 1; i <= values.Length; i++)
            {
                statement.Parameters.Add(new SqliteParameter($"?{i}", null));
            }
        }

        for (int i = 0; i < values.Length; i++)
        {
            statement.Parameters[i].Value = values[i] switch
            {
                null or double.NaN => DBNull.Value,
                Instant time => time.ToUnixTimeMilliseconds(),
                var value => value,
            };
        }

        return statement;
    }
}

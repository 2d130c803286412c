using System.Collections;

namespace Ripplecast.Storage;

/// <summary>
/// SQL that both databases take. Its values are always bound, as ?1, ?2…, and an instant as Unix milliseconds.
/// </summary>
public class Statement(string text, params object?[] values)
{
    public string Text => text;

    public object?[] Values => values;
}

/// <summary>
/// Inserts many rows. Each value is a list that holds one column. SQLite runs the statement once for each row, and
/// PostgreSQL takes the lists as arrays.
/// </summary>
/// <param name="onConflict">The clause that says what happens to a row whose key is stored already.</param>
public sealed class InsertRows(string table, string onConflict, params IList[] columns)
    : Statement($"INSERT INTO {table} VALUES ({Parameters(columns.Length)}) {onConflict}", [.. columns])
{
    public IList[] Columns => columns;

    public int Count => columns[0].Count;

    /// <summary>The same statement for all rows at once.</summary>
    public string ArrayText => $"INSERT INTO {table} SELECT * FROM unnest({Parameters(columns.Length)}) {onConflict}";

    private static string Parameters(int count) =>
        string.Join(", ", Enumerable.Range(1, count).Select(number => $"?{number}"));
}

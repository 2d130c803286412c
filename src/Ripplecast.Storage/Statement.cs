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

/// <summary>The texts that insert whole rows into a table.</summary>
/// <param name="onConflict">The clause that says what happens to a row whose key is stored already.</param>
public sealed class Insertion(string table, int columnCount, string onConflict)
{
    /// <summary>SQLite runs this once for each row.</summary>
    public string RowText { get; } = $"INSERT INTO {table} VALUES ({Parameters(columnCount)}) {onConflict}";

    /// <summary>PostgreSQL takes each column as an array.</summary>
    public string ArrayText { get; } =
        $"INSERT INTO {table} SELECT * FROM unnest({Parameters(columnCount)}) {onConflict}";

    private static string Parameters(int count) =>
        string.Join(", ", Enumerable.Range(1, count).Select(number => $"?{number}"));
}

/// <summary>Inserts many rows. Each value is a list that holds one column.</summary>
public sealed class InsertRows(Insertion insertion, params IList[] columns) : Statement(insertion.RowText, [.. columns])
{
    public IList[] Columns => columns;

    public int Count => columns[0].Count;

    public string ArrayText => insertion.ArrayText;
}

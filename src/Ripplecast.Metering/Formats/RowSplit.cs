using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Separates rows that have the same time, when no column name says how.</summary>
/// <param name="Column">A column with a code or a device; null if no column is used.</param>
/// <param name="IsByBlock">Whether each run of rows is a series of its own.</param>
internal sealed record RowSplit(Column? Column, bool IsByBlock = false)
{
    public static RowSplit None { get; } = new(Column: null);

    /// <summary>Whether the column names meters. Otherwise it names the series of one meter.</summary>
    public bool IsByMeter { get; init; }

    public Notice Description => Column is null ? new RowsSplitByBlock() : new RowsSplitByColumn(Column.Name);
}

/// <summary>Numbers the blocks of rows. A block ends at a header or a title, or where the times start again.</summary>
internal sealed class BlockCounter(IEnumerable<Row> above)
{
    private string _title = above.Select(TitleIn).LastOrDefault(title => title is not null) ?? "";
    private string? _nextTitle;
    private RowTime? _first,
        _last;
    private bool _isInterrupted;

    public int Number { get; private set; } = 1;

    /// <summary>The block's name. It includes the preceding title if that names a direction.</summary>
    public string Name => $"block {Number} {_title}".Trim();

    public void Interrupt(Row row)
    {
        _isInterrupted = _first is not null;
        _nextTitle = TitleIn(row) ?? _nextTitle;
    }

    public void Add(RowTime time)
    {
        if (_isInterrupted || (time == _first && time != _last))
        {
            Number++;
            _title = _nextTitle ?? "";
            _first = null;
        }

        _first ??= time;
        _last = time;
        _nextTitle = null;
        _isInterrupted = false;
    }

    private static string? TitleIn(Row row) =>
        row.Cells.LastOrDefault(cell => cell.Says(Concept.Export))
        ?? row.Cells.LastOrDefault(cell =>
            cell.Says(Concept.Generation) || cell.Says(Concept.Net) || cell.Says(Concept.Grid)
        );
}

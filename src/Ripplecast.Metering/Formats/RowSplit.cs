using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>What tells rows of one time apart, beyond the columns whose names say so.</summary>
/// <param name="Column">A code or a device; null if it is not by a column.</param>
/// <param name="IsByBlock">Whether each run of rows is a series of its own.</param>
internal sealed record RowSplit(Column? Column, bool IsByBlock = false)
{
    public static RowSplit None { get; } = new(Column: null);

    public string Name => Column is null ? "their block" : $"'{Column.Name}'";
}

/// <summary>Numbers the runs of rows. One ends at a header or a title, or where the times start over.</summary>
internal sealed class BlockCounter(IEnumerable<Row> above)
{
    private string _title = above.Select(TitleIn).LastOrDefault(title => title is not null) ?? "";
    private string? _nextTitle;
    private RowTime? _first, _last;
    private bool _isInterrupted;

    public int Number { get; private set; } = 1;

    /// <summary>With the words before it, if they name a direction.</summary>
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

    private static string? TitleIn(Row row) => row.Cells.LastOrDefault(cell => cell.Says(Concept.Export))
        ?? row.Cells.LastOrDefault(cell => cell.Says(Concept.Generation) || cell.Says(Concept.Net) || cell.Says(Concept.Grid));
}

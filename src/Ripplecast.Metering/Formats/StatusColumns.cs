using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>The columns of words that may mark a row's value as unknown.</summary>
internal sealed class StatusColumns
{
    /// <summary>A column with more different cells holds remarks, and its cells are not remembered.</summary>
    private const int MostRemembered = 1000;

    private readonly Dictionary<string, bool> _isPlaceholderByCell = [];
    private readonly Dictionary<int, (int Index, bool IsStatus)[]> _ofValues;

    /// <param name="others">The columns that have no other role.</param>
    /// <param name="values">The columns of values.</param>
    public StatusColumns(IEnumerable<Column> others, List<Column> values)
    {
        var words = others.Where(column => column.Kind is CellKind.Text or CellKind.Empty).Except(values).ToList();
        var named = words.FindAll(column => column.Name.Says(Concept.Status));

        // Of several columns of statuses, each belongs to the values just before it.
        bool Concerns(Column status, Column value) =>
            named.Count < 2
            || !named.Contains(status)
            || values.LastOrDefault(one => one.Index < status.Index, value) == value;

        _ofValues = values.ToDictionary(
            value => value.Index,
            value =>
                words
                    .Where(status => Concerns(status, value))
                    .Select(status => (status.Index, named.Contains(status)))
                    .ToArray()
        );
    }

    /// <summary>
    /// Returns the cell that marks a value as a placeholder; null if there is none. A column that is not called a
    /// status may speak of something else, so it can mark only a zero.
    /// </summary>
    public string? MarkOf(Row row, Column values, double value)
    {
        foreach (var (index, isStatus) in _ofValues[values.Index])
        {
            if ((isStatus || value == 0) && !double.IsNaN(value) && IsPlaceholder(row[index]))
            {
                return row[index];
            }
        }

        return null;
    }

    private bool IsPlaceholder(string cell)
    {
        if (
            !_isPlaceholderByCell.TryGetValue(cell, out bool isPlaceholder)
            && _isPlaceholderByCell.Count < MostRemembered
        )
        {
            isPlaceholder = cell.Says(Concept.Placeholder);
            _isPlaceholderByCell[cell] = isPlaceholder;
        }

        return isPlaceholder;
    }
}

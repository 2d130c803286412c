using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Finds columns that are named by times of day, or numbered through the day.</summary>
internal static class DayColumns
{
    private const int LeastColumnsForDay = 23;

    /// <summary>Returns each column with its time of day, or none if the table does not hold a day to a row.</summary>
    public static List<(Column Column, long OfDayMs)> Find(Table table, out long? intervalMs)
    {
        var candidates = table
            .Columns.Where(column =>
                column.Kind is CellKind.Number or CellKind.Empty
                && !column.Name.StartsWith("column ", StringComparison.Ordinal)
            )
            .ToList();
        static Stamp? TimeIn(Column column) =>
            Stamp.Parse(
                column.Name.AsSpan(Math.Max(0, column.Name.AsSpan().IndexOfAnyInRange('0', '9'))).TrimEnd("kWh ()[]")
            );
        var timed = candidates.FindAll(column => TimeIn(column) is { Year: 0 });
        var numbered = candidates
            .Where(column => column.Name.Any(char.IsDigit))
            .GroupBy(column => string.Concat(column.Name.Where(letter => !char.IsDigit(letter))))
            .MaxBy(group => group.Count())
            ?.ToList()
            ?? [];
        var columns =
            timed.Count >= LeastColumnsForDay ? timed
            : numbered.Count is 24 or 25 or 48 or 50 or 96 or 100 ? numbered
            : [];
        long stepMs = columns.Count == 0 ? 0 : Stamp.DayMs / (24 * (int)Math.Round(columns.Count / 24.4));
        intervalMs = columns.Count > 0 ? stepMs : null;

        // Whether the names mark starts or ends, the columns run through the day in order.
        long firstMs =
            columns == timed && TimeIn(timed[0])!.Value.TimeOfDayMs is { } ofDayMs && ofDayMs > stepMs ? ofDayMs : 0;
        return [.. columns.Select((column, i) => (column, firstMs + i * stepMs))];
    }
}

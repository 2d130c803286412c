using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

/// <summary>The names of a table's columns, each with the unit that a row of its own gives it.</summary>
/// <param name="Names">By the column's place. Empty if the table has no header.</param>
/// <param name="Above">The rows above the names.</param>
internal sealed record Header(string[] Names, List<Row> Above)
{
    /// <param name="before">The rows before the first row of data.</param>
    /// <param name="data">The first rows of data.</param>
    public static Header Find(List<Row> before, List<Row> data)
    {
        int least = Math.Min(2, data.Take(20).Max(row => Filled(row.Cells)));
        int last = before.FindLastIndex(row => Filled(row.Cells) >= least);
        if (last < 0)
        {
            return new Header([], before);
        }

        int names = HasUnits(before[last]) ? NamesAbove(before, last) ?? last : last;
        List<Row> lines = [before[names], .. before[(names + 1)..].FindAll(HasUnits)];

        // One unit above the names holds for every column. Several belong each to the column below it.
        if (names > 0 && UnitsIn(before[names - 1]).Distinct().Count() > 1)
        {
            lines.Add(before[names - 1]);
        }

        string NameOf(int column) => string.Join(' ', lines.Select(row => row[column])).Trim().TrimStart('#', ' ');
        return new Header([.. Enumerable.Range(0, before[names].Cells.Length).Select(NameOf)], before[..names]);
    }

    private static int Filled(IEnumerable<string> cells) => cells.Count(cell => cell.Length > 0);

    private static IEnumerable<Unit> UnitsIn(Row row) =>
        row.Cells.Select(cell => Unit.Find(cell.Trim('(', ')', '[', ']'))).OfType<Unit>();

    private static bool HasUnits(Row row) => UnitsIn(row).Any() && !row.Cells.Any(cell => cell.Is(Concept.Time));

    /// <summary>The row that names the columns of a row of units, or null if there is none.</summary>
    private static int? NamesAbove(List<Row> rows, int units)
    {
        static bool TellsSignals(Row row) =>
            Filled(row.Cells) > 0 && row.Cells.All(cell => cell.Length == 0 || cell.Is(Concept.Signal));
        bool hasSignals = units > 1 && TellsSignals(rows[units - 1]);
        int names = units - (hasSignals ? 2 : 1);

        // Loggers that have a row of signal types leave the time column without a name.
        int unnamed = hasSignals ? 1 : 0;
        return names >= 0 && Filled(rows[names].Cells) + unnamed >= Filled(rows[units].Cells) ? names : null;
    }
}

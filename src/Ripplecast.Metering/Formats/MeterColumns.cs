using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Finds how a table tells its meters apart: by a column of their names, or by a column for each.</summary>
internal static class MeterColumns
{
    /// <summary>A shorter label may be the code of a direction or of a time of day.</summary>
    private const int LeastLabelLength = 4;

    /// <summary>One meter has no more codes than this: two directions in two tariffs.</summary>
    private const int MostCodes = 4;

    /// <summary>A column with fewer rows for each of its labels only numbers the rows.</summary>
    private const int LeastRowsOfMeter = 4;

    private static readonly Concept[] _quantities =
    [
        Concept.Import,
        Concept.Export,
        Concept.Generation,
        Concept.Net,
        Concept.Load,
        Concept.Energy,
        Concept.Value,
        Concept.Counter,
        Concept.Total,
        Concept.Ignored,
        Concept.Forecast,
    ];

    /// <summary>
    /// The column that the user has named, or whose name can mean nothing else; null if there is none.
    /// </summary>
    public static Column? Named(Table table) =>
        table.Options.MeterColumn is { } name
            ? table.Whole.Get(name)
            : table.Columns.FirstOrDefault(column =>
                column.Name.Is(Concept.Meter) && column.Kind != CellKind.Empty && !HasFractions(column)
            );

    /// <summary>
    /// True if the labels of a column that separates rows of the same time are meters, and not one meter's series.
    /// </summary>
    public static bool HoldsMeters(Table table, Column labels)
    {
        var options = table.Options;
        bool picksLabel = options
            .ImportColumns.Concat(options.ExportColumns)
            .Any(name => name != SeriesChoice.None && table.Find(name) is null);
        if (picksLabel || HasFractions(labels))
        {
            return false;
        }

        var rowCounts = table.Rows().CountBy(row => row[labels.Index]).ToDictionary();
        var names = rowCounts.Keys;
        int seriesNames = names.Count(name => Roles.Of(name) is not (Role.Unknown or Role.Ignored));
        if (names.Count < 2 || rowCounts.Values.Average() < LeastRowsOfMeter || 2 * seriesNames > names.Count)
        {
            return false;
        }

        if (labels.Name.Says(Concept.Customer))
        {
            return true;
        }

        // Two labels are usually two directions or two tariffs, and so are the labels of a table that names one
        // customer.
        bool namesCustomer = table.Columns.Any(column =>
            column.Name.Says(Concept.Customer) && column.Sample.Distinct().Count() == 1
        );
        bool areCodes =
            2 * names.Count(name => name.Length < LeastLabelLength || name.Says(Concept.Phase)) > names.Count;
        bool areManyWords = names.Count > MostCodes && labels.Kind == CellKind.Text;
        return names.Count > 2 && !namesCustomer && (!areCodes || areManyWords);
    }

    /// <summary>The columns that are a meter each; none if the table is not of that form.</summary>
    /// <param name="rest">The columns besides the times.</param>
    public static List<Column> Wide(Table table, IEnumerable<Column> rest)
    {
        var numbers = rest.Where(column =>
                column.Kind == CellKind.Number
                || (column.Kind == CellKind.Empty && !column.Name.StartsWith("column ", StringComparison.Ordinal))
            )
            .Where(column => Roles.Of(column.Name) is not (Role.Temperature or Role.Irradiance or Role.Relay))
            .ToList();
        var options = table.Options;
        bool mayBeWide = options.ExpectsManyMeters && options.ImportColumns.Count == 0 && Named(table) is null;
        if (!options.IsWide && !(mayBeWide && AreNamedLikeMeters(numbers)))
        {
            return [];
        }

        var totals = numbers.FindAll(column => column.Name.Says(Concept.Total));
        if (totals.Count == 0 || totals.Count == numbers.Count)
        {
            return numbers;
        }

        table.Evidence.Warn(new TotalColumnsLeftOut(totals.ConvertAll(column => column.Name)));
        return [.. numbers.Except(totals)];
    }

    /// <summary>
    /// True if most of the names say the same of their quantity, as "north" and "south" or "load 1" and "load 2" do.
    /// </summary>
    private static bool AreNamedLikeMeters(List<Column> columns)
    {
        var filled = columns.FindAll(column => column.Kind == CellKind.Number);
        var meanings = filled
            .CountBy(column => (string.Join(' ', _quantities.Where(column.Name.Says)), UnitText.In(column.Name)))
            .ToList();
        if (filled.Count < 2)
        {
            return false;
        }

        // Two columns for each direction, or a voltage for each phase, belong to one meter.
        var ((said, _), count) = meanings.MaxBy(meaning => meaning.Value);
        return count == filled.Count
            || (
                said.Length == 0
                && count > 1
                && 2 * count > filled.Count
                && !filled.Exists(column => column.Name == "load")
            );
    }

    private static bool HasFractions(Column column) =>
        column.Sample.Any(cell => cell.AsSpan().ContainsAny('.', ',') && NumberText.IsNumber(cell));
}

using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// The rows that hold counter readings among interval values. They are recognised by their numbers, so their label may
/// be in any language.
/// </summary>
/// <param name="Labels">The column that tells them from the other rows.</param>
/// <param name="Kinds">What that column says in these rows, and in no other.</param>
internal sealed record RegisterRows(Column Labels, HashSet<string> Kinds)
{
    /// <summary>A column with more different labels on these rows holds remarks or serial numbers.</summary>
    private const int MostKinds = 3;

    /// <summary>
    /// Null unless the series has outliers that only rise, and one of the candidate columns labels just those.
    /// </summary>
    public static RegisterRows? Find(Table table, RawSeries series, Column values, IEnumerable<Column> candidates)
    {
        var outliers = Outliers.In(series);
        if (outliers.Count == 0 || outliers.Zip(outliers.Skip(1)).Any(pair => pair.Second.Value <= pair.First.Value))
        {
            return null;
        }

        double? ValueOf(Row row) => NumberText.Parse(row[values.Index], table.DecimalMark);
        double least = outliers[0].Value / 2;
        foreach (var column in candidates.Where(column => column.Kind == CellKind.Text))
        {
            var kinds = table.Rows().Where(row => ValueOf(row) >= least).Select(row => row[column.Index]).ToHashSet();
            var rows = new RegisterRows(column, kinds);
            if (kinds.Count <= MostKinds && !table.Rows().Any(row => ValueOf(row) < least && rows.Includes(row)))
            {
                return rows;
            }
        }

        return null;
    }

    public bool Includes(Row row) => Kinds.Contains(row[Labels.Index]);
}

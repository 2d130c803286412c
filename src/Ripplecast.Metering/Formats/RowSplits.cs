using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Proposes the ways in which a table's rows might be told apart.</summary>
internal sealed class RowSplits(Table table, ColumnLayout columns)
{
    /// <summary>The number of splits is limited, because each is tried by reading the whole file again.</summary>
    private const int MostSplitsTried = 6;

    public IEnumerable<RowSplit> LikeliestFirst()
    {
        // Customers with equal values, such as vacant flats, would otherwise pass for repeated rows of one meter.
        bool mayHoldMeters = columns.Meter is null && !table.Options.IsWide;
        var customers = columns.Others.Find(column => column.Name.Says(Concept.Customer));
        if (
            mayHoldMeters
            && customers is not null
            && MeterColumns.HoldsMeters(table, customers)
            && SharesTimes(customers)
        )
        {
            yield return new RowSplit(customers) { IsByMeter = true };
        }

        yield return RowSplit.None;

        var likeliest = columns
            .Others.Where(column => column.Kind is CellKind.Text or CellKind.Number)
            .OrderByDescending(column => column.Name.Says(Concept.Customer))
            .ThenBy(column => column.Sample.Distinct().Count() == 1)
            .ThenBy(column => column.Kind)
            .Take(MostSplitsTried);
        foreach (var column in likeliest)
        {
            if (mayHoldMeters && MeterColumns.HoldsMeters(table, column))
            {
                yield return new RowSplit(column) { IsByMeter = true };
            }
            else if (column.Sample.Distinct().Count() <= ColumnLayout.MostCategories / 4)
            {
                yield return new RowSplit(column);
            }
        }

        yield return new RowSplit(null, IsByBlock: true);
    }

    /// <summary>
    /// True if many times come under several labels. A meter that was replaced shares at most a few with the next.
    /// </summary>
    private bool SharesTimes(Column labels)
    {
        const double leastSharedShare = 0.25;
        var firstLabels = new Dictionary<RowTime, string>();
        int sharedRows = 0;
        foreach (var row in table.Rows())
        {
            if (columns.Times.Read(row) is { } time && !firstLabels.TryAdd(time, row[labels.Index]))
            {
                sharedRows += firstLabels[time] == row[labels.Index] ? 0 : 1;
            }
        }

        return sharedRows > leastSharedShare * firstLabels.Count;
    }
}

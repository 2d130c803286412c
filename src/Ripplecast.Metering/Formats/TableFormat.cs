using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// Any table with a header: text, a workbook or JSON. It may be several, side by side or one below the other.
/// </summary>
internal sealed class TableFormat : IMeterFormat
{
    /// <summary>Each search for a register's rows may read the whole file again.</summary>
    private const int MostSeriesSearched = 4;

    public bool Matches(FileContent content) => true;

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        var whole = new Table(content);
        var tables = SideBySide(whole);
        if (tables.Count > 1)
        {
            content.Evidence.Note(new TablesSideBySide(tables.Count), Ground.Said);
        }

        var found = tables.SelectMany(table => CollectResolved(table).Found).ToList();
        var all = found.ConvertAll(one => one.Series);
        if (all.Count == 0)
        {
            RefuseOtherQuantities(whole);
        }

        var zone = all.Where(series => series.NeedsZone)
            .Select(series => series.Zone)
            .FirstOrDefault(one => one is not null);
        Notice times = zone is null ? new TimesNameZone() : new TimesAreLocal(zone.Id);
        content.Evidence.Note(
            all.Exists(series => series.IsNewestFirst) ? new NewestFirst(times) : times,
            zone is not null && zone == content.Options.Zone ? Ground.Told : Ground.Said
        );

        var unitsAbove = whole.Above.SelectMany(row => row.Cells).Select(UnitText.InTitle).Where(unit => unit.IsGiven);
        if (unitsAbove.Distinct().ToList() is [var above])
        {
            foreach (var series in all)
            {
                series.UnitText = series.UnitText.IsGiven ? series.UnitText : above;
            }
        }

        return found
            .GroupBy(one => one.Meter, one => one.Series)
            .ToDictionary(meter => meter.Key, meter => meter.ToList());
    }

    /// <summary>The column that tells a table's meters apart; null if it has one meter, or a column for each.</summary>
    public static Column? MeterColumnOf(Table table)
    {
        if (MeterColumns.Named(table) is { } named)
        {
            return named;
        }

        return CollectResolved(table).Split is { IsByMeter: true } split ? split.Column : null;
    }

    /// <summary>Names the cause if a table gave no series because its numbers are not of electricity.</summary>
    private static void RefuseOtherQuantities(Table table)
    {
        var others = table
            .Columns.Where(column => column.Kind == CellKind.Number && Roles.Of(column.Name) == Role.Ignored)
            .Select(column => column.Name)
            .ToList();
        if (
            others.Count > 0
            && table.Columns.All(column => column.Kind != CellKind.Number || !Roles.IsElectricity(column.Name))
        )
        {
            throw SeriesChoice.NoElectricity(others);
        }
    }

    /// <summary>
    /// Splits tables that stand side by side. A new table begins at a further date column that has the same name or
    /// fewer rows.
    /// </summary>
    private static List<Table> SideBySide(Table table)
    {
        List<List<Column>> groups =
        [
            [],
        ];
        foreach (var column in table.Columns)
        {
            var dates = groups[^1].Find(earlier => earlier.Kind == CellKind.Date);
            bool begins =
                column.Kind == CellKind.Date
                && dates is not null
                && groups[^1].Exists(earlier => earlier.Index > dates.Index && earlier.Kind == CellKind.Number)
                && table.Columns.Any(later => later.Index > column.Index && later.Kind == CellKind.Number)
                && (
                    Vocabulary.Stem(column.Name) == Vocabulary.Stem(dates.Name)
                    || (
                        column.Name.Says(Concept.Time)
                        && column.Sample.Distinct().Count() == column.Sample.Count
                        && Math.Abs(column.Sample.Count - dates.Sample.Count) > 2
                    )
                );
            groups.AddRange(
                begins
                    ?
                    [
                        [],
                    ]
                    : []
            );
            groups[^1].Add(column);
        }

        return groups.Count == 1 || table.Options.TimeColumns.Count > 0 ? [table] : groups.ConvertAll(table.Part);
    }

    /// <summary>
    /// Where times repeat with other values, the rows are of several kinds, which a column or their blocks may tell
    /// apart.
    /// </summary>
    private static (List<(string Meter, RawSeries Series)> Found, RowSplit Split) CollectResolved(Table table)
    {
        var collector = new SeriesCollector(table);
        InputException? first = null;
        foreach (var split in collector.Splits())
        {
            var found = collector.Collect(split);
            if (found.Count == 0 && first is not null)
            {
                continue;
            }

            bool needsZone = found.Exists(one => one.Series.NeedsZone);
            var zone = needsZone ? collector.Times.ZoneOfLocalTimes(table) : table.Options.Zone;
            if (needsZone && zone is null)
            {
                throw Table.NoZone($"line {table.Rows().First().Line}: ");
            }

            void Settle()
            {
                bool MayBeUsed(RawSeries series) =>
                    series.Role != Role.Ignored || table.Options.ImportColumns.Count > 0;
                foreach (var series in found.Select(one => one.Series).Where(MayBeUsed).Distinct())
                {
                    series.ResolveTimes(zone ?? DateTimeZone.Utc, series.IntervalMs ?? collector.Times.NumberedMs);
                }
            }

            try
            {
                Settle();
                var loads = found.Select(one => one.Series).Where(series => series.IsFlow).Take(MostSeriesSearched);
                if (
                    loads.Select(collector.FindRegisterRows).FirstOrDefault(rows => rows is not null) is
                    { } registerRows
                )
                {
                    table.Evidence.Assume(
                        new RegisterRowsLeftOut(registerRows.Labels.Name, [.. registerRows.Kinds]),
                        new PickRegisterRows()
                    );
                    found = collector.Collect(split, registerRows);
                    Settle();
                }

                NoteSplit(split, table.Evidence);
                return (found, split);
            }
            catch (InputException error)
            {
                first ??= error;
            }
        }

        throw first!;
    }

    private static void NoteSplit(RowSplit split, Evidence evidence)
    {
        if (split is not { IsByMeter: true, Column.Name: var column })
        {
            if (split != RowSplit.None)
            {
                evidence.Note(split.Description, Ground.Proved);
            }
        }
        else if (column.Says(Concept.Customer))
        {
            evidence.Note(new MetersToldApart(column), Ground.Proved);
        }
        else
        {
            evidence.Assume(new MetersToldApart(column), new PickOneMetersRows());
        }
    }
}

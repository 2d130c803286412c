using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Reads a table of times and states, such as Home Assistant's export of an entity's history.</summary>
public static class StateFile
{
    /// <summary>This is more than a year of one row a minute.</summary>
    private const int MostRows = 1_000_000;

    /// <summary>This is decades of a tariff's changes.</summary>
    private const int MostChanges = 50_000;

    private static readonly string[] _stateColumns = ["state", "value", "zustand", "état", "stav"];

    /// <summary>Returns the values, oldest first. The last one ends at the table's last row.</summary>
    /// <param name="entity">The entity to read if the table has several.</param>
    /// <exception cref="InputException">A column is missing or ambiguous, or a time cannot be read.</exception>
    public static List<ValueSpan> Read(IReadOnlyList<GivenFile> files, ReadOptions options, string? entity) =>
        Archive
            .ReadAll(files, options, content => Of(new Table(content), entity))
            .Single(spans => $"{spans.Count} states");

    private static List<ValueSpan> Of(Table table, string? entity)
    {
        var times = TimeColumns.Find(table) ?? throw new InputException(new StateTimesMissing());
        var rows = RowsOf(table, times, entity);
        var zone = times.ZoneOfLocalTimes(table) ?? throw Table.NoZone($"line {table.FirstLine}");
        long[] instantsMs = LocalClock.ToInstants(
            rows.ConvertAll(row => row.Time),
            zone,
            times.NumberedMs,
            new HashSet<int>()
        );
        var values = instantsMs
            .Zip(rows)
            .Where(row => row.First >= Reading.EarliestMs)
            .Select(row => (Time: Instant.FromUnixTimeMilliseconds(row.First), row.Second.Value))
            .OrderBy(row => row.Time)
            .ToList();
        var spans =
            values.Count > 0 ? ValueSpan.Of(values, values[^1].Time) : throw new InputException(new NoDataRows());
        return spans.Count <= MostChanges ? spans : throw new InputException(new TooManyStates(MostRows, MostChanges));
    }

    private static List<(RowTime Time, string Entity, string Value)> RowsOf(
        Table table,
        TimeColumns times,
        string? entity
    )
    {
        var entities = table.Columns.FirstOrDefault(column =>
            column.Name.Equals("entity_id", StringComparison.OrdinalIgnoreCase)
        );
        var states = StateColumn(table, [.. table.Columns.Except(times.Columns).Where(column => column != entities)]);
        var rows = new List<(RowTime Time, string Entity, string Value)>();
        foreach (var row in table.Rows())
        {
            if (times.Read(row) is { } time)
            {
                rows.Add((time, entities is null ? "" : row[entities.Index], row[states.Index]));
            }

            if (rows.Count > MostRows)
            {
                throw new InputException(new TooManyStates(MostRows, MostChanges));
            }
        }

        var names = rows.Select(row => row.Entity).Distinct().ToList();
        if (names.Count <= 1)
        {
            return rows;
        }

        return names.Contains(entity!)
            ? rows.FindAll(row => row.Entity == entity)
            : throw new InputException(new SeveralEntities([.. names.Take(Table.MostQuoted)]));
    }

    private static Column StateColumn(Table table, List<Column> others)
    {
        if (table.Options.ImportColumns is [var named, ..])
        {
            return table.Get(named);
        }

        var filled = others.FindAll(column => column.Sample.Count > 0 && column.Kind != CellKind.Date);
        var candidates =
            filled.Count == 1
                ? filled
                : filled.FindAll(column => _stateColumns.Contains(column.Name, StringComparer.OrdinalIgnoreCase));
        return candidates is [var only]
            ? only
            : throw new InputException(
                new StateColumnUnclear([.. table.Columns.Take(Table.MostQuoted).Select(column => column.Name)])
            );
    }
}

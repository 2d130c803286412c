using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

/// <summary>The columns in which a table's rows state their ends.</summary>
internal sealed class EndColumns
{
    private const int SampleRows = 300;

    /// <summary>An end may be the last second, minute or day within its interval.</summary>
    private static readonly long[] _inclusiveStepsMs = [0, 1000, 60_000, Stamp.DayMs];

    private readonly TimeColumns _starts;
    private readonly Column? _date;
    private readonly Column? _time;
    private long _inclusiveMs;

    private EndColumns(TimeColumns starts, Column? date, Column? time)
    {
        _starts = starts;
        _date = date;
        _time = time;
    }

    public IEnumerable<Column> Columns => new[] { _date, _time }.OfType<Column>();

    /// <summary>
    /// Finds the ends by their values, so that their name does not matter: most are the start of another row.
    /// </summary>
    public static EndColumns? Find(Table table, TimeColumns starts)
    {
        var others = table.Columns.Except(starts.Columns).ToList();
        var dates = others.FindAll(column => column.Kind == CellKind.Date);
        var times = others.FindAll(column => column.Kind == CellKind.TimeOfDay);
        if (starts.Position == StampPosition.End || starts.NumberedMs > 0 || dates.Count + times.Count == 0)
        {
            return null;
        }

        var rows = table
            .Rows()
            .Take(SampleRows)
            .Select(row => (Row: row, Start: starts.Read(row)))
            .Where(one => one.Start is not null)
            .ToList();
        var startsMs = rows.Select(one => one.Start!.Value.LocalMs).ToHashSet();
        var candidates = dates
            .SelectMany(date => times.Prepend(null).Select(time => new EndColumns(starts, date, time)))
            .Concat(times.Select(time => new EndColumns(starts, date: null, time)));
        foreach (var ends in candidates)
        {
            foreach (long stepMs in _inclusiveStepsMs)
            {
                ends._inclusiveMs = stepMs;
                int followed = rows.Count(one =>
                    ends.LengthMs(one.Row, one.Start!.Value) is > 0 and var lengthMs
                    && startsMs.Contains(one.Start.Value.LocalMs + lengthMs)
                );
                if (followed > 0 && 2 * (followed + 1) > rows.Count && ends.IsAdjoining(rows))
                {
                    return ends;
                }
            }
        }

        return null;
    }

    /// <summary>The row's end less its start, as both are written; 0 if the end cannot be read.</summary>
    public long LengthMs(Row row, RowTime start)
    {
        var date = _date is null ? null : Stamp.Parse(row[_date.Index]);
        var time = _time is null ? date : Stamp.Parse(row[_time.Index]);
        long? dayMs = _date is null
            ? start.LocalMs - start.LocalMs % Stamp.DayMs
            : date?.ToLocalMs(_starts.IsDayFirst) - (date?.TimeOfDayMs ?? 0);
        if (dayMs is null || time is null)
        {
            return 0;
        }

        long offsetsMs = 1000L * (time.Value.OffsetS - start.OffsetS ?? 0);
        long lengthMs = dayMs.Value + (time.Value.TimeOfDayMs ?? 0) + _inclusiveMs - start.LocalMs - offsetsMs;

        // A time of day alone may lie past midnight. A smaller step back is the autumn's clock change.
        bool passesMidnight =
            _date is null && (lengthMs <= -HourGrid.HourMs || (lengthMs == 0 && dayMs == start.LocalMs));
        return passesMidnight ? lengthMs + Stamp.DayMs : lengthMs;
    }

    /// <summary>
    /// True if the usual row ends where the next one starts. That rules out a column such as the day of billing, or the
    /// same times in another zone.
    /// </summary>
    private bool IsAdjoining(List<(Row Row, RowTime? Start)> rows)
    {
        var startsMs = rows.Select(one => one.Start!.Value.LocalMs).Distinct().Order().ToList();
        var spacingsMs = startsMs.Zip(startsMs.Skip(1), (before, after) => after - before);
        long usualMs = rows.CountBy(one => LengthMs(one.Row, one.Start!.Value)).MaxBy(length => length.Value).Key;
        bool isOtherZone =
            Columns.Concat(_starts.Columns).Select(column => column.Name.Says(Concept.Utc)).Distinct().Count() > 1;
        return !isOtherZone && spacingsMs.CountBy(ms => ms).MaxBy(spacing => spacing.Value).Key == usualMs;
    }
}

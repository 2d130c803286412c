using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>One column's numbers for one meter and one kind of row, in the order of the file.</summary>
/// <param name="column">The column's name.</param>
/// <param name="category">The label of its rows, if the table has several kinds of row.</param>
internal sealed class RawSeries(string column, string category = "")
{
    /// <summary>
    /// If a larger share of times repeat with different values, the rows are of kinds that have not been separated.
    /// </summary>
    private const double MostConflicts = 0.05;

    private readonly List<RowTime> _times = [];
    private readonly List<double> _values = [];
    private readonly List<long> _writtenLengthsMs = [];
    private readonly List<int> _estimatedRows = [];
    private SeriesShape? _shape;

    public string Column => column;

    public string Category => category;

    /// <summary>Whether it is the 'load' of a plain file, which is in kW and stamped at the start.</summary>
    public bool IsPlainLoad => column.Equals("load", StringComparison.OrdinalIgnoreCase);

    /// <summary>Null unless its rows state their ends.</summary>
    public RowLengths? RowLengths { get; private set; }

    /// <summary>The number of values that the file marks as unknown, and the first such mark.</summary>
    public (int Count, string Mark) Placeholders { get; private set; } = (0, "");

    /// <summary>Its place among the file's columns or channels, from 1.</summary>
    public int Position { get; set; }

    /// <summary>Whether another column has the same header.</summary>
    public bool SharesColumnName { get; init; }

    /// <summary>A name that is unique among its meter's series.</summary>
    public string Name =>
        (SharesColumnName ? $"{column} (column {Position})" : column) + (category.Length == 0 ? "" : $": {category}");

    public Role Role { get; set; } =
        Roles.Of(category) is not (Role.Unknown or Role.Net) and var told ? told
        : Roles.Of(column) is not Role.Unknown and var own ? own
        : Roles.Of(category);

    public UnitText UnitText { get; set; } =
        UnitText.In(category) is { IsGiven: true } given ? given : UnitText.In(column);

    public Unit? Unit => UnitText.Unit;

    /// <summary>A factor from a neighbouring column. It is negative for export.</summary>
    public double Factor { get; set; } = 1;

    /// <summary>What its format says that the numbers are.</summary>
    public ValueKind? Kind { get; init; }

    /// <summary>Which end of its interval a stamp marks, if the file says.</summary>
    public StampPosition? Stamps { get; set; }

    /// <summary>Which end of its interval a stamp marks, as shown by a counter in the same table.</summary>
    public StampPosition? StampsByCounter { get; set; }

    /// <summary>The register's name, from a format whose registers can safely be added up.</summary>
    public string? Register { get; init; }

    /// <summary>
    /// True if only its position or a code distinguishes it from similar series, so that their relation is unknown.
    /// </summary>
    public bool IsUnlabelled { get; init; }

    /// <summary>Whether its logger writes a row only when the value changes.</summary>
    public bool IsOnChange { get; init; }

    public bool HasUnavailable { get; set; }

    /// <summary>The total from a row of sums.</summary>
    public double? StatedTotal { get; set; }

    public SkippedRows SkippedRows { get; set; } = new();

    /// <summary>The warnings to show if the series is used.</summary>
    public List<Notice> Warnings { get; } = [];

    public int Duplicates { get; private set; }

    public int StrayCount { get; private set; }

    /// <summary>The instants of the values that the file itself calls estimates.</summary>
    public HashSet<long> EstimatedMs { get; } = [];

    /// <summary>The length of its intervals, where the file states it.</summary>
    public long? IntervalMs { get; init; }

    public bool NeedsZone => _times.Exists(time => time.OffsetS is null);

    /// <summary>The zone in which <see cref="ResolveTimes"/> has read its local times.</summary>
    public DateTimeZone? Zone { get; private set; }

    /// <summary>Whether it may be electricity, in either direction.</summary>
    public bool IsFlow => Role is Role.Unknown or Role.Net or Role.Import or Role.Export or Role.Generation;

    public bool IsNewestFirst => LocalClock.IsNewestFirst(_times);

    /// <summary>
    /// The readings, oldest first and without repeats, once <see cref="ResolveTimes"/> has run. NaN marks a row without
    /// a value.
    /// </summary>
    public List<Reading> Readings { get; } = [];

    public IEnumerable<Reading> Values => Readings.Where(reading => !double.IsNaN(reading.Value));

    /// <summary>The rows without a value between its first and its last.</summary>
    public int EmptyCount =>
        Readings.FindLastIndex(reading => !double.IsNaN(reading.Value))
        + 1
        - Math.Max(0, Readings.FindIndex(reading => !double.IsNaN(reading.Value)))
        - Values.Count();

    /// <summary>
    /// The rows whose local time does not exist because of the spring clock change. They are dated like the real rows
    /// that follow.
    /// </summary>
    public List<Reading> SkippedHourRows { get; } = [];

    /// <summary>The local times of day of the first and the last row.</summary>
    public (long FirstMs, long LastMs) TimesOfDay =>
        (_times.Min(time => time.LocalMs) % Stamp.DayMs, _times.Max(time => time.LocalMs) % Stamp.DayMs);

    private SeriesShape Shape => _shape ??= SeriesShape.Of(Readings);

    public void Add(RowTime time, double value, bool isEstimated = false)
    {
        if (isEstimated)
        {
            _estimatedRows.Add(_times.Count);
        }

        _times.Add(time);
        _values.Add(value);
    }

    /// <summary>
    /// Gives the row that was added last its end less its start, as both are written; 0 if it has no end.
    /// </summary>
    public void AddLength(long writtenMs) => _writtenLengthsMs.Add(writtenMs);

    /// <summary>Adds a row whose value only stands in for one that is not known.</summary>
    public void AddPlaceholder(RowTime time, string mark)
    {
        Placeholders = (Placeholders.Count + 1, Placeholders.Count == 0 ? mark : Placeholders.Mark);
        Add(time, double.NaN);
    }

    /// <summary>
    /// Converts the rows' times to instants and sorts them. It drops repeats, totals, and isolated dates far from the
    /// rest.
    /// </summary>
    public void ResolveTimes(DateTimeZone zone, long numberedMs)
    {
        Zone = zone;
        var skipped = new HashSet<int>();
        long[] instantsMs = LocalClock.ToInstants(_times, zone, numberedMs, skipped);
        EstimatedMs.UnionWith(_estimatedRows.Select(row => instantsMs[row]));
        int[] order = [.. Enumerable.Range(0, instantsMs.Length)];
        if (Enumerable.Range(1, Math.Max(0, order.Length - 1)).Any(i => instantsMs[i] < instantsMs[i - 1]))
        {
            order = [.. order.OrderBy(row => instantsMs[row])];
        }

        int conflicts = TakeRows(
            _writtenLengthsMs.Count > 0 ? WithoutTotals(order, instantsMs, zone) : order,
            instantsMs,
            skipped
        );
        if (conflicts > 2 + MostConflicts * Readings.Count)
        {
            throw new InputException(new TimesConflict(Name, conflicts));
        }

        if (conflicts > 0)
        {
            Warnings.Add(new LaterRowCounts(Name, conflicts));
        }

        DropStrays();
    }

    /// <summary>Takes over a later issue of the same series. Its values replace those of the same times.</summary>
    /// <returns>The number of values that it has changed.</returns>
    public int Join(RawSeries later)
    {
        if (later.Readings is not [var first, ..])
        {
            return 0;
        }

        // Most files only continue the series, so only its end is merged.
        int from = Readings.FindLastIndex(reading => reading.TimeMs < first.TimeMs) + 1;
        var values = Readings.Skip(from).ToDictionary(reading => reading.TimeMs, reading => reading.Value);
        var lengthsMs = RowLengths?.OthersMs;
        int changed = 0;
        foreach (var (timeMs, value) in later.Readings)
        {
            double before = values.GetValueOrDefault(timeMs, double.NaN);
            values[timeMs] = double.IsNaN(value) ? before : value;
            if (!double.IsNaN(value))
            {
                changed += double.IsNaN(before) || before == value ? 0 : 1;
                EstimatedMs.Remove(timeMs);
                lengthsMs?.Remove(timeMs);
            }
        }

        foreach (var (startMs, lengthMs) in later.RowLengths?.OthersMs ?? [])
        {
            lengthsMs?[startMs] = lengthMs;
        }

        StatedTotal = from == Readings.Count ? StatedTotal + later.StatedTotal : null;
        Readings.RemoveRange(from, Readings.Count - from);
        Readings.AddRange(values.OrderBy(value => value.Key).Select(value => new Reading(value.Key, value.Value)));
        _times.AddRange(later._times);
        _shape = null;
        EstimatedMs.UnionWith(later.EstimatedMs);
        SkippedHourRows.AddRange([.. later.SkippedHourRows.Except(SkippedHourRows)]);
        Warnings.AddRange(later.Warnings);
        Duplicates += later.Duplicates;
        StrayCount += later.StrayCount;
        HasUnavailable |= later.HasUnavailable;
        Stamps ??= later.Stamps;
        Placeholders = (
            Placeholders.Count + later.Placeholders.Count,
            Placeholders.Count > 0 ? Placeholders.Mark : later.Placeholders.Mark
        );
        return changed;
    }

    /// <summary>True if the values rise like a counter's; null if they never change.</summary>
    public bool? LooksLikeCounter() => Shape.IsCounter;

    /// <summary>Whether they fall too often for any counter, even one that starts afresh each day.</summary>
    public bool Fluctuates() => Shape is { IsCounter: false, Falls: >= 3 } shape && 4 * shape.Falls > shape.Rises;

    /// <summary>Works out the rows' lengths, and returns the rows that are not totals of others.</summary>
    private int[] WithoutTotals(int[] order, long[] startsMs, DateTimeZone zone)
    {
        long[] lengthsMs = [.. _writtenLengthsMs];
        long usualMs = lengthsMs.CountBy(length => length).MaxBy(length => length.Value).Key;
        bool isUniform = true;
        foreach (int row in order.Where(row => lengthsMs[row] != usualMs || usualMs > HourGrid.HourMs))
        {
            isUniform = false;
            if (_times[row].OffsetS is null && startsMs[row] != LocalClock.Dropped)
            {
                lengthsMs[row] = RowLengths.ElapsedMs(startsMs[row], lengthsMs[row], zone);
            }
        }

        if (!isUniform)
        {
            order = [.. order.OrderBy(row => startsMs[row]).ThenByDescending(row => lengthsMs[row])];
            var totals = RowLengths.Totals(order, startsMs, lengthsMs, _values);
            order = [.. order.Where(row => !totals.Contains(row))];
            if (totals.Count > 0)
            {
                Warnings.Add(new TotalRowsLeftOut(Name, totals.Count));
            }
        }

        RowLengths = RowLengths.Of(
            order.Where(row => !double.IsNaN(_values[row])).Select(row => (startsMs[row], lengthsMs[row]))
        );
        return order;
    }

    /// <summary>
    /// Adds one reading for each instant, and returns the number of rows that contradict an earlier one.
    /// </summary>
    /// <param name="skipped">The rows whose local time does not exist.</param>
    private int TakeRows(int[] order, long[] instantsMs, HashSet<int> skipped)
    {
        int conflicts = 0;
        int kept = -1;
        foreach (int row in order)
        {
            var reading = new Reading(instantsMs[row], _values[row]);
            if (reading.TimeMs == LocalClock.Dropped)
            {
                Duplicates += double.IsNaN(reading.Value) ? 0 : 1;
            }
            else if (Readings.Count == 0 || Readings[^1].TimeMs != reading.TimeMs)
            {
                Readings.Add(reading);
                kept = row;
            }
            else if (skipped.Contains(row) != skipped.Contains(kept))
            {
                // One of the two local times does not exist. If that row has energy too, the energy is kept.
                var (skippedRow, real) = skipped.Contains(row) ? (reading, Readings[^1]) : (Readings[^1], reading);
                if (skippedRow.Value is not (0 or double.NaN))
                {
                    SkippedHourRows.Add(skippedRow);
                }

                Readings[^1] = real;
                kept = skipped.Contains(row) ? kept : row;
            }
            else if (!double.IsNaN(reading.Value))
            {
                conflicts += Readings[^1].Value != reading.Value && !double.IsNaN(Readings[^1].Value) ? 1 : 0;
                Duplicates++;
                Readings[^1] = reading;
            }
        }

        return conflicts;
    }

    private void DropStrays()
    {
        var (first, count) = StrayDates
            .Kept(Readings.Count, row => Readings[row].TimeMs)
            .GetOffsetAndLength(Readings.Count);
        Warnings.AddRange(
            Readings.Take(first).Concat(Readings.Skip(first + count)).Select(stray => StrayDates.Warning(stray.TimeMs))
        );
        StrayCount = Readings.Count - count;
        Readings.RemoveRange(first + count, Readings.Count - first - count);
        Readings.RemoveRange(0, first);
        SkippedHourRows.RemoveAll(skippedRow =>
            skippedRow.TimeMs < Readings[0].TimeMs || skippedRow.TimeMs > Readings[^1].TimeMs
        );
    }
}

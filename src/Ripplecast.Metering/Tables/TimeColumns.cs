using NodaTime;

namespace Ripplecast.Metering.Tables;

/// <summary>A row's time as written.</summary>
/// <param name="LocalMs">Milliseconds since 1970 on the clock that it was written by.</param>
/// <param name="OffsetS">That clock's offset from UTC, if the file says.</param>
/// <param name="Number">
/// If not 0, the time is this interval of the day that begins at <paramref name="LocalMs"/>, counted from 1.
/// </param>
internal readonly record struct RowTime(long LocalMs, int? OffsetS, int Number = 0);

/// <summary>Finds where a table keeps its times, and reads them.</summary>
internal sealed class TimeColumns
{
    private const double ExcelDaysUntil1970 = 25_569;

    private readonly Column _date;
    private readonly Column? _time;
    private readonly bool _isNumbered;
    private readonly FileZone? _fileZone;
    private readonly bool _isUtc;

    private readonly long _numberedFromZeroMs;

    private TimeColumns(Table table, Column date, Column? time)
    {
        (_date, _time) = (date, time);
        _isNumbered = time?.Kind == CellKind.Number;
        string names = $"{date.Name} {time?.Name}";
        _fileZone = FileZone.Find(table, names);
        _isUtc = _fileZone is null
            ? names.Says(Concept.Utc)
            : _fileZone is { IsExact: true, Zone: { MinOffset.Seconds: 0, MaxOffset.Seconds: 0 } };
        var stamps = date.Sample.Concat(time?.Sample ?? []).Select(text => Stamp.Parse(text)).OfType<Stamp>().ToList();
        HasTimeOfDay =
            time is not null || date.Kind == CellKind.Number || stamps.Exists(stamp => stamp.TimeOfDayMs > 0);
        IsDayFirst = table.Options.DateOrder is { } order ? order == DateOrder.Dmy : FindIsDayFirst(table);
        if (_isNumbered)
        {
            var numbers = time!.Sample.Select(text => NumberText.Parse(text, '.') ?? 1).ToList();
            NumberedMs =
                Stamp.DayMs
                / (
                    numbers.Max() <= 25 ? 24
                    : numbers.Max() <= 50 ? 48
                    : numbers.Max() <= 100 ? 96
                    : 288
                );
            _numberedFromZeroMs = numbers.Contains(0) ? NumberedMs : 0;
        }

        Position =
            _isNumbered || stamps.Exists(stamp => stamp.IsRange) || names.Says(Concept.Start) ? StampPosition.Start
            : names.Says(Concept.End) || stamps.Exists(stamp => stamp.TimeOfDayMs == Stamp.DayMs) ? StampPosition.End
            : null;
        var dayOrder = IsDayFirst ? DateOrder.Dmy : DateOrder.Mdy;
        bool needsOrder = stamps.Exists(stamp => stamp is { Year: > 0, IsYearFirst: false });
        table.Evidence.Note(
            new TimesAreIn([.. Columns.Select(column => column.Name)], needsOrder ? dayOrder : null, _isNumbered),
            table.Options.DateOrder is not null ? Ground.Told
                : needsOrder ? Ground.Proved
                : Ground.Said
        );
    }

    public IEnumerable<Column> Columns => _time is null ? [_date] : [_date, _time];

    /// <summary>Which end of its interval a stamp marks, if the columns themselves tell.</summary>
    public StampPosition? Position { get; }

    public bool HasTimeOfDay { get; }

    public bool IsDayFirst { get; }

    /// <summary>The length of a numbered interval; 0 if times are not numbered.</summary>
    public long NumberedMs { get; }

    /// <summary>Null if the table has no times.</summary>
    public static TimeColumns? Find(Table table, bool isDayToRow = false)
    {
        if (table.Options.TimeColumns is [var named, ..] given)
        {
            return new TimeColumns(table, table.Get(named), given.Count > 1 ? table.Get(given[1]) : null);
        }

        // The preferred column varies, names its zone, and marks the start of the interval.
        static Column? Best(IEnumerable<Column> columns) =>
            columns
                .OrderBy(column => column.Sample.Distinct().Take(2).Count() == 1 && column.Sample.Count > 200)
                .ThenBy(column => column.Name.Says(Concept.End) && !column.Name.Says(Concept.Start))
                .ThenByDescending(column =>
                    column.Name.Says(Concept.Utc) || Stamp.Parse(column.Sample[0])?.OffsetS is not null
                )
                .FirstOrDefault();
        static bool IsNumberedTime(Column column) =>
            column.Kind == CellKind.Number
            && (column.Name.Says(Concept.Time) || TicksLikeUnixTime(column))
            && column.Sample.Take(50).Count(text => FromNumber(text) is not null)
                > Math.Min(50, column.Sample.Count) / 2;
        static bool IsHourNumber(Column column) =>
            column.Kind == CellKind.Number
            && (column.Name.Says(Concept.Hour) || column.Name.Is(Concept.Time))
            && UnitText.In(column.Name).Unit is null
            && column.Sample.Distinct().Count() > 1
            && column.Sample.All(text =>
                NumberText.Parse(text, '.') is >= 0 and <= 300 and var number && double.IsInteger(number)
            );

        var dates = table.Columns.Where(column => column.Kind == CellKind.Date).ToList();
        if (Best(dates.Count > 0 ? dates : table.Columns.Where(IsNumberedTime)) is not { } date)
        {
            return null;
        }

        static bool HasTimes(Column column) => column.Sample.Any(text => Stamp.Parse(text)?.TimeOfDayMs > 0);
        var time =
            isDayToRow || HasTimes(date)
                ? null
                : Best(table.Columns.Where(column => column.Kind == CellKind.TimeOfDay))
                    ?? table.Columns.FirstOrDefault(IsHourNumber);
        return new TimeColumns(
            table,
            time is null && !isDayToRow && !HasTimes(date) ? Best(dates.Where(HasTimes)) ?? date : date,
            time
        );
    }

    /// <summary>
    /// The zone of the times that name none themselves. Null if neither the file nor the user gives one.
    /// </summary>
    public DateTimeZone? ZoneOfLocalTimes(Table table) =>
        _fileZone?.Resolve(table.Options.Zone, table.Evidence) ?? table.Options.Zone;

    /// <summary>Returns null for a row that is not data, such as a sum or a repeated header.</summary>
    /// <exception cref="InputException">The row looks like data, but its time is invalid.</exception>
    public RowTime? Read(Row row)
    {
        string text = row[_date.Index],
            timeText = _time is null ? "" : row[_time.Index];
        var stamp = Stamp.Parse(text);
        var date =
            stamp?.ToLocalMs(IsDayFirst) is { } localMs ? new RowTime(localMs, stamp.Value.OffsetS)
            : _date.Kind == CellKind.Number ? FromNumber(text)
            : null;
        if (date is null && stamp?.Year is > 0 and (< 1600 or >= 2200))
        {
            // The year is a typing error. The row is skipped like any other time that is too early.
            return new RowTime(0, 0);
        }

        if (date is not { } time)
        {
            return text.Length > 0 && char.IsAsciiDigit(text[0]) && row.Cells.Count(cell => cell.Length > 0) > 1
                ? throw new InputException(
                    stamp is { IsYearFirst: false }
                        ? new DateInOtherOrder(row.Line, text)
                        : new CellIsNoDate(row.Line, text)
                )
                : null;
        }

        time = time with { OffsetS = time.OffsetS ?? (_isUtc ? 0 : null) };
        if (_time is null || timeText.Length == 0 || timeText.Says(Concept.Total))
        {
            return _time is null ? time : null;
        }

        if (_isNumbered && NumberText.Parse(timeText, '.') is >= 0 and <= 300 and var number)
        {
            return _numberedFromZeroMs > 0
                ? time with
                {
                    LocalMs = time.LocalMs + (long)number * _numberedFromZeroMs,
                }
                : time with
                {
                    Number = (int)number,
                };
        }

        return Stamp.Parse(timeText) is { TimeOfDayMs: { } ofDayMs } ofDay
            ? new RowTime(time.LocalMs - (stamp?.TimeOfDayMs ?? 0) + ofDayMs, ofDay.OffsetS ?? time.OffsetS)
            : throw new InputException(new CellIsNoTimeOfDay(row.Line, timeText, _time.Name));
    }

    /// <summary>Says why a row is skipped whose year no meter can have recorded.</summary>
    public Notice OutOfRange(Row row) => new DateOutOfRange(row.Line, row[_date.Index]);

    /// <summary>
    /// True for a column of whole numbers above a thousand million that mostly rise by one step. Its name does not
    /// matter.
    /// </summary>
    private static bool TicksLikeUnixTime(Column column)
    {
        var numbers = column.Sample.Take(50).Select(text => NumberText.Parse(text, '.') ?? 0).ToList();
        var steps = numbers.Zip(numbers.Skip(1), (before, after) => after - before).ToList();
        return column.Index == 0
            && numbers.TrueForAll(number => number > 1e9 && double.IsInteger(number))
            && steps.Where(step => step != 0).CountBy(step => step).Any(step => 2 * step.Value > steps.Count);
    }

    /// <summary>Unix time in seconds, milliseconds or finer, or a spreadsheet's days.</summary>
    private static RowTime? FromNumber(string text) =>
        (NumberText.Parse(text, '.') ?? NumberText.Parse(text, ',')) switch
        {
            > 30_000 and < 80_000 and var days => new RowTime(
                (long)Math.Round((days - ExcelDaysUntil1970) * 86_400) * 1000,
                null
            ),
            0 => new RowTime(0, 0),
            > 3e8
            and < 5e18
            and var ticks
                when ticks / Math.Pow(1000, Math.Floor(Math.Log10(ticks / 3e8) / 3)) is < 7e9 and var seconds =>
                new RowTime((long)Math.Round(1000 * seconds), 0),
            _ => null,
        };

    private bool FindIsDayFirst(Table table)
    {
        var seen = new Dictionary<(int, int, int), Stamp>();
        Row example = default;
        foreach (
            var row in _date.Sample.Any(text => Stamp.Parse(text) is { Year: > 0, IsYearFirst: false })
                ? table.Rows()
                : []
        )
        {
            if (Stamp.Parse(row[_date.Index]) is not { Year: > 0, IsYearFirst: false } stamp)
            {
                continue;
            }

            if (stamp.Numbers.First > 12 || stamp.Numbers.Second > 12)
            {
                table.Evidence.ProvedDateOrder = stamp.Numbers.First > 12 ? DateOrder.Dmy : DateOrder.Mdy;
                return stamp.Numbers.First > 12;
            }

            seen.TryAdd((stamp.Year, stamp.Numbers.First, stamp.Numbers.Second), stamp);
            example = example.Cells is null && stamp.Numbers.First != stamp.Numbers.Second ? row : example;
        }

        if (example.Cells is null || seen.Values.All(stamp => stamp.HasDots))
        {
            return true;
        }

        // The order that gives consecutive days is chosen, because no meter file has one day of each month.
        bool AreConsecutive(bool isDayFirst) =>
            seen.Values.Select(stamp => stamp.ToLocalMs(isDayFirst) / Stamp.DayMs).ToList() is var days
            && days.Max() - days.Min() < 2 * days.Count;
        return HasTimeOfDay && AreConsecutive(true) != AreConsecutive(false)
            ? AreConsecutive(true)
            : throw new InputException(new DateOrderUnclear(example.Line, example[_date.Index]));
    }
}

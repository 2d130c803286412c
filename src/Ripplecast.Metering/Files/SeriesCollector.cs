using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Splits a table into series: one for each meter, column of numbers and kind of row.</summary>
internal sealed class SeriesCollector
{
    private const int MostCategories = 200;
    private const int MostMeters = 100_000;
    private const int LeastColumnsForDay = 23;

    private readonly Table _table;
    private readonly List<Column> _values;
    private readonly List<Column> _categories;
    private readonly List<(Column Column, long OfDayMs)> _dayColumns;
    private readonly Column? _meter;
    private readonly Column? _unit;
    private readonly Column? _substitute;
    private readonly Column? _quality;
    private readonly long? _dayIntervalMs;

    public SeriesCollector(Table table)
    {
        _table = table;
        _dayColumns = FindDayColumns(table, out _dayIntervalMs);
        Times = TimeColumns.Find(table, isDayToRow: _dayColumns.Count > 0)
            ?? throw new InputException(
                $"no column of dates was found among {Table.Quoted(table.Columns.Select(column => column.Name))}; "
                    + "name it with --time-column");
        var rest = table.Columns.Except(Times.Columns).Except(_dayColumns.Select(day => day.Column)).ToList();
        _meter = rest.Find(column =>
            column.Name.Is(Concept.Meter) && column.Kind != CellKind.Empty
                && !column.Sample.Any(cell => cell.Contains('.') && NumberText.IsNumber(cell)));
        _unit = rest.Find(column =>
            column.Kind == CellKind.Text && Unit.Find(column.Sample[0]) is not null
                || (column.Kind == CellKind.Text && column.Name.Is(Concept.Unit)));
        _substitute = rest.Find(column => column.Name.Says(Concept.Substitute) && column.Kind is CellKind.Number or CellKind.Empty);
        _quality = rest.Find(column =>
            column is { Name: "quality", Kind: CellKind.Text } && column.Sample.All(cell => QualityOf(cell) is not null));
        rest.RemoveAll(column => column == _meter || column == _unit || column == _substitute);
        _categories = rest.FindAll(column =>
            column.Kind is CellKind.Text or CellKind.Date && !column.Name.Says(Concept.Time) && TellsKindOfRow(column));

        var named = table.Options.ImportColumns.Concat(table.Options.ExportColumns).Select(table.Find).OfType<Column>();
        _values = _dayColumns.Count > 0 ? [] : [.. rest.Where(MayHoldValues).Union(named)];
        table.ChooseDecimalMark([.. _values, .. _dayColumns.Select(day => day.Column)]);
    }

    public TimeColumns Times { get; }

    public bool IsDayToRow => _dayColumns.Count > 0;

    /// <summary>The series by meter; a file without a meter column has one, named "".</summary>
    public Dictionary<string, List<RawSeries>> Collect(SkipCounts skips)
    {
        var byKey = new Dictionary<(string Meter, string Category), RawSeries[]>();
        foreach (var row in _table.Rows())
        {
            var read = Times.Read(row);
            if (read is not { LocalMs: >= Reading.EarliestMs } time)
            {
                skips.Add(read is null ? Skip.NotData : Skip.BadTime);
                continue;
            }

            var key = (_meter is null ? "" : row[_meter.Index], CategoryOf(row));
            if (!byKey.TryGetValue(key, out var series))
            {
                byKey.Add(key, series = [.. Begin(row, key.Item2), .. QualitySeries(key.Item2)]);
                if (byKey.Count > (_meter is null ? MostCategories : MostMeters))
                {
                    throw new InputException(
                        $"line {row.Line}: "
                            + $"the file has more than {(_meter is null ? $"{MostCategories} kinds of row" : $"{MostMeters} meters")}");
                }
            }

            for (int i = 0; i < _values.Count; i++)
            {
                var column = i == 0 && _substitute is not null && row[_values[i].Index].Length == 0
                    && NumberText.IsNumber(row[_substitute.Index]) ? _substitute : _values[i];
                series[i].Add(time, series[i].Role is Role.Unknown or Role.Ignored
                    ? NumberText.Parse(row[column.Index], _table.DecimalMark) ?? double.NaN
                    : _table.NumberAt(row, column));
            }

            AddDay(row, time, series);
            if (_quality is not null)
            {
                series[^1].Add(time, (int)(QualityOf(row[_quality.Index]) ?? HourQuality.Estimated));
            }
        }

        return byKey
            .GroupBy(pair => pair.Key.Meter)
            .ToDictionary(meter => meter.Key, meter => meter.SelectMany(pair => pair.Value).ToList());
    }

    /// <summary>Columns named by times of day, or numbered through the day, hold a day to a row.</summary>
    private static List<(Column, long)> FindDayColumns(Table table, out long? intervalMs)
    {
        var candidates = table.Columns
            .Where(column =>
                column.Kind is CellKind.Number or CellKind.Empty && !column.Name.StartsWith("column ", StringComparison.Ordinal))
            .ToList();
        static Stamp? TimeIn(Column column) =>
            Stamp.Parse(column.Name.AsSpan(Math.Max(0, column.Name.AsSpan().IndexOfAnyInRange('0', '9'))).TrimEnd("kWh ()[]"));
        var timed = candidates.FindAll(column => TimeIn(column) is { Year: 0 });
        var numbered = candidates.Where(column => column.Name.Any(char.IsDigit))
            .GroupBy(column => string.Concat(column.Name.Where(letter => !char.IsDigit(letter))))
            .MaxBy(group => group.Count())?.ToList() ?? [];
        var columns = timed.Count >= LeastColumnsForDay ? timed : numbered.Count is 24 or 25 or 48 or 50 or 96 or 100 ? numbered : [];
        long stepMs = columns.Count == 0 ? 0 : Stamp.DayMs / (24 * (int)Math.Round(columns.Count / 24.4));
        intervalMs = columns.Count > 0 ? stepMs : null;

        // Whether the names mark starts or ends, the columns run through the day in order.
        long firstMs = columns == timed && TimeIn(timed[0])!.Value.TimeOfDayMs is { } ofDayMs && ofDayMs > stepMs ? ofDayMs : 0;
        return [.. columns.Select((column, i) => (column, firstMs + i * stepMs))];
    }

    private static HourQuality? QualityOf(string cell) =>
        char.IsLetter(cell.FirstOrDefault()) && Enum.TryParse(cell, ignoreCase: true, out HourQuality quality) ? quality : null;

    private static bool MayHoldValues(Column column) => RawSeries.RoleOf(column.Name) switch
    {
        Role.Ignored => false,
        Role.Unknown => column.Kind == CellKind.Number && !column.Name.Says(Concept.Time) && !column.Name.Says(Concept.Category)
            && !column.Sample.All(cell => cell.Count(char.IsDigit) >= 10 && !cell.AsSpan().ContainsAny(".,E")),
        _ => column.Kind is CellKind.Number or CellKind.Empty && !column.Name.Is(Concept.Category),
    };

    private static bool TellsKindOfRow(Column column)
    {
        var kinds = column.Sample.Distinct().ToList();
        bool isNamed = column.Name.Says(Concept.Category);
        return kinds.Count <= MostCategories / 4 && (isNamed || (!column.Name.Says(Concept.Ignored) && column.Kind == CellKind.Text
            && kinds.TrueForAll(kind =>
                RawSeries.RoleOf(kind) is Role.Import or Role.Export or Role.Generation || kind.Says(Concept.Ignored))));
    }

    private string CategoryOf(Row row) => (_categories.Count, _unit) switch
    {
        (0, null) => "",
        (1, null) => row[_categories[0].Index],
        _ => string.Join(' ', _categories.Append(_unit).Select(column => column is null ? "" : row[column.Index])).Trim(),
    };

    private RawSeries[] Begin(Row row, string category) => IsDayToRow
        ? [new RawSeries("energy by time of day", category)
        {
            IntervalMs = _dayIntervalMs,
            Unit = Vocabulary.UnitIn($"{_dayColumns[0].Column.Name} {category}"),
        }]
        : [.. _values.Select(column => Begin(column, row, category))];

    private RawSeries[] QualitySeries(string category) => _quality is null ? [] : [new(_quality.Name, category) { Role = Role.Quality }];

    private RawSeries Begin(Column column, Row row, string category)
    {
        // The rows of our own exports are hours, however many are missing between them.
        bool isOwnExport = _quality is not null && _table.Find("load") is not null && _table.Find("import_kwh") is not null;
        var series = new RawSeries(column.Name, category) { IntervalMs = isOwnExport ? HourGrid.HourMs : null };
        series.Unit ??= NumberText.UnitOf(column.Sample.Count > 0 ? column.Sample[0] : row[column.Index]);
        return series;
    }

    /// <summary>A row that is short or long by an hour is a day with a clock change, whose cells count the time that has passed.</summary>
    private void AddDay(Row row, RowTime day, RawSeries[] series)
    {
        int filled = _dayColumns.FindLastIndex(cell => row[cell.Column.Index].Length > 0) + 1;
        for (int i = 0; i < filled; i++)
        {
            var time = _dayColumns[0].OfDayMs == 0
                ? day with { Number = i + 1 }
                : day with { LocalMs = day.LocalMs + _dayColumns[i].OfDayMs };
            series[0].Add(time, _table.NumberAt(row, _dayColumns[i].Column));
        }
    }
}

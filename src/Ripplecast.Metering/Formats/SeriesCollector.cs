using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Splits a table into series: one for each meter, column of numbers and kind of row.</summary>
internal sealed class SeriesCollector
{
    private const int MostCategories = 200;
    private const int MostMeters = 100_000;

    /// <summary>The number of splits is limited, because each is tried by reading the whole file again.</summary>
    private const int MostSplitsTried = 6;

    private readonly Table _table;
    private readonly List<Column> _values;
    private readonly List<Column> _categories;
    private readonly List<Column> _others;
    private readonly List<(Column Column, long OfDayMs)> _dayColumns;
    private readonly Column? _meter;
    private readonly Column? _unit;
    private readonly List<Column> _units;
    private readonly Column? _factor;
    private readonly Column? _substitute;
    private readonly Column? _quality;
    private readonly long? _dayIntervalMs;
    private readonly List<Column> _wide;
    private readonly EndColumns? _ends;
    private readonly StatusColumns _statuses;

    public SeriesCollector(Table table)
    {
        _table = table;
        var dayColumns = DayColumns.Find(table, out long? dayIntervalMs);
        bool hasTimesOfDay = table.Columns.Any(column =>
            column.Kind == CellKind.Date && column.Sample.Any(text => Stamp.Parse(text)?.TimeOfDayMs > 0)
        );

        // Meters that are numbered from 1 to 24 or 96 look like the columns of a day.
        bool mayBeMeters =
            table.Options.IsWide
            || (table.Options.ExpectsManyMeters && hasTimesOfDay && MeterColumns.Named(table) is null);
        (_dayColumns, _dayIntervalMs) = mayBeMeters ? ([], null) : (dayColumns, dayIntervalMs);
        Times = TimeColumns.Find(table, isDayToRow: IsDayToRow)
            ?? throw new InputException(
                DateOutOfRange.In(table.Rows().Take(1))
                    ?? (Notice)new NoDateColumn([.. table.Columns.Select(column => column.Name)])
            );
        _ends = IsDayToRow ? null : EndColumns.Find(table, Times);
        var rest = table.Columns.Except(Times.Columns).Except(_dayColumns.Select(day => day.Column)).ToList();
        _meter = table.Options.IsWide ? null : MeterColumns.Named(table);
        _units = rest.FindAll(column =>
            column.Kind == CellKind.Text
            && (
                Unit.Find(column.Sample[0]) is not null
                || column.Name.Is(Concept.Unit)
                || (column.Name.Says(Concept.Unit) && UnitText.In(column.Sample[0]).IsGiven)
            )
        );
        _unit = _units is [var only] ? only : null;
        _factor = rest.Find(column => column.Kind == CellKind.Number && column.Name.Is(Concept.Factor));
        _substitute = rest.Find(column =>
            column.Name.Says(Concept.Substitute) && column.Kind is CellKind.Number or CellKind.Empty
        );
        _quality = rest.Find(column =>
            column is { Name: "quality", Kind: CellKind.Text } && column.Sample.All(cell => QualityOf(cell) is not null)
        );
        rest.RemoveAll(column =>
            column == _meter || _units.Contains(column) || column == _substitute || column == _factor
        );
        _categories = rest.FindAll(column =>
            column.Kind is CellKind.Text or CellKind.Date && !column.Name.Says(Concept.Time) && TellsKindOfRow(column)
        );

        var named = table.Options.ImportColumns.Concat(table.Options.ExportColumns).Select(table.Find).OfType<Column>();
        _values =
            _dayColumns.Count > 0
                ? []
                : [.. rest.Where(column => MayHoldValues(column) && !table.DescribesList(column)).Union(named)];
        _wide = IsDayToRow ? [] : MeterColumns.Wide(table, rest);
        if (_wide.Count > 0)
        {
            _values =
            [
                .. _wide,
                .. _values.Where(column =>
                    RawSeries.RoleOf(column.Name) is Role.Temperature or Role.Irradiance or Role.Relay
                ),
            ];
        }
        table.ChooseDecimalMark([.. _values, .. _dayColumns.Select(day => day.Column)]);
        _others =
        [
            .. rest.Except(_categories).Except(_values.Where(column => RawSeries.RoleOf(column.Name) != Role.Unknown)),
        ];
        _statuses = new StatusColumns(_others, _values);
        if (IsDayToRow)
        {
            table.Evidence.Note(new RowsAreDays(), Ground.Said);
        }
    }

    public TimeColumns Times { get; }

    public bool IsDayToRow => _dayColumns.Count > 0;

    /// <summary>The ways in which rows might be told apart, likeliest first.</summary>
    public IEnumerable<RowSplit> Splits()
    {
        // Customers with equal values, such as vacant flats, would otherwise pass for repeated rows of one meter.
        bool mayHoldMeters = _meter is null && !_table.Options.IsWide;
        var customers = _others.Find(column => column.Name.Says(Concept.Customer));
        if (
            mayHoldMeters
            && customers is not null
            && MeterColumns.HoldsMeters(_table, customers)
            && SharesTimes(customers)
        )
        {
            yield return new RowSplit(customers) { IsByMeter = true };
        }

        yield return RowSplit.None;

        var likeliest = _others
            .Where(column => column.Kind is CellKind.Text or CellKind.Number)
            .OrderByDescending(column => column.Name.Says(Concept.Customer))
            .ThenBy(column => column.Sample.Distinct().Count() == 1)
            .ThenBy(column => column.Kind)
            .Take(MostSplitsTried);
        foreach (var column in likeliest)
        {
            if (mayHoldMeters && MeterColumns.HoldsMeters(_table, column))
            {
                yield return new RowSplit(column) { IsByMeter = true };
            }
            else if (column.Sample.Distinct().Count() <= MostCategories / 4)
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
        foreach (var row in _table.Rows())
        {
            if (Times.Read(row) is { } time && !firstLabels.TryAdd(time, row[labels.Index]))
            {
                sharedRows += firstLabels[time] == row[labels.Index] ? 0 : 1;
            }
        }

        return sharedRows > leastSharedShare * firstLabels.Count;
    }

    /// <summary>
    /// The rows that hold a register's readings among a series' intervals, if a column tells them apart.
    /// </summary>
    public RegisterRows? FindRegisterRows(RawSeries series) =>
        _values.Find(column => column.Index + 1 == series.Position) is { } values
            ? RegisterRows.Find(_table, series, values, _others)
            : null;

    /// <summary>The series, each with its meter; that is "" if no column names it.</summary>
    public List<(string Meter, RawSeries Series)> Collect(RowSplit split, RegisterRows? leftOut = null)
    {
        var byKey = new Dictionary<(string Meter, string Category), RawSeries[]>();
        var values = _values.FindAll(column => column != split.Column);
        var meters = split.IsByMeter ? split.Column : _meter;
        Notice? outOfRange = null;
        var skipped = new SkippedRows();
        var blocks = new BlockCounter(_table.Above);
        RawSeries[]? series = null;
        foreach (var row in _table.Rows())
        {
            var read = Times.Read(row);
            if (read is not { LocalMs: >= Reading.EarliestMs } time)
            {
                skipped.Add(read is null ? Skip.NotData : Skip.BadTime, row.Line);
                outOfRange ??= read is null ? null : Times.OutOfRange(row);
                blocks.Interrupt(row);
                NoteTotals(row, values, byKey.Count == 1 ? series! : []);
                continue;
            }

            if (leftOut?.Includes(row) == true)
            {
                continue;
            }

            skipped.UsedCount++;
            blocks.Add(time);
            string label =
                split.IsByMeter ? ""
                : split.IsByBlock ? blocks.Name
                : split.Column is { } code ? row[code.Index]
                : "";
            var key = (
                meters is null ? "" : row[meters.Index],
                label.Length == 0 ? CategoryOf(row) : $"{CategoryOf(row)} {label}".Trim()
            );
            if (!byKey.TryGetValue(key, out series))
            {
                byKey.Add(
                    key,
                    series = Begin(
                        row,
                        values,
                        key.Item2,
                        skipped,
                        isUnlabelled: split != RowSplit.None && !split.IsByMeter
                    )
                );
                if (byKey.Count > (meters is null ? MostCategories : MostMeters))
                {
                    return split != RowSplit.None
                        ? []
                        : throw new InputException(
                            meters is null
                                ? new TooManyKindsOfRow(row.Line, MostCategories)
                                : new TooManyMetersInFile(row.Line, MostMeters)
                        );
                }
            }

            AddRow(row, time, values, series);
        }

        if (outOfRange is not null)
        {
            _table.Evidence.Warn(byKey.Count > 0 ? new RowSkipped(outOfRange) : throw new InputException(outOfRange));
        }

        if (byKey.Count == 0 && _table.Options.RowFilters is [var (name, _), ..])
        {
            throw new InputException(
                new NoRowMatches(name, [.. _table.Whole.Get(name).Sample.Distinct().Take(Table.MostQuoted)])
            );
        }

        return _wide.Count > 0 && split == RowSplit.None
            ? [.. byKey.Values.SelectMany(ByColumn)]
            : [.. byKey.SelectMany(pair => pair.Value, (pair, one) => (pair.Key.Meter, one))];
    }

    private static HourQuality? QualityOf(string cell) =>
        char.IsLetter(cell.FirstOrDefault()) && Enum.TryParse(cell, ignoreCase: true, out HourQuality quality)
            ? quality
            : null;

    private static bool MayHoldValues(Column column) =>
        RawSeries.RoleOf(column.Name) switch
        {
            Role.Ignored => false,
            Role.Unknown => column.Kind == CellKind.Number
                && !column.Name.Says(Concept.Time)
                && !column.Name.Says(Concept.Category)
                && !column.Sample.All(cell => cell.Count(char.IsDigit) >= 10 && !cell.AsSpan().ContainsAny(".,E")),
            _ => column.Kind is CellKind.Number or CellKind.Empty && !column.Name.Is(Concept.Category),
        };

    private static bool TellsKindOfRow(Column column)
    {
        var kinds = column.Sample.Distinct().ToList();
        if (kinds.Count > MostCategories / 4)
        {
            return false;
        }

        bool IsSaidOfSome(Concept concept) =>
            kinds.Count(kind => kind.Says(concept)) is > 0 and var count && count < kinds.Count;
        bool hasOtherKind =
            IsSaidOfSome(Concept.Forecast) || IsSaidOfSome(Concept.Counter) || IsSaidOfSome(Concept.Total);
        bool hasOnlyRoles =
            !column.Name.Says(Concept.Ignored)
            && kinds.TrueForAll(kind =>
                RawSeries.RoleOf(kind) is Role.Import or Role.Export or Role.Generation or Role.Ignored
            );
        return column.Name.Says(Concept.Category) || (column.Kind == CellKind.Text && (hasOtherKind || hasOnlyRoles));
    }

    /// <summary>Gives each column of a wide table to its meter, and the weather to all of them.</summary>
    private IEnumerable<(string Meter, RawSeries Series)> ByColumn(RawSeries[] series) =>
        _wide.SelectMany(
            (column, i) => series.Skip(_wide.Count).Prepend(series[i]).Select(one => (NameOfMeter(column), one))
        );

    private string NameOfMeter(Column column) =>
        _wide.Exists(other => other.Index < column.Index && other.Name == column.Name)
            ? $"{column.Name} (column {column.Index + 1})"
            : column.Name;

    private string CategoryOf(Row row) =>
        (_categories.Count, _unit) switch
        {
            (0, null) => "",
            (1, null) => row[_categories[0].Index],
            _ => string.Join(' ', _categories.Append(_unit).Select(column => column is null ? "" : row[column.Index]))
                .Trim(),
        };

    private void AddRow(Row row, RowTime time, List<Column> values, RawSeries[] series)
    {
        long? lengthMs = _ends?.LengthMs(row, time);
        for (int i = 0; i < values.Count; i++)
        {
            bool isSubstituted =
                i == 0
                && _substitute is not null
                && row[values[i].Index].Length == 0
                && NumberText.IsNumber(row[_substitute.Index]);
            double value = ValueOf(row, isSubstituted ? _substitute! : values[i], series[i]);
            if (!isSubstituted && series[i].IsFlow && _statuses.MarkOf(row, values[i], value) is { } mark)
            {
                series[i].AddPlaceholder(time, mark);
            }
            else
            {
                series[i].Add(time, value);
            }

            if (lengthMs is not null)
            {
                series[i].AddLength(lengthMs.Value);
            }
        }

        AddDay(row, time, series);
        if (_quality is not null)
        {
            series[^1].Add(time, (int)(QualityOf(row[_quality.Index]) ?? HourQuality.Estimated));
        }
    }

    /// <summary>Reads a cell. A cell that is not a number is an error only in a load column.</summary>
    private double ValueOf(Row row, Column column, RawSeries series)
    {
        string text = row[column.Index];
        bool isWeather = series.Role is Role.Temperature or Role.Irradiance;
        double value =
            isWeather || series.Role is Role.Unknown or Role.Ignored
                ? NumberText.Parse(text, _table.DecimalMark) ?? double.NaN
                : _table.NumberAt(row, column);
        if (double.IsNaN(value) && text.Length > 0)
        {
            series.HasUnavailable = series.HasUnavailable || text.Is(Concept.Unavailable);
            if (series.Warnings.Count == 0 && !NumberText.IsMissing(text) && (isWeather || text.Any(char.IsDigit)))
            {
                series.Warnings.Add(new CellsSkipped(row.Line, text, column.Name));
            }
        }

        return value;
    }

    /// <summary>Records the totals, which are used only if the file has exactly one row of sums.</summary>
    private void NoteTotals(Row row, List<Column> values, RawSeries[] series)
    {
        if (!row.Cells.Any(cell => cell.Says(Concept.Total)))
        {
            return;
        }

        foreach (var (column, one) in values.Zip(series))
        {
            one.StatedTotal = one.StatedTotal is null
                ? NumberText.Parse(row[column.Index], _table.DecimalMark)
                : double.NaN;
        }
    }

    private RawSeries[] Begin(Row row, List<Column> values, string category, SkippedRows skipped, bool isUnlabelled)
    {
        RawSeries[] quality = _quality is null ? [] : [new(_quality.Name, category) { Role = Role.Quality }];
        if (!IsDayToRow)
        {
            return [.. values.Select(column => Begin(column, row, category, skipped, isUnlabelled)), .. quality];
        }

        var day = new RawSeries("energy by time of day", category)
        {
            IntervalMs = _dayIntervalMs,
            Stamps = StampPosition.Start,
            SkippedRows = skipped,
            IsUnlabelled = isUnlabelled,
            UnitText = UnitOf(_dayColumns[0].Column, row, UnitText.In($"{_dayColumns[0].Column.Name} {category}")),
        };
        return [day, .. quality];
    }

    private RawSeries Begin(Column column, Row row, string category, SkippedRows skipped, bool isUnlabelled)
    {
        // The rows of our own exports are hours, however many are missing between them.
        bool isOwnExport =
            _quality is not null && _table.Find("load") is not null && _table.Find("import_kwh") is not null;
        bool isMeter = _wide.Exists(meter => meter.Index == column.Index);
        bool sharesName =
            !isMeter && _table.Whole.Columns.Any(other => other.Index != column.Index && other.Name == column.Name);

        // A customer's name says nothing of the quantity, whatever words it has.
        var series = new RawSeries(
            isMeter ? "value" : column.Name,
            sharesName ? $"{TitleAbove(column)} {category}".Trim() : category
        )
        {
            Position = column.Index + 1,
            SharesColumnName = sharesName,
            IsUnlabelled = isUnlabelled || sharesName,
            IntervalMs = isOwnExport ? HourGrid.HourMs : null,
            Stamps = _ends is null ? Times.Position : StampPosition.Start,
            IsOnChange = Times.Columns.Any(time => time.Name.Says(Concept.Changed)),
            SkippedRows = skipped,
        };
        series.UnitText = UnitOf(column, row, isMeter ? new UnitText(UnitText.In(column.Name).Unit) : series.UnitText);
        if (
            _factor is not null
            && (NumberText.Parse(row[_factor.Index], '.') ?? NumberText.Parse(row[_factor.Index], ','))
                is { } factor
                    and not 0
        )
        {
            series.Factor = factor;
            series.Role = factor < 0 && series.Role is Role.Net or Role.Unknown ? Role.Export : series.Role;
        }

        return series;
    }

    /// <summary>
    /// Of several columns of units, each belongs to the values just before it, or to those that it is named after.
    /// </summary>
    private Column? UnitColumnOf(Column values)
    {
        bool areAlike = _units.SelectMany(unit => unit.Sample).Distinct().Count() == 1;
        return _units.Find(unit =>
            Vocabulary.Fold(unit.Name).Contains(Vocabulary.Fold(values.Name), StringComparison.Ordinal)
        )
            ?? _units.Find(unit => unit.Index == values.Index + 1)
            ?? (areAlike ? _units[0] : null);
    }

    private UnitText UnitOf(Column column, Row row, UnitText named)
    {
        var units = _unit ?? UnitColumnOf(column);
        var cell = units is null
            ? default
            : UnitText.OfCell(
                _unit is null ? units.Sample.FirstOrDefault(text => !NumberText.IsMissing(text), "") : row[units.Index]
            );
        return named.IsGiven ? named
            : cell.IsGiven ? cell
            : new UnitText(NumberText.UnitOf(column.Sample.Count > 0 ? column.Sample[0] : ""));
    }

    /// <summary>A title stands over the first of the columns that it spans.</summary>
    private string TitleAbove(Column column) =>
        _table
            .Above.Select(row => row.Cells.Take(column.Index + 1).LastOrDefault(cell => cell.Length > 0, ""))
            .LastOrDefault(title => RawSeries.RoleOf(title) is Role.Import or Role.Export or Role.Generation, "");

    /// <summary>
    /// Adds a row that holds a whole day. If it is an hour short or long, the day has a clock change, and its cells
    /// count elapsed time.
    /// </summary>
    private void AddDay(Row row, RowTime day, RawSeries[] series)
    {
        int filled = _dayColumns.FindLastIndex(cell => row[cell.Column.Index].Length > 0) + 1;
        for (int i = 0; i < filled; i++)
        {
            var time =
                _dayColumns[0].OfDayMs == 0
                    ? day with
                    {
                        Number = i + 1,
                    }
                    : day with
                    {
                        LocalMs = day.LocalMs + _dayColumns[i].OfDayMs,
                    };
            series[0].Add(time, _table.NumberAt(row, _dayColumns[i].Column));
        }
    }
}

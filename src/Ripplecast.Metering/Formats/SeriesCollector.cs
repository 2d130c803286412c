using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Splits a table into series: one for each meter, column of numbers and kind of row.</summary>
internal sealed class SeriesCollector(Table table)
{
    private const int MostMeters = 100_000;

    private readonly ColumnLayout _columns = new(table);

    public TimeColumns Times => _columns.Times;

    public bool IsDayToRow => _columns.IsDayToRow;

    /// <summary>The ways in which rows might be told apart, likeliest first.</summary>
    public IEnumerable<RowSplit> Splits() => new RowSplits(table, _columns).LikeliestFirst();

    /// <summary>
    /// The rows that hold a register's readings among a series' intervals, if a column tells them apart.
    /// </summary>
    public RegisterRows? FindRegisterRows(RawSeries series) =>
        _columns.Values.Find(column => column.Index + 1 == series.Position) is { } values
            ? RegisterRows.Find(table, series, values, _columns.Others)
            : null;

    /// <summary>The series, each with its meter; that is "" if no column names it.</summary>
    public List<(string Meter, RawSeries Series)> Collect(RowSplit split, RegisterRows? leftOut = null)
    {
        var byKey = new Dictionary<(string Meter, string Category), RawSeries[]>();
        var values = _columns.Values.FindAll(column => column != split.Column);
        var meters = split.IsByMeter ? split.Column : _columns.Meter;
        Notice? outOfRange = null;
        var skipped = new SkippedRows();
        var blocks = new BlockCounter(table.Above);
        RawSeries[]? series = null;
        foreach (var row in table.Rows())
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
                if (byKey.Count > (meters is null ? ColumnLayout.MostCategories : MostMeters))
                {
                    return split != RowSplit.None
                        ? []
                        : throw new InputException(
                            meters is null
                                ? new TooManyKindsOfRow(row.Line, ColumnLayout.MostCategories)
                                : new TooManyMetersInFile(row.Line, MostMeters)
                        );
                }
            }

            AddRow(row, time, values, series);
        }

        if (outOfRange is not null)
        {
            table.Evidence.Warn(byKey.Count > 0 ? new RowSkipped(outOfRange) : throw new InputException(outOfRange));
        }

        if (byKey.Count == 0 && table.Options.RowFilters is [var (name, _), ..])
        {
            throw new InputException(
                new NoRowMatches(name, [.. table.Whole.Get(name).Sample.Distinct().Take(Table.MostQuoted)])
            );
        }

        return _columns.Wide.Count > 0 && split == RowSplit.None
            ? [.. byKey.Values.SelectMany(ByColumn)]
            : [.. byKey.SelectMany(pair => pair.Value, (pair, one) => (pair.Key.Meter, one))];
    }

    /// <summary>Gives each column of a wide table to its meter, and the weather to all of them.</summary>
    private IEnumerable<(string Meter, RawSeries Series)> ByColumn(RawSeries[] series) =>
        _columns.Wide.SelectMany(
            (column, i) => series.Skip(_columns.Wide.Count).Prepend(series[i]).Select(one => (NameOfMeter(column), one))
        );

    private string NameOfMeter(Column column) =>
        _columns.Wide.Exists(other => other.Index < column.Index && other.Name == column.Name)
            ? $"{column.Name} (column {column.Index + 1})"
            : column.Name;

    private string CategoryOf(Row row) =>
        (_columns.Categories.Count, _columns.SharedUnit) switch
        {
            (0, null) => "",
            (1, null) => row[_columns.Categories[0].Index],
            _ => string.Join(
                    ' ',
                    _columns
                        .Categories.Append(_columns.SharedUnit)
                        .Select(column => column is null ? "" : row[column.Index])
                )
                .Trim(),
        };

    private void AddRow(Row row, RowTime time, List<Column> values, RawSeries[] series)
    {
        long? lengthMs = _columns.Ends?.LengthMs(row, time);
        for (int i = 0; i < values.Count; i++)
        {
            bool isSubstituted =
                i == 0
                && _columns.Substitute is not null
                && row[values[i].Index].Length == 0
                && NumberText.IsNumber(row[_columns.Substitute.Index]);
            double value = ValueOf(row, isSubstituted ? _columns.Substitute! : values[i], series[i]);
            if (!isSubstituted && series[i].IsFlow && _columns.Statuses.MarkOf(row, values[i], value) is { } mark)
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
        if (_columns.Quality is not null)
        {
            series[^1].Add(time, (int)(ColumnLayout.QualityOf(row[_columns.Quality.Index]) ?? HourQuality.Estimated));
        }
    }

    /// <summary>Reads a cell. A cell that is not a number is an error only in a load column.</summary>
    private double ValueOf(Row row, Column column, RawSeries series)
    {
        string text = row[column.Index];
        bool isWeather = series.Role is Role.Temperature or Role.Irradiance;
        double value =
            isWeather || series.Role is Role.Unknown or Role.Ignored
                ? NumberText.Parse(text, table.DecimalMark) ?? double.NaN
                : table.NumberAt(row, column);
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
                ? NumberText.Parse(row[column.Index], table.DecimalMark)
                : double.NaN;
        }
    }

    private RawSeries[] Begin(Row row, List<Column> values, string category, SkippedRows skipped, bool isUnlabelled)
    {
        RawSeries[] quality = _columns.Quality is null
            ? []
            : [new(_columns.Quality.Name, category) { Role = Role.Quality }];
        if (!IsDayToRow)
        {
            return [.. values.Select(column => Begin(column, row, category, skipped, isUnlabelled)), .. quality];
        }

        var day = new RawSeries("energy by time of day", category)
        {
            IntervalMs = _columns.DayIntervalMs,
            Stamps = StampPosition.Start,
            SkippedRows = skipped,
            IsUnlabelled = isUnlabelled,
            UnitText = _columns.UnitOf(
                _columns.TimesOfDay[0].Column,
                row,
                UnitText.In($"{_columns.TimesOfDay[0].Column.Name} {category}")
            ),
        };
        return [day, .. quality];
    }

    private RawSeries Begin(Column column, Row row, string category, SkippedRows skipped, bool isUnlabelled)
    {
        // The rows of our own exports are hours, however many are missing between them.
        bool isOwnExport =
            _columns.Quality is not null && table.Find("load") is not null && table.Find("import_kwh") is not null;
        bool isMeter = _columns.Wide.Exists(meter => meter.Index == column.Index);
        bool sharesName =
            !isMeter && table.Whole.Columns.Any(other => other.Index != column.Index && other.Name == column.Name);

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
            Stamps = _columns.Ends is null ? Times.Position : StampPosition.Start,
            IsOnChange = Times.Columns.Any(time => time.Name.Says(Concept.Changed)),
            SkippedRows = skipped,
        };
        series.UnitText = _columns.UnitOf(
            column,
            row,
            isMeter ? new UnitText(UnitText.In(column.Name).Unit) : series.UnitText
        );
        if (
            _columns.Factor is not null
            && (NumberText.Parse(row[_columns.Factor.Index], '.') ?? NumberText.Parse(row[_columns.Factor.Index], ','))
                is { } factor
                    and not 0
        )
        {
            series.Factor = factor;
            series.Role = factor < 0 && series.Role is Role.Net or Role.Unknown ? Role.Export : series.Role;
        }

        return series;
    }

    /// <summary>A title stands over the first of the columns that it spans.</summary>
    private string TitleAbove(Column column) =>
        table
            .Above.Select(row => row.Cells.Take(column.Index + 1).LastOrDefault(cell => cell.Length > 0, ""))
            .LastOrDefault(title => Roles.Of(title) is Role.Import or Role.Export or Role.Generation, "");

    /// <summary>
    /// Adds a row that holds a whole day. If it is an hour short or long, the day has a clock change, and its cells
    /// count elapsed time.
    /// </summary>
    private void AddDay(Row row, RowTime day, RawSeries[] series)
    {
        int filled = _columns.TimesOfDay.FindLastIndex(cell => row[cell.Column.Index].Length > 0) + 1;
        for (int i = 0; i < filled; i++)
        {
            var time =
                _columns.TimesOfDay[0].OfDayMs == 0
                    ? day with
                    {
                        Number = i + 1,
                    }
                    : day with
                    {
                        LocalMs = day.LocalMs + _columns.TimesOfDay[i].OfDayMs,
                    };
            series[0].Add(time, table.NumberAt(row, _columns.TimesOfDay[i].Column));
        }
    }
}

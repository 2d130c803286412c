namespace Ripplecast.Metering.Tables;

/// <summary>What most of a column's cells hold.</summary>
public enum CellKind
{
    Empty,
    Text,
    Number,
    Date,
    TimeOfDay,
}

/// <param name="Index">Its index, from 0.</param>
/// <param name="Name">Its header, or "column 3".</param>
/// <param name="Kind">What it holds.</param>
/// <param name="Sample">Its first cells that are not empty.</param>
public sealed record Column(int Index, string Name, CellKind Kind, IReadOnlyList<string> Sample);

/// <summary>A file's rows, with the header found and each column's kind detected.</summary>
internal sealed class Table
{
    /// <summary>A message lists no more names than this.</summary>
    public const int MostQuoted = 30;

    private const int SampleRows = 2000;
    private const int MostLinesAbove = 200;

    private readonly RowSource _source;

    public Table(FileContent content)
    {
        _source = content.Rows;
        Options = content.Options;
        Evidence = content.Evidence;
        var rows = _source.Rows().Take(SampleRows).ToList();
        int first = Options.HeaderLine is { } line ? rows.FindIndex(row => row.Line > line) : FindFirstData(rows);
        if (first < 0)
        {
            throw new InputException(
                rows.Count == 0 ? new FileEmpty() : DateOutOfRange.In(rows) ?? (Notice)new NoDataRows()
            );
        }

        var data = rows[first..];
        (string[] names, Above) = Header.Find(rows[..first], data);
        FirstLine = data[0].Line;
        Columns =
        [
            .. Enumerable
                .Range(0, Math.Max(names.Length, data.Max(row => row.Cells.Length)))
                .Select(index => DescribeColumn(index, names, data)),
        ];
        Whole = this;
        NamedWidth = names.Length;
        Evidence.Note(new TableFound(_source.Description, FirstLine), Ground.Said);
    }

    public ReadOptions Options { get; }

    public IReadOnlyList<Column> Columns { get; private set; }

    /// <summary>The whole table. It differs from this one only for tables that stand side by side.</summary>
    public Table Whole { get; }

    /// <summary>The line of the first row of data.</summary>
    public int FirstLine { get; }

    /// <summary>The rows above the header.</summary>
    public IReadOnlyList<Row> Above { get; }

    public Evidence Evidence { get; }

    public char DecimalMark { get; private set; } = '.';

    private int NamedWidth { get; }

    public static InputException NoZone(string place) => new(new ZoneMissing(place));

    /// <summary>The rows that pass the user's filters.</summary>
    public IEnumerable<Row> Rows()
    {
        var filters = Options.RowFilters.ToLookup(filter => Whole.Get(filter.Column).Index, filter => filter.Value);
        var rows = _source.Rows().Where(row => row.Line >= FirstLine).Select(Checked);
        rows = Whole == this ? rows : rows.Where(row => Columns.Any(column => row[column.Index].Length > 0));
        return filters.Count == 0
            ? rows
            : rows.Where(row =>
                filters.All(values => values.Contains(row[values.Key], StringComparer.OrdinalIgnoreCase))
            );
    }

    /// <summary>Some of its columns as a table of their own.</summary>
    public Table Part(List<Column> columns)
    {
        var part = (Table)MemberwiseClone();
        part.Columns = columns;
        return part;
    }

    /// <summary>True if a column only repeats a field that stands beside a JSON list.</summary>
    public bool DescribesList(Column column) => _source.DescribingFields.Contains(column.Name);

    /// <summary>A column by its name, a part of it that no other has, or its number from 1.</summary>
    public Column? Find(string name) =>
        Columns.FirstOrDefault(column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? (
            int.TryParse(name, out int number) ? Columns.FirstOrDefault(column => column.Index == number - 1)
            : Columns.Where(column => column.Name.Contains(name, StringComparison.OrdinalIgnoreCase)).ToList()
                is [var only]
                ? only
            : null
        );

    public Column Get(string name) =>
        Find(name) ?? throw new InputException(new NoSuchColumn(name, [.. Columns.Select(column => column.Name)]));

    public static string Quoted(IEnumerable<string> names) =>
        string.Join(", ", names.Take(MostQuoted).Select(name => $"'{name}'"));

    /// <summary>
    /// Chooses the decimal mark from the first unambiguous number, which may be far down in the file.
    /// </summary>
    public void ChooseDecimalMark(IReadOnlyList<Column> columns)
    {
        char? mark = Options.DecimalMark;
        (int Line, string Text)? doubt = null;
        bool hasBareIntegers = false;
        foreach (
            var (line, text) in mark is null
                ? Rows().SelectMany(row => columns.Select(column => (row.Line, row[column.Index])))
                : []
        )
        {
            double? byPoint = NumberText.Parse(text, '.'),
                byComma = NumberText.Parse(text, ',');
            hasBareIntegers |= byPoint > 0 && byPoint == byComma && byPoint >= 10;
            doubt ??= byPoint != byComma ? (line, text) : null;
            if (byPoint is null != byComma is null)
            {
                mark = byPoint is null ? ',' : '.';
                break;
            }
        }

        var ground = Options.DecimalMark is null ? Ground.Proved : Ground.Told;
        if (mark is null && doubt is var (at, example))
        {
            // Every number looks like 1.234. The usual mark for this separator is chosen, unless a value such as 987
            // suggests thousands.
            mark = example.Contains(',') ? ',' : '.';
            bool isCustom =
                mark == '.'
                    ? _source.Separator == ',' || (_source.Separator != ';' && !hasBareIntegers)
                    : _source.Separator != ',' && !hasBareIntegers;
            ground = _source.Separator == ',' ? Ground.Said : Ground.Assumed;
            if (!isCustom)
            {
                throw new InputException(new DecimalMarkUnclear(at, example, mark));
            }
        }

        DecimalMark = mark ?? '.';
        var conclusion = new DecimalMarkFound(DecimalMark);
        if (ground == Ground.Assumed)
        {
            Evidence.Assume(conclusion, new GiveDecimalMark(DecimalMark));
        }
        else if (!_source.HasTypedCells)
        {
            Evidence.Note(conclusion, ground);
        }
    }

    /// <summary>
    /// Returns a cell's number, or NaN if it has none. A cell with digits that do not form a number is an error.
    /// </summary>
    public double NumberAt(Row row, Column column)
    {
        string text = row[column.Index];
        if (NumberText.Parse(text, DecimalMark) is { } number && Math.Abs(number) < 1e100)
        {
            return number;
        }

        return text.Any(char.IsDigit) && text != column.Name && text[0] != '#'
            ? throw new InputException(new NumberUnreadable(row.Line, text, column.Name, DecimalMark))
            : double.NaN;
    }

    private static CellKind KindOf(string text) =>
        NumberText.IsMissing(text) ? CellKind.Empty
        : Stamp.Parse(text) is { } stamp
        && (stamp.Year == 0 || stamp.ToLocalMs(true) is not null || stamp.ToLocalMs(false) is not null)
            ? stamp.Year == 0 ? CellKind.TimeOfDay
                : CellKind.Date
        : NumberText.IsNumber(text) ? CellKind.Number
        : CellKind.Text;

    /// <summary>
    /// Finds the first data row. Lines above the header may hold dates and numbers too, but not in the same column of
    /// several consecutive rows.
    /// </summary>
    private static int FindFirstData(List<Row> rows)
    {
        var late = rows.Take(2 * MostLinesAbove)
            .TakeLast(Math.Max(1, Math.Min(rows.Count, 2 * MostLinesAbove) / 2))
            .ToList();
        foreach (var kind in (CellKind[])[CellKind.Date, CellKind.Number])
        {
            var places = late.Select(row => Array.FindIndex(row.Cells, cell => KindOf(cell) == kind))
                .Where(place => place >= 0)
                .ToList();
            if (places.Count == 0 || (kind == CellKind.Date && 3 * places.Count < late.Count))
            {
                continue;
            }

            int column = places.CountBy(place => place).MaxBy(count => count.Value).Key;
            bool IsData(Row row) =>
                KindOf(row[column]) == kind
                || (kind == CellKind.Number && KindOf(row[column]) == CellKind.Empty && row[column].Length > 0);
            bool IsHeader(Row row) => KindOf(row[column]) == CellKind.Text && row[column].Any(char.IsLetter);
            int run = Math.Min(4, rows.Count(IsData));
            int first = Enumerable
                .Range(0, rows.Count)
                .FirstOrDefault(i => rows.Skip(i).Take(run).Count(IsData) == run, rows.FindIndex(IsData));

            // Damaged or incomplete rows just before the run are data too, and must be checked as data.
            int header = rows.FindLastIndex(Math.Max(0, first - 1), IsHeader);
            return header >= first
                ? first
                : rows.FindIndex(header + 1, row => row[column].Any(char.IsDigit) || IsData(row) || header >= 0);
        }

        return -1;
    }

    private static Column DescribeColumn(int index, string[] names, List<Row> data)
    {
        string name = names.ElementAtOrDefault(index) is { Length: > 0 } given
            ? given.ReplaceLineEndings(" ")
            : $"column {index + 1}";
        var sample = data.Select(row => row[index]).Where(cell => cell.Length > 0 && cell != name).ToList();
        var kinds = sample
            .Where((_, i) => i % (1 + sample.Count / 100) == 0)
            .Select(KindOf)
            .Where(kind => kind != CellKind.Empty)
            .CountBy(kind => kind)
            .ToList();
        return new Column(
            index,
            name,
            kinds.Count == 0 ? CellKind.Empty : kinds.MaxBy(kind => kind.Value + 0.1 * (int)kind.Key).Key,
            sample
        );
    }

    /// <summary>
    /// A decimal comma in a comma-separated file splits a number in two, and would silently drop its fraction.
    /// </summary>
    private Row Checked(Row row) =>
        _source.Separator == ','
        && NamedWidth > 0
        && row[NamedWidth] is { Length: > 0 } extra
        && extra.All(char.IsAsciiDigit)
            ? throw new InputException(new TooManyCells(row.Line))
            : row;
}

using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Ripplecast.Metering.Tables;

/// <summary>One row that is not empty, with its cells trimmed. A cell beyond its end is empty.</summary>
public readonly record struct Row(int Line, string[] Cells)
{
    public string this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : "";
}

/// <summary>
/// The rows of a CSV, TSV, Excel, Parquet or JSON file, which can be read repeatedly. It detects the separator.
/// </summary>
public sealed class RowSource
{
    public const int MostLineLength = 65_536;
    private const int MostColumns = 3000;

    /// <summary>A quoted cell of more lines has swallowed the rows up to another stray quote.</summary>
    private const int MostLinesOfRow = 20;

    private readonly FileContent _content;
    private readonly JsonRows? _json;
    private Func<IEnumerable<Row>>? _replacement;

    public RowSource(FileContent content)
    {
        _content = content;
        if (HasTypedCells)
        {
            Description = content.IsParquet ? new ParquetFile() : new WorkbookFile();
        }
        else if (
            content.Initial == '{'
            || (content.Initial == '[' && content.Head.TrimStart()[1..].TrimStart() is ['{' or '[' or ']', ..])
        )
        {
            _json = new JsonRows(content);
            DescribingFields = _json.DescribingFields();
            Separator = ',';
            Description = new JsonFile();
        }
        else
        {
            Separator = content.Options.Separator ?? DetectSeparator(content.Head);
            string encoding = content.Encoding!.WebName;
            Description = Separator switch
            {
                '\t' => new TabbedText(encoding),
                '\0' => new OneColumnText(encoding),
                _ => new SeparatedText(encoding, Separator),
            };
        }
    }

    public Notice Description { get; }

    /// <summary>The separator; '\0' if there is none.</summary>
    public char Separator { get; }

    /// <summary>Whether its cells have types, as in a workbook or a Parquet file.</summary>
    public bool HasTypedCells => _content.Encoding is null;

    /// <inheritdoc cref="JsonRows.DescribingFields"/>
    public IReadOnlySet<string> DescribingFields { get; } = new HashSet<string>();

    /// <summary>Converts any exception, because the libraries throw many types on damaged input.</summary>
    internal static T Guarded<T>(Func<T> read, Func<Notice> explain)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is not (InputException or OperationCanceledException or OutOfMemoryException))
        {
            throw new InputException(explain(), error);
        }
    }

    /// <summary>A source of the same kind that gives other rows.</summary>
    public RowSource Replaced(Func<IEnumerable<Row>> rows)
    {
        var source = (RowSource)MemberwiseClone();
        source._replacement = rows;
        return source;
    }

    public IEnumerable<Row> Rows()
    {
        foreach (var row in _replacement?.Invoke() ?? _json?.Rows() ?? OwnRows())
        {
            _content.Options.Cancellation.ThrowIfCancellationRequested();
            if (row.Cells.Length > MostColumns)
            {
                throw new InputException(new TooManyColumns(row.Line, MostColumns));
            }

            if (Array.Exists(row.Cells, cell => cell.Length > 0))
            {
                yield return row;
            }
        }
    }

    /// <summary>The first candidate that most lines hold. A comma comes last, since it may be a decimal mark.</summary>
    private static char DetectSeparator(string head)
    {
        if (head.StartsWith("sep=", StringComparison.OrdinalIgnoreCase) && head.Length > 4)
        {
            return head[4];
        }

        // What stands between quotes does not count.
        var lines = head.Split(['\r', '\n'], 400, StringSplitOptions.RemoveEmptyEntries)
            .Take(300)
            .Where(line => line.Any(char.IsLetterOrDigit))
            .Select(line => string.Concat(line.Split('"').Where((_, i) => i % 2 == 0)))
            .ToList();
        var body = lines.Skip(lines.Count / 2).ToList();
        char separator = "\t;|,".FirstOrDefault(candidate =>
            2 * body.Count(line => line.Contains(candidate)) > body.Count
        );
        bool isDecimalComma =
            separator == ','
            && body.TrueForAll(line => NumberText.Parse(line.Trim(), ',') is not null)
            && lines.TakeWhile(line => !NumberText.IsNumber(line.Trim())).LastOrDefault()?.Contains(',') == false;
        return isDecimalComma ? '\0' : separator;
    }

    private IEnumerable<Row> OwnRows() =>
        _content switch
        {
            { IsParquet: true } => ParquetRows.Of(_content),
            { Encoding: null } => SheetRows.Of(_content),
            _ => TextRows(),
        };

    private IEnumerable<Row> TextRows()
    {
        using var reader = new LineLimitedReader(_content.OpenText());
        using var parser = new CsvParser(
            reader,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = Separator == '\0' ? "\u001f" : $"{Separator}",
                BadDataFound = null,
                MaxFieldSize = MostLineLength,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = [' '],
            }
        );
        int lastLine = 0;
        Func<bool> read = parser.Read;
        Func<Notice> explain = () => new QuoteNotClosed(lastLine + 1);
        while (Guarded(read, explain))
        {
            if (parser.RawRow > lastLine + 1)
            {
                CheckQuotes(parser.RawRecord, lastLine + 1);
            }

            lastLine = parser.RawRow;
            string[] cells = parser.Record!;
            for (int i = 0; i < cells.Length; i++)
            {
                cells[i] = cells[i].AsSpan().ContainsAny('\uFEFF', '\u200b', '\u001a')
                    ? cells[i].Trim('\uFEFF', '\u200b', '\u001a').Trim()
                    : cells[i].Trim();
            }

            yield return new Row(parser.RawRow, cells);
        }
    }

    private static void CheckQuotes(string record, int line)
    {
        int lines = record.AsSpan().Trim().Count('\n') + 1;
        if (lines > MostLinesOfRow || (lines > 1 && int.IsOddInteger(record.AsSpan().Count('"'))))
        {
            throw new InputException(new QuoteNotClosed(line));
        }
    }

    private sealed class LineLimitedReader(TextReader inner) : TextReader
    {
        private int _lineLength;

        public override int Read(char[] buffer, int index, int count)
        {
            int read = inner.Read(buffer, index, Math.Min(count, MostLineLength));
            var text = buffer.AsSpan(index, read);
            if (_lineLength + (text.IndexOfAny('\r', '\n') is >= 0 and var first ? first : read) > MostLineLength)
            {
                throw new InputException(new LineTooLong(MostLineLength));
            }

            _lineLength = text.LastIndexOfAny('\r', '\n') is >= 0 and var last ? read - last - 1 : _lineLength + read;
            return read;
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}

namespace Ripplecast.Metering.Tables;

internal sealed record NotATable() : Notice("this file is not a table: it is neither text nor an Excel workbook");

internal sealed record FileKindUnreadable(string Kind)
    : Notice(
        $"this is {Kind}; meter files are read as CSV, Excel, Parquet, JSON, NEM12, Green Button XML, "
            + "SDAT E66, MSCONS or EIEP13A, bare or in zip or gzip"
    );

internal sealed record JsonTooLarge(int LimitMb)
    : Notice($"the JSON is larger than the limit of {LimitMb} MB; split it");

internal sealed record JsonHasNoRecords() : Notice("the JSON holds no list of records");

internal sealed record JsonHasTooManyFields(int Limit) : Notice($"the JSON's records have more than {Limit} fields");

internal sealed record JsonDamaged(long? Line, int MostLevels)
    : Notice($"line {Line}: the JSON is damaged, cut short, or nested over {MostLevels} deep");

internal sealed record JsonHasHalfCharacter() : Notice("the JSON holds half a Unicode character");

internal sealed record TooManyColumns(int Line, int Limit) : Notice($"line {Line} has more than {Limit} columns");

internal sealed record QuoteNotClosed(int Line) : Notice($"line {Line}: a quote is opened and never closed");

internal sealed record WorkbookDamaged() : Notice("the workbook is damaged, locked by a password, or not a workbook");

internal sealed record NoSuchSheet(string Name, IReadOnlyList<string> Sheets)
    : Notice($"there is no sheet '{Name}'; there are: {string.Join(", ", Sheets)}");

internal sealed record LineTooLong(int Limit) : Notice($"a line is longer than the limit of {Limit} characters");

internal sealed record WorkbookFile() : Notice("an Excel workbook");

internal sealed record JsonFile() : Notice("JSON");

internal sealed record TabbedText(string Encoding) : Notice($"{Encoding} text, separated by tabs");

internal sealed record OneColumnText(string Encoding) : Notice($"{Encoding} text in one column");

internal sealed record SeparatedText(string Encoding, char Separator)
    : Notice($"{Encoding} text, separated by '{Separator}'");

internal sealed record ParquetFile() : Notice("a Parquet table");

internal sealed record ParquetDamaged() : Notice("the Parquet file is damaged, cut short or encrypted");

internal sealed record ParquetGroupTooLarge(long Limit)
    : Notice($"a row group of the Parquet file has more than {Limit} cells; write it with smaller groups");

internal sealed record SheetEndsEarly(int Line, int EmptyRows)
    : Notice($"The sheet is read up to row {Line}, because {EmptyRows} empty rows follow it.");

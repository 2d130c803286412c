namespace Ripplecast.Metering.Tables;

internal sealed record FileEmpty() : Notice("the file is empty");

internal sealed record NoDataRows() : Notice("no rows of dates or numbers were found");

internal sealed record TableFound(Notice Kind, int Line)
    : Notice($"The file is {Kind.Text}, with data from line {Line} on.");

internal sealed record ZoneMissing(string Place)
    : RemedyNotice(Remedy.Of(ReadOption.Timezone), flag =>
        $"{Place}the times name no zone; give it with {flag}, such as Europe/Zurich or UTC"
    );

internal sealed record NoSuchColumn(string Name, IReadOnlyList<string> Columns)
    : Notice($"no single column is called '{Name}'; there are: {Table.Quoted(Columns)}");

internal sealed record DecimalMarkUnclear(int Line, string Cell, char? Mark)
    : RemedyNotice(Remedy.Of(ReadOption.Decimal), flag =>
        $"line {Line}: in '{Cell}' the '{Mark}' may mark decimals or thousands; "
        + $"say which with {flag} point or {flag} comma"
    );

internal sealed record DecimalMarkFound(char Mark)
    : Notice($"Numbers have a decimal {(Mark == '.' ? "point" : "comma")}.");

internal sealed record GiveDecimalMark(char Mark)
    : RemedyNotice(Remedy.Of(ReadOption.Decimal, Mark == '.' ? "comma" : "point"), flag =>
        $"If it marks thousands, give {flag}."
    );

internal sealed record NumberUnreadable(int Line, string Cell, string Column, char Mark)
    : RemedyNotice(Remedy.Of(ReadOption.Decimal), flag =>
        $"line {Line}: '{Cell}' in '{Column}' is not a number with a decimal "
        + $"{(Mark == '.' ? "point" : "comma")} (see {flag})"
    );

internal sealed record TooManyCells(int Line)
    : Notice(
        $"line {Line} has more cells than the header; if its commas are decimal marks, quote the numbers or "
            + "use ';' between cells"
    );

internal sealed record RowsAreNotData(int Count, int Line) : Notice($"Skipped: {Count} not data. See line {Line}.");

using NodaTime;

namespace Ripplecast.Metering.Tables;

internal sealed record TimesAreIn(IReadOnlyList<string> Columns, DateOrder? Order, bool IsNumbered)
    : Notice(
        $"Times are in {Table.Quoted(Columns)}"
            + (Order is null ? "" : $", with the {(Order == DateOrder.Dmy ? "day" : "month")} first")
            + (IsNumbered ? ", numbered through the day." : ".")
    );

internal sealed record CellIsNoDate(int Line, string Cell) : Notice($"line {Line}: '{Cell}' is not a date");

internal sealed record DateInOtherOrder(int Line, string Cell)
    : RemedyNotice(Remedy.Of(ReadOption.DateOrder), flag =>
        $"line {Line}: '{Cell}' is not a date in this order; see {flag}"
    );

internal sealed record CellIsNoTimeOfDay(int Line, string Cell, string Column)
    : Notice($"line {Line}: '{Cell}' in '{Column}' is not a time of day");

internal sealed record DateOrderUnclear(int Line, string Cell)
    : RemedyNotice(Remedy.Of(ReadOption.DateOrder), flag =>
        $"line {Line}: in '{Cell}' the day or the month may come first; say which with {flag} dmy or mdy"
    );

internal sealed record StrayDate(Instant Time)
    : Notice($"A row dated {Time} lies far from all others, and is skipped.");

internal sealed record FileNamesZone(string Words, string Zone)
    : Notice($"The file names the zone '{Words}', so its times are read in {Zone}.");

internal sealed record FileNamesOtherZone(string Words, string Zone, string Given)
    : Notice($"The file names the zone '{Words}', so its times are read in {Zone} and not in {Given}.");

internal sealed record GiveSummerZone()
    : RemedyNotice(Remedy.Of(ReadOption.Timezone), flag =>
        $"If its clocks change otherwise in summer, give a zone of the same standard time with {flag}."
    );

internal sealed record DateOutOfRange(int Line, string Cell)
    : Notice($"line {Line}: the date '{Cell}' is out of range; years from 1980 to 2199 can be read")
{
    /// <summary>Finds the first date whose year is out of range.</summary>
    public static DateOutOfRange? In(IEnumerable<Row> rows) =>
        rows.SelectMany(
                row => row.Cells.Where(cell => Stamp.Parse(cell)?.Year is > 0 and (< 1980 or >= 2200)),
                (row, cell) => new DateOutOfRange(row.Line, cell)
            )
            .FirstOrDefault();
}

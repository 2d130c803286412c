using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

internal sealed record NoDateColumn(IReadOnlyList<string> Columns)
    : RemedyNotice(Remedy.Of(ReadOption.TimeColumn), flag =>
        $"no column of dates was found among {Table.Quoted(Columns)}; name it with {flag}"
    );

internal sealed record RowsAreDays() : Notice("Each row holds a whole day.");

internal sealed record TooManyKindsOfRow(int Line, int Limit)
    : Notice($"line {Line}: the file has more than {Limit} kinds of row");

internal sealed record TooManyMetersInFile(int Line, int Limit)
    : Notice($"line {Line}: the file has more than {Limit} meters");

internal sealed record NoRowMatches(string Column, IReadOnlyList<string> Values)
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"no row is as {flag} asks; '{Column}' has {Table.Quoted(Values)}"
    );

internal sealed record CellsSkipped(int Line, string Cell, string Column)
    : Notice($"Line {Line}: '{Cell}' in '{Column}' is not a number; such cells are skipped.");

internal sealed record TablesSideBySide(int Count) : Notice($"It holds {Count} tables side by side.");

internal sealed record TimesNameZone() : Notice("They name their own zone.");

internal sealed record TimesAreLocal(string Zone) : Notice($"They are local times in {Zone}.");

internal sealed record NewestFirst(Notice Times) : Notice($"{Times.Text.TrimEnd('.')}, newest first.");

internal sealed record RegisterRowsLeftOut(string Column, IReadOnlyList<string> Kinds)
    : Notice($"The rows whose '{Column}' is {Table.Quoted(Kinds)} are left out.");

internal sealed record PickRegisterRows()
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"They hold far more than any interval, as a register's readings do. To read them, pick them with {flag}."
    );

internal sealed record RowsSplitByColumn(string Column)
    : Notice($"Rows of the same time are told apart by '{Column}'.");

internal sealed record RowsSplitByBlock() : Notice("Rows of the same time are told apart by their block.");

internal sealed record MetersToldApart(string Column) : Notice($"'{Column}' tells the meters apart.");

internal sealed record PickOneMetersRows()
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"If it tells kinds of row apart, pick the right kind with {flag}."
    );

internal sealed record TotalColumnsLeftOut(IReadOnlyList<string> Columns)
    : Notice($"Columns of totals are not meters, and are left out: {Table.Quoted(Columns)}.");

internal sealed record RowSkipped(Notice Error) : Notice($"A row is skipped: {Error.Text}.");

using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

internal sealed record NoDateColumn(IReadOnlyList<string> Columns)
    : Notice($"no column of dates was found among {Table.Quoted(Columns)}; name it with --time-column");

internal sealed record RowsAreDays() : Notice("Each row holds a whole day.");

internal sealed record TooManyKindsOfRow(int Line, int Limit)
    : Notice($"line {Line}: the file has more than {Limit} kinds of row");

internal sealed record TooManyMetersInFile(int Line, int Limit)
    : Notice($"line {Line}: the file has more than {Limit} meters");

internal sealed record NoRowMatches(string Column, IReadOnlyList<string> Values)
    : Notice($"no row is as --where asks; '{Column}' has {Table.Quoted(Values)}");

internal sealed record CellsSkipped(int Line, string Cell, string Column)
    : Notice($"Line {Line}: '{Cell}' in '{Column}' is not a number; such cells are skipped.");

internal sealed record TablesSideBySide(int Count) : Notice($"It holds {Count} tables side by side.");

internal sealed record TimesNameZone() : Notice("They name their own zone.");

internal sealed record TimesAreLocal(string Zone) : Notice($"They are local times in {Zone}.");

internal sealed record NewestFirst(Notice Times) : Notice($"{Times.Text.TrimEnd('.')}, newest first.");

internal sealed record RegisterRowsLeftOut(string Column, IReadOnlyList<string> Kinds)
    : Notice($"The rows whose '{Column}' is {Table.Quoted(Kinds)} are left out.");

internal sealed record PickRegisterRows()
    : Notice(
        "They hold far more than any interval, as a register's readings do. To read them, pick them with --where."
    );

internal sealed record RowsSplitByColumn(string Column)
    : Notice($"Rows of the same time are told apart by '{Column}'.");

internal sealed record RowsSplitByBlock() : Notice("Rows of the same time are told apart by their block.");

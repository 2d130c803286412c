using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

internal sealed record NoUsableTime() : Notice("no row has a usable time");

internal sealed record TooManyHours(long Limit)
    : Notice($"the file spans more than {Limit} hours over all its meters; split it");

internal sealed record WhichMeter(int Count) : Notice($"the file holds {Count} meters; pick one:");

internal sealed record EmptyMetersLeftOut(IReadOnlyList<string> Meters)
    : Notice($"Meters with fewer than two readings are left out: {Table.Quoted(Meters)}.");

internal sealed record MeterWarning(string Meter, Notice Warning) : Notice($"Meter '{Meter}': {Warning.Text}");

internal sealed record MeterRefused(string Meter, Notice Error) : Notice($"meter '{Meter}': {Error.Text}");

internal sealed record SkipCount(Skip Reason, long Count)
    : Notice($"{Count} {SkipCounts.Label(Reason).Replace('_', ' ')}");

internal sealed record RowsSkipped(IReadOnlyList<Notice> Counts)
    : Notice($"Skipped: {string.Join(", ", Counts.Select(count => count.Text))}.");

internal sealed record SeeLines(IReadOnlyList<int> Lines) : Notice($"See line {string.Join(", ", Lines)}.");

internal sealed record TooFewReadings() : Notice("the file has too few readings for any energy to be worked out");

internal sealed record RelayShareOutOfRange(string Column, double Share)
    : Notice($"'{Column}' holds {Share}, but must be the share of the time that the relay " + "was on, from 0 to 1");

internal sealed record WeatherImpossible(string Series, int Count, double Value, Instant Time)
    : Notice(
        $"'{Series}' has {Count} value{(Count == 1 ? "" : "s")} outside the range of real weather, which are "
            + $"skipped: {Value:G5} at {Time}."
    );

internal sealed record NetAgrees(string Series) : Notice($"Import less export is '{Series}'.");

internal sealed record NetDisagrees(string Series)
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag =>
        $"Import less export is not '{Series}'. If that is the meter's load, name it with {flag}."
    );

internal sealed record CounterDisagrees(string Series, string Counter)
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag =>
        $"'{Series}' does not match the rise of the counter '{Counter}'. " + $"To use the counter, name it with {flag}."
    );

internal sealed record CounterAgrees(string Series, string Counter)
    : Notice($"'{Series}' matches the rise of the counter '{Counter}'.");

internal sealed record UnitsDisagree(string Series, string Counter)
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag =>
        $"By their numbers, '{Series}' and '{Counter}' cannot both be in the units that they name; see {flag}."
    );

internal sealed record EmptyCellsAreZero(int Count)
    : Notice($"{Count} empty cells are zero, since the counter did not move.");

internal sealed record RowsUnused(long Unused, long Rows)
    : Notice($"{Unused} of the file's {Rows} rows went unused, because no time was found in them.");

internal sealed record TotalAgrees(string Series) : Notice($"'{Series}' adds up to the total that the file gives.");

internal sealed record TotalDisagrees(string Series, double Sum, double Stated)
    : Notice($"'{Series}' adds up to {Sum:0.###}, but the file gives a total of {Stated:0.###}.");

internal sealed record OutliersFound(string Series, int Count, double Value, Instant Time)
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"'{Series}' has {Count} value{(Count == 1 ? "" : "s")} over a hundred times its usual one, first "
        + $"{Value:G6} at {Time}. They count in the result. "
        + $"If those rows are of another kind, remove them or pick the others with {flag}."
    );

internal sealed record MeanLoadUnlikely(string Series, double MeanKw)
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag =>
        $"The mean load is {MeanKw:0.####} kW, {(MeanKw > 1 ? "far more" : "far less")} than a house draws. "
        + $"Is '{Series}' in another unit? Say which with {flag}, also to confirm this one."
    );

internal sealed record DaysUnused(string Series, int Unused, int Days)
    : Notice($"{Unused} of the {Days} days on which '{Series}' has values went unused.");

internal sealed record LooksLikeSolar(string Series)
    : RemedyNotice(Remedy.Of(ReadOption.ExportColumn), flag =>
        $"'{Series}' flows every noon and never at night, as solar power does, but is read as import. "
        + $"If it is generation, name it with {flag}."
    );

internal sealed record TimesConflict(string Series, int Count)
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"{Count} times stand more than once in '{Series}' with different values, and nothing tells the rows "
        + $"apart. If a column does, pick its rows with {flag}; "
        + $"if the time of day has a column of its own, name both with {Remedy.Of(ReadOption.TimeColumn)}"
    );

internal sealed record LaterRowCounts(string Series, int Count)
    : Notice($"'{Series}' has two different values for {Count} of its times; the later row counts.");

internal sealed record TotalRowsLeftOut(string Series, int Count)
    : Notice($"In '{Series}', rows that span other rows are totals, and are left out: {Count}.");

internal sealed record PlaceholdersAreMissing(string Series, int Count, string Mark)
    : Notice($"In '{Series}', values that are marked '{Mark}' count as missing: {Count}.");

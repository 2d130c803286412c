using NodaTime;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

internal sealed record SamplesTooSparse(int Hours)
    : Notice($"The samples are too far apart for {Hours} hours, whose energy is missing in whole or part.");

internal sealed record CounterChangesUnit(string Series, Instant Time)
    : Notice($"'{Series}' changes its unit at {Time}, and is read in its first one throughout.");

internal sealed record CheckFirstUnit() : Notice("Check that --unit is that one.");

internal sealed record SkippedHourHasValues()
    : Notice("The hour that spring skips has values, which are added to the next.");

internal sealed record GiveFixedZone()
    : Notice("If the file ignores daylight saving, give a fixed zone such as --timezone UTC+01.");

internal sealed record PowerOrEnergy(string Series)
    : Notice($"'{Series}' has no unit, and may be power or energy; say which with --unit, such as W or kWh");

internal sealed record UnitUnknown(string Series, string Unit)
    : Notice(
        $"'{Series}' is in '{Unit}', which is not understood; "
            + "if it is electricity, say what one count is with --unit, such as 0.1kWh"
    );

internal sealed record UnitDoesNotFit(string Series, string Unit, ValueKind Kind)
    : Notice(
        $"'{Series}' is in {Unit}, which cannot be a {Kind.ToString().ToLowerInvariant()}; see --unit and --values"
    );

internal sealed record FactorIncluded(string Series, double Factor)
    : Notice($"'{Series}' is taken to hold its factor of {Factor} already.");

internal sealed record GiveScaledUnit(string Unit) : Notice($"If not, give --unit {Unit}.");

internal sealed record UnitAssumed(string Series, string Unit)
    : Notice($"'{Series}' names no unit, and is taken as {Unit}.");

internal sealed record GiveUnit() : Notice("Give it with --unit.");

internal sealed record StampedAt(StampPosition Position)
    : Notice($"Each value is stamped at the {Position.ToString().ToLowerInvariant()} of its interval.");

internal sealed record StampsGuessed(StampPosition Other)
    : Notice($"That is a guess; say --stamps {Other.ToString().ToLowerInvariant()} if it is wrong.");

internal sealed record SeriesInUnit(string Series, string Unit) : Notice($"'{Series}' in {Unit}");

internal sealed record ImportIs(IReadOnlyList<Notice> Parts)
    : Notice($"Import is {string.Join(" + ", Parts.Select(part => part.Text))}.");

internal sealed record ExportIs(IReadOnlyList<Notice> Parts)
    : Notice($"Export is {string.Join(" + ", Parts.Select(part => part.Text))}.");

internal sealed record ValuesAreCounter() : Notice("The values are a counter's readings.");

internal sealed record ValuesAreSamples() : Notice("The values are the power at instants; each holds until the next.");

internal sealed record GiveValues() : Notice("If not, say so with --values.");

internal sealed record IntervalLength(long LengthMs) : Notice($"Each value stands for {Spacing.Describe(LengthMs)}.");

internal sealed record IntervalLengths(long LengthMs, IReadOnlyList<long> OthersMs)
    : Notice(
        $"Each value stands for {Spacing.Describe(LengthMs)}, in part "
            + $"{string.Join(", in part ", OthersMs.Select(Spacing.Describe))}."
    );

internal sealed record GiveInterval() : Notice("The times do not show that; see --interval and --values.");

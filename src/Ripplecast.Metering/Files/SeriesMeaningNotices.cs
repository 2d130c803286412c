using NodaTime;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

internal sealed record SamplesTooSparse(int Hours)
    : Notice($"The samples are too far apart for {Hours} hours, whose energy is missing in whole or part.");

internal sealed record CounterChangesUnit(string Series, Instant Time)
    : Notice($"'{Series}' changes its unit at {Time}, and is read in its first one throughout.");

internal sealed record CheckFirstUnit()
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag => $"Check that {flag} is that one.");

internal sealed record SkippedHourHasValues()
    : Notice("The hour that spring skips has values, which are added to the next.");

internal sealed record GiveFixedZone()
    : RemedyNotice(Remedy.Of(ReadOption.Timezone, "UTC+01"), flag =>
        $"If the file ignores daylight saving, give a fixed zone such as {flag}."
    );

internal sealed record PowerOrEnergy(string Series)
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag =>
        $"'{Series}' has no unit, and may be power or energy; say which with {flag}, such as W or kWh"
    );

internal sealed record UnitUnknown(string Series, string Unit)
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag =>
        $"'{Series}' is in '{Unit}', which is not understood; "
        + $"if it is electricity, say what one count is with {flag}, such as 0.1kWh"
    );

internal sealed record UnitDoesNotFit(string Series, string Unit, ValueKind Kind)
    : RemedyNotice(Remedy.Of(ReadOption.Unit), flag =>
        $"'{Series}' is in {Unit}, which cannot be a {Kind.ToString().ToLowerInvariant()}; see {flag} and {Remedy.Of(ReadOption.Values)}"
    );

internal sealed record FactorIncluded(string Series, double Factor)
    : Notice($"'{Series}' is taken to hold its factor of {Factor} already.");

internal sealed record GiveScaledUnit(string Unit)
    : RemedyNotice(Remedy.Of(ReadOption.Unit, Unit), flag => $"If not, give {flag}.");

internal sealed record UnitAssumed(string Series, string Unit)
    : Notice($"'{Series}' names no unit, and is taken as {Unit}.");

internal sealed record GiveUnit() : RemedyNotice(Remedy.Of(ReadOption.Unit), flag => $"Give it with {flag}.");

internal sealed record StampedAt(StampPosition Position)
    : Notice($"Each value is stamped at the {Position.ToString().ToLowerInvariant()} of its interval.");

internal sealed record StampsGuessed(StampPosition Other)
    : RemedyNotice(Remedy.Of(ReadOption.Stamps, Other.ToString().ToLowerInvariant()), flag =>
        $"That is a guess; say {flag} if it is wrong."
    );

internal sealed record SeriesInUnit(string Series, string Unit) : Notice($"'{Series}' in {Unit}");

internal sealed record ImportIs(IReadOnlyList<Notice> Parts)
    : Notice($"Import is {string.Join(" + ", Parts.Select(part => part.Text))}.");

internal sealed record ExportIs(IReadOnlyList<Notice> Parts)
    : Notice($"Export is {string.Join(" + ", Parts.Select(part => part.Text))}.");

internal sealed record ValuesAreCounter() : Notice("The values are a counter's readings.");

internal sealed record ValuesAreSamples() : Notice("The values are the power at instants; each holds until the next.");

internal sealed record GiveValues()
    : RemedyNotice(Remedy.Of(ReadOption.Values), flag => $"If not, say so with {flag}.");

internal sealed record IntervalLength(long LengthMs) : Notice($"Each value stands for {Spacing.Describe(LengthMs)}.");

internal sealed record IntervalLengths(long LengthMs, IReadOnlyList<long> OthersMs)
    : Notice(
        $"Each value stands for {Spacing.Describe(LengthMs)}, in part "
            + $"{string.Join(", in part ", OthersMs.Select(Spacing.Describe))}."
    );

internal sealed record GiveInterval()
    : RemedyNotice(Remedy.Of(ReadOption.Interval), flag =>
        $"The times do not show that; see {flag} and {Remedy.Of(ReadOption.Values)}."
    );

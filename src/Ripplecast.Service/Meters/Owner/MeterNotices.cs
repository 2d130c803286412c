using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>What the readings of the latest hour reveal about a meter.</summary>
internal sealed record HourFinding(Findings Finding) : Notice(Finding.Text())
{
    public static List<Notice> AllOf(Findings findings) =>
        [.. findings.Each().Select(finding => new HourFinding(finding))];
}

internal sealed record CounterChangedUnit(Instant Time, double Factor)
    : Notice(
        $"A counter changed its unit at {Json.Stamp(Time)}, and is multiplied by {Factor:G3} to keep its old one."
    );

internal sealed record PeriodInvalid(string Reason) : Notice(Reason);

internal sealed record TooManyPeriods(int Limit) : Notice($"at most {Limit} such periods can be stored");

internal sealed record ReadingsWaitForClock()
    : Notice("Some readings are stamped in the future, or came while the clock was wrong. They wait until it is set.");

internal sealed record ReadingsSetAside(Instant From)
    : Notice(
        $"Its readings from {Json.Stamp(From)} on were dated ahead of the clock, and have been set aside. "
            + "If the clock is wrong now, they return when it is set."
    );

/// <param name="Factor">The factor by which the new unit changes the last hours before that time.</param>
internal sealed record UnitCorrected(Instant Until, double Factor)
    : Notice(
        $"Its unit or scale was changed after {Json.Stamp(Until)}. The earlier hours keep the old one, "
            + $"and the forecast learns from them. If the old one was wrong, multiply them by {Factor:G4} on the meter's page."
    );

/// <param name="Meter">The name under which the earlier history is kept.</param>
/// <param name="Topic">The topic that the earlier meter read.</param>
internal sealed record HistorySetApart(string Meter, string Topic)
    : Notice(
        $"A removed meter of this name read the topic {Topic}. Its history is kept apart as '{Meter}'. "
            + "If both measure the same load, take that history over on the meter's page."
    );

using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Metering.Hours;

/// <summary>How well an hour is known. The numbers are stored, and must not change.</summary>
public enum HourQuality
{
    Measured = 0,

    /// <summary>It is covered, but may be off by more than the <see cref="Tolerance"/>.</summary>
    Estimated = 1,

    /// <summary>Only part of the hour is covered.</summary>
    Partial = 2,
}

public static class MeterHours
{
    /// <summary>Learns the quarter-hour pattern from hours, which must be sorted oldest first.</summary>
    public static QuarterPattern Pattern(this IEnumerable<MeterHour> hours, SiteCalendar calendar)
    {
        var pattern = new QuarterPattern(calendar);
        foreach (var hour in hours)
        {
            if (hour.Quarters is { } quarters)
            {
                pattern.Learn(hour.Start, hour.LoadKw, quarters);
            }
        }

        return pattern;
    }

    /// <summary>The hours that are covered in full, as the forecast of a period takes them.</summary>
    public static IEnumerable<KnownHour> Known(this IEnumerable<MeterHour> hours) =>
        hours
            .Where(hour => hour.Quality != HourQuality.Partial)
            .Select(hour => new KnownHour(hour.Start, hour.LoadKw, hour.Quarters));

    public static HourQuality Worse(this HourQuality one, HourQuality other) => one > other ? one : other;
}

/// <summary>One hour's energy.</summary>
public readonly record struct MeterHour(Instant Start, double ImportKwh, double ExportKwh, HourQuality Quality)
{
    /// <summary>The quarter hours; null unless the hour is measured by frequent enough readings.</summary>
    public QuarterOffsets? Quarters { get; init; }

    public double LoadKw => ImportKwh - ExportKwh;

    public double FlowKw => ImportKwh + ExportKwh;

    public double MeasuredKw => Quality == HourQuality.Measured ? LoadKw : double.NaN;
}

/// <summary>Where hours begin: on the whole hour of UTC, or some minutes after it in a zone such as India's.</summary>
public readonly record struct HourGrid(long PhaseMs)
{
    public const long HourMs = 3_600_000;

    /// <summary>Uses the zone's standard time, so that a half-hour clock change cannot move the grid.</summary>
    public static HourGrid Of(DateTimeZone zone) =>
        Through(-zone.GetZoneInterval(Instant.FromUtc(2020, 1, 1, 0, 0)).StandardOffset.Milliseconds);

    public static HourGrid Through(long timeMs) => new((timeMs % HourMs + HourMs) % HourMs);

    public long StartOf(long timeMs) => timeMs - Through(timeMs - PhaseMs).PhaseMs;

    /// <summary>
    /// True if a reading can change a completed hour. That is so if it is in another hour than the previous reading, or
    /// not later than it.
    /// </summary>
    public bool CanChangeHours(long previousMs, long timeMs) =>
        StartOf(timeMs) != StartOf(previousMs) || timeMs <= previousMs;

    public Instant StartOf(Instant time) => Instant.FromUnixTimeMilliseconds(StartOf(time.ToUnixTimeMilliseconds()));
}

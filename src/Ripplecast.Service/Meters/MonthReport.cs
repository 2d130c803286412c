using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>The energy of a stretch of time, and what it rests on.</summary>
/// <param name="ImportKwh">Null if no hour is known.</param>
/// <param name="ExportKwh">Null if no hour is known.</param>
/// <param name="MissingHours">The number of hours that are not known in full.</param>
public sealed record EnergyTotal(
    Instant From,
    Instant Until,
    double? ImportKwh,
    double? ExportKwh,
    int MeasuredHours,
    int EstimatedHours,
    int MissingHours
)
{
    public static EnergyTotal Of(Interval span, IEnumerable<MeterHour> all)
    {
        var hours = all.Where(hour => span.Contains(hour.Start)).ToList();
        int measured = hours.Count(hour => hour.Quality == HourQuality.Measured);
        int estimated = hours.Count(hour => hour.Quality == HourQuality.Estimated);
        return new EnergyTotal(
            span.Start,
            span.End,
            hours.Count > 0 ? hours.Sum(hour => hour.ImportKwh) : null,
            hours.Count > 0 ? hours.Sum(hour => hour.ExportKwh) : null,
            measured,
            estimated,
            (int)Math.Ceiling(span.Duration.TotalHours) - measured - estimated
        );
    }
}

/// <summary>What a meter did in one month.</summary>
/// <param name="Before">The month before. While the month runs, it is cut to the same length.</param>
/// <param name="BaseLoadKw">The load that nineteen hours in twenty pass; null if no hour is known.</param>
/// <param name="Accuracy">The errors of the day-ahead forecasts; null if none is on record.</param>
/// <param name="Expected">The whole month, while it runs.</param>
public sealed record MonthReport(
    string Month,
    EnergyTotal Energy,
    EnergyTotal Before,
    Peak? Peak,
    double? LimitKw,
    double? BaseLoadKw,
    IReadOnlyList<LoadEpisode> Episodes,
    TrackRecord? Accuracy,
    PeriodView? Expected
)
{
    private const double BaseLevel = 0.05;

    /// <param name="hours">The hours of the month and of the one before.</param>
    /// <param name="thisHour">The start of the present hour.</param>
    public static MonthReport Of(
        YearMonth month,
        List<ScoredHour> hours,
        MeterStatus meter,
        Instant thisHour,
        DateTimeZone zone
    )
    {
        var whole = month.ToDateInterval().SpanOf(zone);
        var span = new Interval(whole.Start, Instant.Min(whole.End, Instant.Max(whole.Start, thisHour)));
        var before = month.PlusMonths(-1).ToDateInterval().SpanOf(zone);
        var compared =
            span == whole ? before : new Interval(before.Start, Instant.Min(before.End, before.Start + span.Duration));
        var own = hours.FindAll(scored => span.Contains(scored.Hour.Start));
        var known = own.Select(scored => scored.Hour).Known().ToList();

        // An hour that exports hides its load behind the generation.
        var loadsKw = own.Where(scored => scored.Hour is { Quality: HourQuality.Measured, ExportKwh: 0 })
            .Select(scored => scored.Hour.LoadKw)
            .Order()
            .ToList();
        return new MonthReport(
            NodaTime.Text.YearMonthPattern.Iso.Format(month),
            EnergyTotal.Of(span, own.Select(scored => scored.Hour)),
            EnergyTotal.Of(compared, hours.Select(scored => scored.Hour)),
            Peak.Of(known),
            LimitKw: null,
            loadsKw.Count > 0 ? loadsKw[(int)(BaseLevel * loadsKw.Count)] : null,
            [.. meter.Episodes.Where(episode => episode.Start < span.End && episode.End > span.Start)],
            TrackRecord.Of(own, meter.Periods.ExclusionTest(zone)),
            Expected: null
        );
    }
}

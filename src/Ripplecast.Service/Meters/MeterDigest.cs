using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>
/// The errors of the day-ahead forecasts of the last four weeks. The naive forecast is the load a week earlier. Both
/// are scored on the same hours.
/// </summary>
public sealed record TrackRecord(int Hours, double MaeKw, double NaiveMaeKw, double Coverage)
{
    public static Duration Span { get; } = Duration.FromDays(28);

    /// <summary>An excluded hour is not scored, because the user has said that it is wrong or will not recur.</summary>
    public static TrackRecord? Of(IEnumerable<ScoredHour> hours, Predicate<Instant> isExcluded) =>
        hours
            .Where(scored => !isExcluded(scored.Hour.Start))
            .Where(scored => double.IsFinite(scored.Hour.MeasuredKw + scored.MeanKw + scored.WeekBeforeKw))
            .ToList()
            is [_, ..] scored
            ? new TrackRecord(
                scored.Count,
                scored.Average(one => Math.Abs(one.Hour.LoadKw - one.MeanKw)),
                scored.Average(one => Math.Abs(one.Hour.LoadKw - one.WeekBeforeKw)),
                scored.Average(one => one.Hour.LoadKw >= one.P10Kw && one.Hour.LoadKw <= one.P90Kw ? 1 : 0)
            )
            : null;

    /// <summary>
    /// True if a load lies outside its band by more than twice the band's width and by more than a fifth of the
    /// expected load.
    /// </summary>
    public static bool IsUnusual(ScoredHour hour) =>
        Math.Max(hour.Hour.MeasuredKw - hour.P90Kw, hour.P10Kw - hour.Hour.MeasuredKw)
        > Math.Max(2 * (hour.P90Kw - hour.P10Kw), 0.2 * Math.Abs(hour.MeanKw));
}

public readonly record struct HourLoad(Instant Time, double Kw);

/// <summary>The load of a local day. Past hours are measured, and the others are forecast.</summary>
public sealed record DayLoad(double Kwh, IReadOnlyList<HourLoad> Hours)
{
    public static DayLoad Of(LocalDate date, DateTimeZone zone, IEnumerable<ScoredHour> past, ForecastView forecast)
    {
        // A past hour that is only partly measured takes its forecast value.
        var hours = past.Where(scored => scored.Hour.Start < forecast.Origin)
            .Select(scored => new HourLoad(
                scored.Hour.Start,
                Math.Round(
                    scored.Hour.Quality == HourQuality.Partial && !double.IsNaN(scored.MeanKw)
                        ? scored.MeanKw
                        : scored.Hour.LoadKw,
                    4
                )
            ))
            .Concat(forecast.Hours.Select(hour => new HourLoad(hour.Time, hour.Mean)))
            .Where(hour => hour.Time.InZone(zone).Date == date)
            .ToList();
        return new DayLoad(Math.Round(hours.Sum(hour => hour.Kw), 3), hours);
    }
}

/// <summary>The few figures of a meter that lists, metrics and Home Assistant need.</summary>
public sealed record MeterDigest(
    Instant Made,
    bool WarmingUp,
    double? LastHourKw,
    double ThisHourKw,
    double NextHourKw,
    DayLoad Today,
    DayLoad Tomorrow,
    TrackRecord? Accuracy,
    bool Unusual
)
{
    /// <summary>The length of history that a digest needs, apart from its accuracy.</summary>
    public static Duration LongestDay { get; } = Duration.FromHours(25);

    public static MeterDigest Of(
        ForecastView forecast,
        List<ScoredHour> past,
        TrackRecord? accuracy,
        Instant now,
        DateTimeZone zone
    )
    {
        var today = forecast.Origin.InZone(zone).Date;
        ScoredHour? last =
            past is [.., var latest] && forecast.Origin - latest.Hour.Start <= 2 * Clocks.Hour ? latest : null;
        return new MeterDigest(
            now,
            forecast.WarmingUp,
            last?.Hour.LoadKw,
            forecast.Hours[0].Mean,
            forecast.Hours[1].Mean,
            DayLoad.Of(today, zone, past.TakeLast(25), forecast),
            DayLoad.Of(today.PlusDays(1), zone, [], forecast),
            accuracy,
            last is { } hour && TrackRecord.IsUnusual(hour)
        );
    }
}

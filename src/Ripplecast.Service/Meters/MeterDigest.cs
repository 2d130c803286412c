using System.Text.Json.Serialization;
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
    /// <summary>A sum can dip slightly below zero when its meters' clocks differ.</summary>
    private const double LeastExportShare = 0.01;

    /// <summary>True if the meter exports, so that its figures are import less export.</summary>
    public bool Net { get; init; }

    /// <summary>Null unless the meter has a limit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public LimitOutlook? Limit { get; init; }

    /// <summary>True if only a part of the last hour was measured.</summary>
    public bool LastHourPartial { get; init; }

    /// <summary>The length of history that a digest needs, apart from its accuracy.</summary>
    public static Duration LongestDay { get; } = Duration.FromHours(25);

    /// <summary>True if more than a trace of the hours' energy was exported.</summary>
    public static bool Exports(IEnumerable<MeterHour> hours) =>
        hours.Sum(hour => hour.ExportKwh - LeastExportShare * hour.FlowKw) > 0;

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
            Unusual: false
        )
        {
            LastHourPartial = last?.Hour.Quality == HourQuality.Partial,
            Net = Exports(past.Select(scored => scored.Hour)) || forecast.Hours.Any(ahead => ahead.Mean < 0),
        };
    }
}

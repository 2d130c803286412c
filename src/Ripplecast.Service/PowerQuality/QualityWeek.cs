using System.Text.Json;
using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Storage;

namespace Ripplecast.Service.PowerQuality;

/// <summary>The values of one interval that the week's charts show.</summary>
public sealed record IntervalSummary(
    Instant Time,
    double? FrequencyHz,
    double? VoltageV,
    double VoltagePercent,
    double? ThdPercent,
    double? Pst,
    double? Plt,
    double? SignallingPercent,
    bool Flagged,
    bool Clipped
);

/// <summary>A week of one receiver's power quality, against the limits of EN 50160.</summary>
/// <param name="From">Its start.</param>
/// <param name="To">Its end.</param>
/// <param name="MeasuredPercent">The share of the week that the intervals cover.</param>
/// <param name="Checks">The result for each limit.</param>
/// <param name="Intervals">The intervals, oldest first.</param>
/// <param name="Events">The voltage events, oldest first.</param>
public sealed record QualityWeek(
    Instant From,
    Instant To,
    double MeasuredPercent,
    IReadOnlyList<LimitCheck> Checks,
    IReadOnlyList<IntervalSummary> Intervals,
    IReadOnlyList<JsonElement> Events
)
{
    private static readonly Duration _week = Duration.FromDays(7);

    public static QualityWeek Read(Database database, string receiver, Instant to)
    {
        var from = to - _week;
        var intervals = database
            .Read(sql => sql.Intervals(receiver, from, to, int.MaxValue))
            .ConvertAll(stored =>
                QualityJson.ReadInterval(stored.Json) with
                {
                    OffsetS = (stored.Start - from).TotalSeconds,
                }
            );
        return new QualityWeek(
            from,
            to,
            Math.Min(100, 100 * intervals.Sum(interval => interval.DurationS) / _week.TotalSeconds),
            En50160.Assess(intervals),
            intervals.ConvertAll(interval => Summarise(interval, from)),
            database.Read(sql => sql.VoltageEvents(receiver, from, to)).ConvertAll(json => JsonElement.Parse(json))
        );
    }

    private static IntervalSummary Summarise(QualityInterval interval, Instant from) =>
        new(
            from + Duration.FromMilliseconds(Math.Round(1000 * interval.OffsetS)),
            interval.FrequencyHz,
            interval.VoltageV,
            interval.VoltagePercent,
            interval.ThdPercent,
            interval.Pst,
            interval.Plt,
            interval.Signalling.Max(level => (double?)level.HighestPercent),
            interval.Flagged,
            interval.Clipped
        );
}

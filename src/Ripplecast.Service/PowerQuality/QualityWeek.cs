using System.Text.Json;
using System.Text.Json.Nodes;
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

    /// <summary>The edition of the standard that the limits come from.</summary>
    public string Edition { get; init; } = En50160.Edition;

    /// <summary>The time of the flagged intervals, which no limit is checked on.</summary>
    public double LeftOutS { get; init; }

    /// <summary>All events that ended in the week, also those that are too many to be listed.</summary>
    public EventCounts EventCounts { get; init; }

    /// <summary>The event that has not ended yet, with its duration so far.</summary>
    public JsonElement? EventUnderWay { get; init; }

    public static QualityWeek Read(
        Database database,
        string receiver,
        Instant to,
        (VoltageEvent Event, Instant Time)? underWay
    )
    {
        var from = to - _week;
        double OffsetOf(Instant time) => (time - from).TotalSeconds;

        // An event that touches the week may have begun long before it.
        var stored = database
            .Read(sql => sql.VoltageEvents(receiver, Clocks.Beginning, to))
            .ConvertAll(json => JsonElement.Parse(json));
        var events = stored.ConvertAll(json =>
            QualityJson.ReadEvent(json) with
            {
                OffsetS = OffsetOf(json.GetProperty("time").Deserialize<Instant>(Json.Options)),
            }
        );
        var listed = stored.Zip(events).Where(one => one.Second.OffsetS + one.Second.DurationS >= 0).ToList();
        List<VoltageEvent> open =
            underWay is var (openEvent, time) && time < to ? [openEvent with { OffsetS = OffsetOf(time) }] : [];

        var measured = database
            .Read(sql => sql.Intervals(receiver, from, to, int.MaxValue))
            .ConvertAll(interval =>
                QualityJson.ReadInterval(interval.Json) with
                {
                    OffsetS = OffsetOf(interval.Start),
                }
            );
        var intervals = En50160.Reflag(measured, [.. events, .. open]).ToList();
        return new QualityWeek(
            from,
            to,
            Math.Min(100, 100 * intervals.Sum(interval => interval.DurationS) / _week.TotalSeconds),
            En50160.Assess(intervals),
            intervals.ConvertAll(interval => Summarise(interval, from)),
            listed.ConvertAll(one => Listed(one.First, one.Second))
        )
        {
            LeftOutS = intervals.Where(interval => interval.Flagged).Sum(interval => interval.DurationS),
            EventCounts = Count(intervals, listed.Select(one => one.Second)),
            EventUnderWay = open is [var lasting]
                ? JsonElement.Parse(QualityJson.Write(lasting, receiver, underWay!.Value.Time, id: null))
                : null,
        };
    }

    /// <summary>An event that an earlier release has stored does not say whether it is a variation.</summary>
    private static JsonElement Listed(JsonElement json, VoltageEvent read)
    {
        var node = JsonObject.Create(json)!;
        node["variation"] = read.Variation;
        return JsonSerializer.SerializeToElement(node);
    }

    /// <summary>An interval counts its own events. The stored ones count where there is no such interval.</summary>
    private static EventCounts Count(List<QualityInterval> intervals, IEnumerable<VoltageEvent> events)
    {
        var counting = intervals.FindAll(interval => interval.Events is not null);
        bool IsCounted(double endS) =>
            counting.Exists(interval =>
                endS >= interval.OffsetS - 1 && endS <= interval.OffsetS + interval.DurationS + 1
            );

        var counts = counting.Aggregate(default(EventCounts), (sum, interval) => sum.Plus(interval.Events!.Value));
        return events
            .Where(one => !IsCounted(one.OffsetS + one.DurationS))
            .Aggregate(counts, (sum, one) => sum.With(one));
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

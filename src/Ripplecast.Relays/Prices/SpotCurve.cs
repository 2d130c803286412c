using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Relays.Prices;

/// <summary>The spot prices that were published, and an estimate for every other time. Any thread may use it.</summary>
/// <param name="published">The prices, oldest first and without overlaps.</param>
public sealed class SpotCurve(IReadOnlyList<Rate> published, SiteCalendar calendar)
{
    /// <summary>
    /// The median of this many days ignores two with extreme prices, and still follows the market's level.
    /// </summary>
    private const int LikeDays = 5;

    private readonly List<LocalDate> _dates =
    [
        .. published.Select(rate => rate.Start.InZone(calendar.Zone).Date).Distinct(),
    ];
    private readonly ConcurrentDictionary<LocalDate, double[]> _estimatesByDate = new();

    public IReadOnlyList<Rate> Published => published;

    /// <summary>The instants within a stretch of time at which the price may change.</summary>
    public IEnumerable<Instant> EdgesWithin(Interval within)
    {
        var rates = published
            .Skip(published.IndexAt(within.Start, rate => rate.Start))
            .TakeWhile(rate => rate.Start < within.End);
        var quarters = PriceCurve.Steps(within, PriceCurve.Quarter).Select(quarter => quarter.Start);
        return quarters.Concat(rates.SelectMany(rate => new[] { rate.Start, rate.End }));
    }

    public double? PublishedAt(Instant time) =>
        published.IndexAt(time, rate => rate.Start) is >= 0 and var index && time < published[index].End
            ? published[index].Value
            : null;

    /// <summary>
    /// The price at the same local time on the nearest like days; null if no price has been published.
    /// </summary>
    public double? EstimateAt(Instant time)
    {
        var local = time.InZone(calendar.Zone);
        int quarter = (60 * local.Hour + local.Minute) / (int)PriceCurve.Quarter.TotalMinutes;
        return published.Count == 0 ? null : _estimatesByDate.GetOrAdd(local.Date, EstimateDay)[quarter];
    }

    private double[] EstimateDay(LocalDate date)
    {
        // Days that cannot be like days would only cost a look at the holidays.
        var nearest = _dates
            .OrderBy(day => Math.Abs(Period.DaysBetween(day, date)))
            .Take(LikeDays * NodaConstants.DaysPerWeek)
            .ToList();
        var alike = nearest.FindAll(day => IsDayOff(day) == IsDayOff(date));
        double Estimate(LocalTime time) =>
            MedianAt(time, alike) ?? MedianAt(time, nearest) ?? published.Average(rate => rate.Value);

        int minutes = (int)PriceCurve.Quarter.TotalMinutes;
        var quarters = Enumerable.Range(0, NodaConstants.MinutesPerDay / minutes);
        return [.. quarters.Select(quarter => Estimate(LocalTime.FromMinutesSinceMidnight(minutes * quarter)))];
    }

    private double? MedianAt(LocalTime time, List<LocalDate> days)
    {
        var prices = days.Select(day => PublishedAt(day.At(time).InZoneLeniently(calendar.Zone).ToInstant()))
            .OfType<double>()
            .Take(LikeDays)
            .ToList();
        return prices.Count > 0 ? MathNet.Numerics.Statistics.Statistics.Median(prices) : null;
    }

    private bool IsDayOff(LocalDate date) => date.DayOfWeek >= IsoDayOfWeek.Saturday || calendar.IsPublicHoliday(date);
}

using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Files;

namespace Ripplecast.Cli.Forecasts;

/// <summary>Adds up the past hours of a file's meters.</summary>
internal static class TotalHistory
{
    /// <summary>An hour stands for the total if the meters that have it usually draw this share of the total.</summary>
    private const double LeastShare = 0.95;

    /// <summary>The sum of the meters that have reported each hour, oldest first.</summary>
    public static List<(KnownHour Hour, bool IsWhole)> Of(IReadOnlyList<CompactMeter> meters, Interval span)
    {
        var sums = new Dictionary<Instant, (double LoadKw, double SizeKw, QuarterOffsets? Quarters)>();
        double totalSizeKw = 0;
        foreach (var meter in meters)
        {
            var hours = meter.Hours.Where(hour => span.Contains(hour.Start) && !double.IsNaN(hour.LoadKw)).ToList();
            var quarters = meter.Quarters.Where(hour => span.Contains(hour.Start)).ToDictionary();
            double sizeKw = hours.Select(hour => Math.Abs(hour.LoadKw)).DefaultIfEmpty().Average();
            totalSizeKw += sizeKw;
            foreach (var hour in hours)
            {
                var sum = sums.GetValueOrDefault(hour.Start);
                sums[hour.Start] = (
                    sum.LoadKw + hour.LoadKw,
                    sum.SizeKw + sizeKw,
                    quarters.TryGetValue(hour.Start, out var own) ? Add(sum.Quarters ?? default, own) : sum.Quarters
                );
            }
        }

        return
        [
            .. sums.OrderBy(sum => sum.Key)
                .Select(sum =>
                    (
                        new KnownHour(sum.Key, sum.Value.LoadKw, sum.Value.Quarters),
                        sum.Value.SizeKw >= LeastShare * totalSizeKw
                    )
                ),
        ];
    }

    public static QuarterPattern PatternOf(IEnumerable<KnownHour> hours, SiteCalendar calendar)
    {
        var pattern = new QuarterPattern(calendar);
        foreach (var hour in hours.Where(hour => hour.Quarters is not null))
        {
            pattern.Learn(hour.Start, hour.LoadKw, hour.Quarters!.Value);
        }

        return pattern;
    }

    private static QuarterOffsets Add(QuarterOffsets one, QuarterOffsets other) =>
        new(one.FirstKw + other.FirstKw, one.SecondKw + other.SecondKw, one.ThirdKw + other.ThirdKw);
}

using NodaTime;

namespace Ripplecast.Relays.Prices;

/// <summary>The cheapest unbroken stretch of a given length.</summary>
/// <param name="Estimated">
/// True if its price rests on a schedule, an estimated spot price or a forecast surplus.
/// </param>
public sealed record BestTime(Instant Start, Instant End, double MeanPrice, bool Estimated)
{
    /// <summary>Sums of equal prices differ by less than this through rounding.</summary>
    private const double SamePrice = 1e-7;

    /// <summary>
    /// Returns the earliest of the cheapest stretches within a curve; null if the curve is too short.
    /// </summary>
    /// <param name="surplusShareAt">
    /// The share of the load that the site's own surplus covers at a time. That share costs the export price, which it
    /// no longer earns. It may change only at a quarter hour.
    /// </param>
    public static BestTime? Find(PriceCurve curve, Duration length, Func<Instant, double> surplusShareAt)
    {
        var span = curve.Span;
        var quarters = PriceCurve.Steps(span, PriceCurve.Quarter).Select(quarter => quarter.Start);
        List<Instant> edges =
        [
            .. curve.PeriodsIn(span).Select(period => period.Time.Start).Union(quarters).Where(span.Contains).Order(),
            span.End,
        ];

        // The cost of a load of 1 kW from the curve's start until each edge.
        var costs = new List<double> { 0 };
        foreach (var (start, end) in edges.Zip(edges.Skip(1)))
        {
            var period = curve.PeriodAt(start);
            double price = double.Lerp(period.Price, period.List.ExportPrice, surplusShareAt(start));
            costs.Add(costs[^1] + price * (end - start).TotalHours);
        }

        double CostUntil(Instant time)
        {
            int index = Math.Min(edges.IndexAt(time, edge => edge), edges.Count - 2);
            return double.Lerp(
                costs[index],
                costs[index + 1],
                (time - edges[index]) / (edges[index + 1] - edges[index])
            );
        }

        double MeanPriceFrom(Instant start) => (CostUntil(start + length) - CostUntil(start)) / length.TotalHours;

        // The cost is linear between edges, so a cheapest stretch begins or ends at one.
        var starts = edges
            .Concat(edges.Select(edge => edge - length))
            .Where(start => start >= span.Start && start + length <= span.End)
            .Order()
            .ToList();
        if (starts.Count == 0)
        {
            return null;
        }

        double lowest = starts.Min(MeanPriceFrom);
        var best = starts.Find(start => MeanPriceFrom(start) < lowest + SamePrice);
        var stretch = new Interval(best, best + length);
        bool usesSurplus = edges.Where(stretch.Contains).Append(best).Any(time => surplusShareAt(time) > 0);
        return new BestTime(
            best,
            stretch.End,
            Math.Round(lowest, PriceCurve.Decimals),
            curve.RateOver(stretch).Estimated || usesSurplus
        );
    }
}

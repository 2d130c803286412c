using NodaTime;

namespace Ripplecast.Relays.Prices;

/// <summary>The price of a kWh over a stretch of time. The names are those that evcc reads.</summary>
public sealed record Rate(Instant Start, Instant End, double Value)
{
    /// <summary>
    /// True if the price rests on a relay's learnt schedule, or on a spot price that is not published.
    /// </summary>
    public bool Estimated { get; init; }
}

/// <summary>A stretch of time in which nothing about the price changes.</summary>
/// <param name="Relay">The relay that gives the price, with that price; null while the usual price applies.</param>
/// <param name="SpotPrice">The part that the spot price adds; null if no spot price is known at all.</param>
public sealed record PricePeriod(Interval Time, PriceList List, RelayPrice? Relay, double? SpotPrice, bool IsEstimated)
{
    public double BasePrice => Relay?.Price ?? List.Price;

    public double Price => BasePrice + (SpotPrice ?? 0);
}

/// <summary>The prices that follow from a tariff, its relays and the spot prices, without gaps.</summary>
public sealed class PriceCurve
{
    /// <summary>A mean is rounded so that a constant price stays exactly that price.</summary>
    public const int Decimals = 8;

    private readonly List<PricePeriod> _periods;

    public PriceCurve(
        TariffSettings tariff,
        DateTimeZone zone,
        Func<string, RelayTimeline> timelineOf,
        SpotCurve spot,
        Interval span
    )
    {
        Tariff = tariff;
        Span = span;
        var relays = tariff
            .Lists.SelectMany(list => list.Relays)
            .Select(price => price.Relay)
            .Distinct()
            .ToDictionary(relay => relay, timelineOf);
        var changes = relays
            .Values.SelectMany(relay => relay.Edges)
            .Concat(tariff.Lists.Skip(1).Select(list => list.From!.Value.AtStartOfDayInZone(zone).ToInstant()))
            .Concat(tariff.Spot is null ? [] : spot.EdgesWithin(span));
        List<Instant> edges = [.. changes.Where(span.Contains).Append(span.Start).Distinct().Order(), span.End];

        PricePeriod Describe(Instant start, Instant end)
        {
            var list = tariff.ListOn(start.InZone(zone).Date);
            var winner = list.Relays.FirstOrDefault(price => relays[price.Relay].IsOnAt(start));

            // The relays after a winner that is certain cannot change the price.
            var deciding = list.Relays.TakeWhile(price => price != winner).Append(winner).OfType<RelayPrice>();
            bool isRelayEstimated = deciding.Any(price => relays[price.Relay].IsEstimatedAt(start));
            double? published = list.SpotFactor == 0 ? 0 : spot.PublishedAt(start);
            double? spotPrice = list.SpotFactor * (published ?? spot.EstimateAt(start));
            return new PricePeriod(
                new Interval(start, end),
                list,
                winner,
                spotPrice,
                isRelayEstimated || published is null
            );
        }

        _periods = [.. edges.Zip(edges.Skip(1), Describe)];
    }

    public static Duration Quarter { get; } = Duration.FromMinutes(15);

    public TariffSettings Tariff { get; }

    public Interval Span { get; }

    /// <summary>The steps of the clock that a stretch of time touches.</summary>
    public static IEnumerable<Interval> Steps(Interval span, Duration step)
    {
        long fromS = span.Start.ToUnixTimeSeconds();
        var first = Instant.FromUnixTimeSeconds(fromS - fromS % (long)step.TotalSeconds);
        for (var start = first; start < span.End; start += step)
        {
            yield return new Interval(start, start + step);
        }
    }

    public PricePeriod PeriodAt(Instant time) =>
        _periods[Math.Max(0, _periods.IndexAt(time, period => period.Time.Start))];

    /// <summary>The periods that a stretch of time touches.</summary>
    public IEnumerable<PricePeriod> PeriodsIn(Interval stretch) =>
        _periods
            .Skip(_periods.IndexAt(stretch.Start, period => period.Time.Start))
            .TakeWhile(period => period.Time.Start < stretch.End);

    /// <summary>The mean price over the part of a stretch that the curve covers.</summary>
    public Rate RateOver(Interval stretch)
    {
        double seconds = 0;
        double sum = 0;
        bool isEstimated = false;
        foreach (var period in PeriodsIn(stretch))
        {
            double overlapS = period.Time.OverlapWith(stretch).TotalSeconds;
            seconds += overlapS;
            sum += overlapS * period.Price;
            isEstimated |= period.IsEstimated;
        }

        return new Rate(stretch.Start, stretch.End, Math.Round(sum / seconds, Decimals)) { Estimated = isEstimated };
    }

    /// <summary>One rate for each step of the clock, from the step in which the curve begins.</summary>
    public List<Rate> InSteps(Duration step) => [.. Steps(Span, step).Select(RateOver)];

    /// <summary>
    /// The present or next stretch whose prices are below the mean of the rest of the curve. It is null if the price
    /// does not change any more.
    /// </summary>
    public Rate? NextCheap(Instant now)
    {
        var ahead = new Interval(now, Span.End);
        double mean = RateOver(ahead).Value;
        bool IsCheap(PricePeriod period) => Math.Round(period.Price, Decimals) < mean;

        if (PeriodsIn(ahead).FirstOrDefault(IsCheap) is not { } first)
        {
            return null;
        }

        int index = _periods.IndexOf(first);
        var start = _periods.Take(index + 1).Reverse().TakeWhile(IsCheap).Last().Time.Start;
        var end = _periods.Skip(index).TakeWhile(IsCheap).Last().Time.End;
        return RateOver(new Interval(start, end));
    }
}

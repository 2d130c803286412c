using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Prices;

/// <summary>The price of a kWh over a stretch of time. The names are those that evcc reads.</summary>
public sealed record Rate(Instant Start, Instant End, double Value);

/// <summary>The prices that follow from a tariff and its relays' switches, without gaps.</summary>
public sealed class PriceCurve
{
    /// <summary>A mean is rounded so that a constant price stays exactly that price.</summary>
    private const int Decimals = 8;

    private readonly List<Rate> _rates = [];

    /// <param name="switchesOf">Gives a relay's switches in order. Before its first switch a relay is off.</param>
    public PriceCurve(TariffSettings tariff, Func<string, List<RelaySwitch>> switchesOf, Instant from, Instant to)
    {
        var switches = tariff.Relays.ToDictionary(price => price.Relay, price => switchesOf(price.Relay));
        var changes = switches
            .Values.SelectMany(own => own)
            .Select(change => change.Time)
            .Where(time => time > from && time < to);
        List<Instant> edges = [from, .. changes.Distinct().Order(), to];
        foreach (var (start, end) in edges.Zip(edges.Skip(1)))
        {
            double price = tariff.PriceWhen(relay => switches[relay].FindLast(change => change.Time <= start).IsOn);
            if (_rates is [.., var last] && last.Value == price)
            {
                _rates[^1] = last with { End = end };
            }
            else
            {
                _rates.Add(new Rate(start, end, price));
            }
        }
    }

    /// <summary>One rate for each stretch with the same price.</summary>
    public IReadOnlyList<Rate> Rates => _rates;

    /// <summary>The first stretch whose prices are below the curve's mean; null if the price never changes.</summary>
    public Rate? FirstCheap()
    {
        double mean = MeanOver(_rates[0].Start, _rates[^1].End);
        var cheap = _rates.SkipWhile(rate => rate.Value >= mean).TakeWhile(rate => rate.Value < mean).ToList();
        return _rates.Count > 1 && cheap is [var first, ..]
            ? new Rate(first.Start, cheap[^1].End, MeanOver(first.Start, cheap[^1].End))
            : null;
    }

    /// <summary>The mean price over the part of a stretch that the curve covers.</summary>
    public double MeanOver(Instant start, Instant end)
    {
        double seconds = 0,
            sum = 0;
        foreach (var rate in _rates.Where(rate => rate.End > start && rate.Start < end))
        {
            double overlapS = (Instant.Min(end, rate.End) - Instant.Max(start, rate.Start)).TotalSeconds;
            seconds += overlapS;
            sum += overlapS * rate.Value;
        }

        return Math.Round(sum / seconds, Decimals);
    }

    /// <summary>One rate for each step of the clock, from the step in which the curve begins.</summary>
    public List<Rate> InSteps(Duration step)
    {
        long fromS = _rates[0].Start.ToUnixTimeSeconds();
        var steps = new List<Rate>();
        for (
            var start = Instant.FromUnixTimeSeconds(fromS - fromS % (long)step.TotalSeconds);
            start < _rates[^1].End;
            start += step
        )
        {
            steps.Add(new Rate(start, start + step, MeanOver(start, start + step)));
        }

        return steps;
    }
}

using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Prices;

namespace Ripplecast.Relays.Bills;

/// <summary>The energy of the shortest step that a meter has: a quarter hour, or else an hour.</summary>
public sealed record EnergyStep(Interval Time, double ImportKwh, double ExportKwh)
{
    public double ImportKw => ImportKwh / Time.Duration.TotalHours;

    /// <summary>A step of which only the mean load is known.</summary>
    public static EnergyStep OfLoad(Instant start, Duration length, double loadKw)
    {
        double kwh = loadKw * length.TotalHours;
        return new EnergyStep(new Interval(start, start + length), Math.Max(0, kwh), Math.Max(0, -kwh));
    }

    /// <param name="netsPhases">True if import and export within one step cancel each other.</param>
    public static List<EnergyStep> Of(MeterHour hour, bool netsPhases)
    {
        List<EnergyStep> netted = [OfLoad(hour.Start, Clocks.Hour, hour.LoadKw)];
        if (hour.Quarters is var (firstKw, secondKw, thirdKw))
        {
            double[] offsetsKw = [firstKw, secondKw, thirdKw, -((double)firstKw + secondKw + thirdKw)];
            netted =
            [
                .. offsetsKw.Select(
                    (kw, i) => OfLoad(hour.Start + i * PriceCurve.Quarter, PriceCurve.Quarter, hour.LoadKw + kw)
                ),
            ];
        }

        if (netsPhases)
        {
            return netted;
        }

        // The steps must add up to the hour's own import and export.
        double[] importsKwh = Fitted(netted.ConvertAll(step => step.ImportKwh), hour.ImportKwh);
        double[] exportsKwh = Fitted(netted.ConvertAll(step => step.ExportKwh), hour.ExportKwh);
        return [.. netted.Select((step, i) => new EnergyStep(step.Time, importsKwh[i], exportsKwh[i]))];
    }

    /// <summary>Divides the step where its price changes. The energy is taken to flow evenly within it.</summary>
    public IEnumerable<(PricePeriod Period, double ImportKwh, double ExportKwh)> PricedBy(PriceCurve curve)
    {
        foreach (var period in curve.PeriodsIn(Time))
        {
            double share = period.Time.OverlapWith(Time) / Time.Duration;
            yield return (period, share * ImportKwh, share * ExportKwh);
        }
    }

    /// <summary>Energy that the steps lack has flowed both ways within them, and is spread evenly.</summary>
    private static double[] Fitted(List<double> stepsKwh, double totalKwh)
    {
        double sumKwh = stepsKwh.Sum();
        return sumKwh > Math.Max(0, totalKwh)
            ? [.. stepsKwh.Select(kwh => kwh * totalKwh / sumKwh)]
            : [.. stepsKwh.Select(kwh => kwh + (totalKwh - sumKwh) / stepsKwh.Count)];
    }
}

namespace Ripplecast.Metering.Hours.Power;

/// <summary>
/// Finds the times in which the power has the wrong sign, as from a current clamp that is on backwards.
/// </summary>
internal static class ReversedPower
{
    /// <summary>
    /// Sampled power can miss a brief load while a solar plant exports, but not consistently for this many hours.
    /// </summary>
    public const int LeastHours = 3;

    /// <summary>Ratios of power to counted energy within this factor of each other are steady.</summary>
    private const double SteadyRatio = 1.5;

    /// <summary>Energy below this share of that in the other direction counts as none.</summary>
    private const double NegligibleShare = 0.25;

    /// <summary>Returns the stretches with reversed power. Each extends until an hour contradicts it.</summary>
    /// <param name="hours">The hours by their start, with the counters' energy added.</param>
    /// <param name="power">The power as the meter sent it.</param>
    public static List<(long FromMs, long ToMs)> Find(IReadOnlyDictionary<long, HourEvidence> hours, PowerCurve power)
    {
        var found = new List<(long FromMs, long ToMs)>();
        if (
            !power.Spans.Any(span => span.Kw < 0)
            && !hours.Values.Any(evidence => evidence.CountedExport.Kwh + evidence.BackwardKwh > 0)
        )
        {
            return found;
        }

        var ratios = new List<double>();
        long fromMs = long.MinValue;
        foreach (var (startMs, evidence) in hours.OrderBy(entry => entry.Key))
        {
            switch (Ratio(evidence, power, startMs))
            {
                case < 0 and var opposed:
                    ratios.Add(-opposed);
                    break;
                case > 0:
                    if (IsSteady(ratios))
                    {
                        found.Add((fromMs, startMs));
                    }

                    ratios.Clear();
                    fromMs = startMs + HourGrid.HourMs;
                    break;
                default:
                    break;
            }
        }

        // A new meter has too few hours to show a steady ratio. It is enough that the power mirrors the counter in
        // every hour so far.
        bool mirrors = fromMs == long.MinValue && ratios.Count > 0 && ratios.TrueForAll(ratio => AreAlike(ratio, 1));
        if (mirrors || IsSteady(ratios))
        {
            found.Add((fromMs, long.MaxValue));
        }

        return found;
    }

    /// <summary>
    /// The power's energy over the counted energy: negative if they are opposed, and 0 if the hour shows nothing.
    /// </summary>
    private static double Ratio(HourEvidence evidence, PowerCurve power, long startMs)
    {
        double importKwh = evidence.CountedImport.Kwh,
            exportKwh = evidence.CountedExport.Kwh + evidence.BackwardKwh;
        double countedKwh = Math.Max(importKwh, exportKwh);
        if (countedKwh < Tolerance.LeastKwh || Math.Min(importKwh, exportKwh) > NegligibleShare * countedKwh)
        {
            return 0;
        }

        var (inKwh, outKwh) = power.Energy(startMs, startMs + HourGrid.HourMs);
        var (alongKwh, againstKwh) = importKwh > exportKwh ? (inKwh, outKwh) : (outKwh, inKwh);
        return (alongKwh < NegligibleShare * Math.Min(countedKwh, againstKwh) ? -againstKwh : alongKwh) / countedKwh;
    }

    private static bool IsSteady(List<double> ratios)
    {
        double median = ratios.Order().ElementAtOrDefault(ratios.Count / 2);
        return ratios.Count(ratio => AreAlike(ratio, median)) >= Math.Max(LeastHours, ratios.Count / 2);
    }

    private static bool AreAlike(double one, double other) =>
        Math.Max(one, other) <= SteadyRatio * Math.Min(one, other);
}

namespace Ripplecast.Metering.Hours;

/// <summary>Measures the load behind a relay from the steps that its switching makes in a meter's readings.</summary>
public static class SwitchingStep
{
    /// <summary>
    /// Readings are needed for this long around a switch, and no other relay may switch in that time.
    /// </summary>
    public const long ReachMs = 300_000;

    /// <summary>A relay acts somewhere within its telegram, which may last two minutes.</summary>
    private const long TelegramMs = 120_000,
        SettlingMs = 10_000,
        WindowMs = 130_000;
    private const int LeastSteps = 6,
        MostSteps = 60;

    /// <summary>
    /// How far the load rose across the end of a telegram; null if the readings are too coarse to tell.
    /// </summary>
    public static double? RiseKw(IReadOnlyList<RegisterSeries> series, long timeMs) =>
        MeanKw(series, timeMs + SettlingMs) - MeanKw(series, timeMs - TelegramMs - WindowMs);

    /// <summary>
    /// Estimates the load as the interquartile mean of the latest steps, because other appliances disturb single steps.
    /// Returns null until it differs clearly from 0.
    /// </summary>
    public static double? Estimate(IEnumerable<double> stepsKw)
    {
        double[] sorted = [.. stepsKw.TakeLast(MostSteps).Order()];
        if (sorted.Length < LeastSteps)
        {
            return null;
        }

        double meanKw = sorted[(sorted.Length / 4)..^(sorted.Length / 4)].Average(),
            spreadKw = sorted[^(1 + sorted.Length / 4)] - sorted[sorted.Length / 4];
        return meanKw > 3 * spreadKw / Math.Sqrt(sorted.Length) ? meanKw : null;
    }

    private static double? MeanKw(IReadOnlyList<RegisterSeries> series, long fromMs)
    {
        bool IsInside(Reading reading) =>
            reading.TimeMs >= fromMs && reading.TimeMs <= fromMs + WindowMs && reading.Value != Reading.NoValue;
        var parts = series.Select(one => (one.Register.Quantity, Inside: one.Readings.FindAll(IsInside))).ToList();
        var powers = parts.FindAll(part => part.Quantity == Quantity.PowerKw);
        if (powers.Count > 0 && powers.TrueForAll(part => part.Inside.Count > 0))
        {
            return powers.Sum(part => part.Inside.Average(reading => reading.Value));
        }

        var counters = parts.FindAll(part => part.Quantity != Quantity.PowerKw && part.Inside.Count > 1);
        return counters.Exists(part => part.Quantity == Quantity.ImportKwh)
            ? counters.Sum(part =>
                (part.Quantity == Quantity.ImportKwh ? 1 : -1)
                * (part.Inside[^1].Value - part.Inside[0].Value)
                * HourGrid.HourMs
                / (part.Inside[^1].TimeMs - part.Inside[0].TimeMs)
            )
            : null;
    }
}

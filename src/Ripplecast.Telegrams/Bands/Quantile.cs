namespace Ripplecast.Telegrams.Bands;

internal static class Quantile
{
    /// <summary>The value that a share of the values lies below, or 0 if there are none. Sorts the values.</summary>
    public static double Of(Span<double> values, double share)
    {
        values.Sort();
        return values.IsEmpty ? 0 : values[Math.Min(values.Length - 1, (int)(share * values.Length))];
    }

    /// <summary>
    /// A low estimate of the noise's mean power, from windows of which many may hold pulses. Sorts the powers.
    /// </summary>
    public static double NoiseAmong(Span<double> powers)
    {
        // The lower quartile of noise is 0.288 of its mean. It is halved, because pulses and chance raise the quartile.
        return 0.5 * Of(powers, 0.25) / 0.288;
    }
}

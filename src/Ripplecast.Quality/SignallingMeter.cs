namespace Ripplecast.Quality;

/// <summary>
/// Measures one tone's signalling voltage by IEC 61000-4-30, and holds its means over three seconds against EN 50160.
/// </summary>
/// <param name="toneHz">The tone.</param>
/// <param name="binsPerOrder">The cycles in a window.</param>
internal sealed class SignallingMeter(double toneHz, int binsPerOrder)
{
    private const int WindowsPerMean = 15;
    private const double MeanS = 3;

    private double _meanSquareSum;
    private int _windows;

    public SignallingLevel Level { get; private set; } = new(toneHz, 0, 0);

    /// <summary>Takes the mean squares of one window's bins.</summary>
    public void Add(ReadOnlySpan<double> bins, double windowS, ReferenceLevel reference)
    {
        double position = toneHz * windowS;
        for (int bin = (int)position - 1; bin <= (int)position + 2; bin++)
        {
            // A harmonic among the four nearest bins would pass for signal. It counts only if the tone lies on it.
            bool isOtherHarmonic = bin % binsPerOrder == 0 && Math.Abs(bin - position) > 1;
            _meanSquareSum += isOtherHarmonic ? 0 : bins[bin];
        }

        if (++_windows < WindowsPerMean)
        {
            return;
        }

        double percent = reference.PercentOf(Math.Sqrt(_meanSquareSum / _windows));
        double aboveLimitS = percent > En50160.SignallingLimitPercent(toneHz) ? MeanS : 0;
        Level = new SignallingLevel(toneHz, Math.Max(Level.HighestPercent, percent), Level.AboveLimitS + aboveLimitS);
        _meanSquareSum = 0;
        _windows = 0;
    }
}

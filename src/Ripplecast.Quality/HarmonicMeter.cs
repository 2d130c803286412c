namespace Ripplecast.Quality;

/// <summary>
/// Gathers the RMS voltage and the harmonic subgroups of IEC 61000-4-7 from the spectra of one interval.
/// </summary>
/// <param name="binsPerOrder">The cycles in a window: 10 on a 50 Hz grid, and 12 on a 60 Hz grid.</param>
/// <param name="highestOrder">The highest order that the sample rate carries.</param>
internal sealed class HarmonicMeter(int binsPerOrder, int highestOrder)
{
    /// <summary>Indexed by the order less one.</summary>
    private readonly double[] _subgroupSums = new double[highestOrder];
    private double _meanSquareSum;
    private int _windows;
    private int _windowsWithHarmonics;

    public bool IsEmpty => _windows == 0;

    /// <summary>The RMS value, as a share of full scale.</summary>
    public double Rms => Math.Sqrt(_meanSquareSum / _windows);

    /// <summary>Takes the mean squares of one window's bins.</summary>
    /// <param name="bins">From 0 Hz on.</param>
    /// <param name="showsHarmonics">False if the input clipped or had no voltage.</param>
    public void Add(ReadOnlySpan<double> bins, bool showsHarmonics)
    {
        _windows++;
        _meanSquareSum += Sum(bins);
        if (!showsHarmonics)
        {
            return;
        }

        _windowsWithHarmonics++;
        for (int order = 1; order <= highestOrder; order++)
        {
            _subgroupSums[order - 1] += Sum(bins.Slice(order * binsPerOrder - 1, 3));
        }
    }

    /// <summary>Each order in percent of the fundamental; none if most windows did not show them.</summary>
    public double[] HarmonicsPercent(IReadOnlyDictionary<int, double> corrections) =>
        2 * _windowsWithHarmonics <= _windows
            ? []
            :
            [
                .. _subgroupSums.Select(
                    (sum, i) => 100 * Math.Sqrt(sum / _subgroupSums[0]) * corrections.GetValueOrDefault(i + 1, 1)
                ),
            ];

    private static double Sum(ReadOnlySpan<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum;
    }
}

using System.Numerics;
using FftFlat;

namespace Ripplecast.Statistics.Harmonics;

/// <summary>
/// Lomb's periodogram for one set of times, in the fast form of Press and Rybicki: the values are spread onto a grid
/// for an FFT.
/// </summary>
internal sealed class LombPeriodogram
{
    private const int SpreadPoints = 6;
    private const int MostFrequencies = 1 << 23;

    private readonly double[] _times;
    private readonly double _step;
    private readonly int _count;
    private readonly RealFourierTransform _transform;
    private readonly double[] _grid;
    private readonly Complex[] _doubledSums;

    /// <param name="times">The times, in rising order.</param>
    /// <param name="oversampling">Frequencies for each that the span of the data resolves.</param>
    public LombPeriodogram(double[] times, double oversampling)
    {
        // Gaps do not lower the frequency that the usual spacing can show, so the median spacing sets the limit.
        double span = times[^1] - times[0];
        double[] spacings = [.. times.Zip(times.Skip(1), (a, b) => b - a).Where(spacing => spacing > 0).Order()];
        AnalysisException.ThrowIfFewer(spacings.Length + 1, 4, "a periodogram, counting distinct times,");
        double spacing = Math.Max(spacings[spacings.Length / 2], span / times.Length / 16);
        IndependentFrequencies = span / spacing;
        if (oversampling * IndependentFrequencies / 2 > MostFrequencies)
        {
            throw new AnalysisException(
                $"the periodogram would have more than {MostFrequencies} frequencies; lower the oversampling"
            );
        }

        // On a grid that holds evenly spaced times exactly, spreading loses nothing; any others need a finer one.
        bool isOnGrid = times.All(time => Math.Abs(Math.IEEERemainder(time - times[0], spacing)) < 1e-6 * spacing);
        int size = (int)
            BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, oversampling * (IndependentFrequencies + 1)));
        (_times, _step, _count) = (times, 1 / (size * spacing), size / 2 - 1);
        size *= isOnGrid ? 1 : 4;
        (_transform, _grid) = (new RealFourierTransform(size), new double[size + 2]);
        _doubledSums = Sums(Array.ConvertAll(times, _ => 1.0), harmonic: 2).ToArray();
    }

    /// <summary>The approximate number of independent frequencies in the oversampled periodogram.</summary>
    public double IndependentFrequencies { get; }

    /// <summary>The periodogram of values with mean 0.</summary>
    public Periodogram Of(double[] values)
    {
        var sums = Sums(values, harmonic: 1);
        var power = new double[_count];
        for (int i = 0; i < _count; i++)
        {
            // Lomb's shift of the time origin makes sine and cosine orthogonal. This is the sum of their squared
            // projections.
            Complex sum = sums[i],
                doubled = _doubledSums[i];
            double count = values.Length;
            double determinant = count * count - doubled.Real * doubled.Real - doubled.Imaginary * doubled.Imaginary;
            double plain = sum.Real * sum.Real + sum.Imaginary * sum.Imaginary;
            power[i] =
                determinant > 1e-4 * count * count
                    ? Math.Max(0, 2 * (count * plain - (sum * sum * Complex.Conjugate(doubled)).Real) / determinant)
                    : plain / count;
        }

        return new Periodogram(_step, power);
    }

    private Span<Complex> Sums(double[] values, int harmonic)
    {
        int size = _transform.Length;
        Array.Clear(_grid);
        for (int i = 0; i < values.Length; i++)
        {
            double position = (_times[i] - _times[0]) * _step * harmonic * size;
            if (Math.Abs(position - Math.Round(position)) < 1e-5)
            {
                _grid[(long)Math.Round(position) & (size - 1)] += values[i];
                continue;
            }

            // Lagrange's weights: any smooth function summed over the grid comes out as if taken at the true position.
            long first = (long)position - SpreadPoints / 2 + 1;
            for (int point = 0; point < SpreadPoints; point++)
            {
                double weight = values[i];
                for (int other = 0; other < SpreadPoints; other++)
                {
                    weight *= other == point ? 1 : (position - first - other) / (point - other);
                }

                _grid[(first + point) & (size - 1)] += weight;
            }
        }

        return _transform.Forward(_grid).Slice(1, _count);
    }
}

using System.Numerics;
using System.Runtime.InteropServices;
using FftFlat;

namespace Ripplecast.Signals;

/// <summary>
/// The spectrum of a stretch that need not begin or end on a sample. Over a whole number of mains cycles each harmonic
/// falls on one bin, so no window is needed.
/// </summary>
public sealed class SynchronousSpectrum
{
    private readonly RealFourierTransform _transform;
    private readonly double[] _buffer;
    private readonly double[] _meanSquares;

    /// <param name="longestLength">The longest stretch that will be measured, in samples.</param>
    public SynchronousSpectrum(int longestLength)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(longestLength, 2);
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)longestLength);
        _transform = new RealFourierTransform(size);
        _buffer = new double[size + 2];
        _meanSquares = new double[size / 2];
    }

    /// <summary>
    /// Returns the mean square of each bin, valid until the next call. Bin k turns k times in the stretch. Bin 0 is
    /// left at zero.
    /// </summary>
    public ReadOnlySpan<double> Measure(History<float> samples, double start, double length)
    {
        int size = _transform.Length;
        SincInterpolation.Resample(samples, start, length / size, _buffer.AsSpan(0, size));
        _transform.Forward(_buffer);
        var bins = MemoryMarshal.Cast<double, Complex>(_buffer);
        double scale = 2.0 / size / size;
        for (int bin = 1; bin < _meanSquares.Length; bin++)
        {
            _meanSquares[bin] = scale * bins[bin].Power();
        }

        return _meanSquares;
    }
}

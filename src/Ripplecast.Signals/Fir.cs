using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ripplecast.Signals;

/// <summary>Designs and applies finite impulse responses.</summary>
/// <remarks>
/// The sums are written out with <see cref="Vector{T}"/>, which maps to AVX and to NEON. TensorPrimitives.Dot orders
/// its additions by memory alignment, which would let the size of an input block change the last bit of a result.
/// </remarks>
internal static class Fir
{
    /// <summary>This attenuation puts the fundamental below the noise of any real mains.</summary>
    private const double StopBandDb = 90;

    /// <summary>Kaiser's low-pass of odd length and unit gain. Frequencies are in cycles a sample.</summary>
    public static double[] LowPass(double passEdge, double transitionWidth)
    {
        int half = HalfLength(transitionWidth);
        double beta = 0.1102 * (StopBandDb - 8.7);
        double cutOff = passEdge + transitionWidth / 2;
        var taps = new double[2 * half + 1];
        double sum = 0;
        for (int i = -half; i <= half; i++)
        {
            double sinc = i == 0 ? 2 * cutOff : double.SinPi(2 * cutOff * i) / (Math.PI * i);
            double position = (double)i / half;
            sum += taps[i + half] = sinc * BesselI0(beta * Math.Sqrt(1 - position * position));
        }

        for (int i = 0; i < taps.Length; i++)
        {
            taps[i] /= sum;
        }

        return taps;
    }

    public static int HalfLength(double transitionWidth) =>
        (int)Math.Ceiling((StopBandDb - 8) / (14.36 * transitionWidth) / 2);

    /// <summary>A length in whole vectors of any machine, so that filters have the same reach everywhere.</summary>
    public static int PaddedLength(int taps) => (taps + 15) / 16 * 16;

    /// <summary>
    /// Applies the taps at every <paramref name="stride"/>-th sample, four outputs at a time to load each tap once.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(ReadOnlySpan<float> taps, ReadOnlySpan<float> samples, int stride, Span<float> outputs)
    {
        ref float tap = ref MemoryMarshal.GetReference(taps);
        ref float sample = ref MemoryMarshal.GetReference(samples[..((outputs.Length - 1) * stride + taps.Length)]);
        int last = outputs.Length - 1;
        for (int first = 0; first <= last; first += 4)
        {
            // A short last group computes its final output more than once.
            int second = Math.Min(first + 1, last);
            int third = Math.Min(first + 2, last);
            int fourth = Math.Min(first + 3, last);
            ref float a = ref Unsafe.Add(ref sample, first * stride);
            ref float b = ref Unsafe.Add(ref sample, second * stride);
            ref float c = ref Unsafe.Add(ref sample, third * stride);
            ref float d = ref Unsafe.Add(ref sample, fourth * stride);
            Vector<float> sumA = default,
                sumB = default,
                sumC = default,
                sumD = default;
            for (nuint i = 0; i < (nuint)taps.Length; i += (nuint)Vector<float>.Count)
            {
                var weights = Vector.LoadUnsafe(ref tap, i);
                sumA = Vector.MultiplyAddEstimate(weights, Vector.LoadUnsafe(ref a, i), sumA);
                sumB = Vector.MultiplyAddEstimate(weights, Vector.LoadUnsafe(ref b, i), sumB);
                sumC = Vector.MultiplyAddEstimate(weights, Vector.LoadUnsafe(ref c, i), sumC);
                sumD = Vector.MultiplyAddEstimate(weights, Vector.LoadUnsafe(ref d, i), sumD);
            }

            outputs[first] = Vector.Sum(sumA);
            outputs[second] = Vector.Sum(sumB);
            outputs[third] = Vector.Sum(sumC);
            outputs[fourth] = Vector.Sum(sumD);
        }
    }

    /// <summary>One output of complex taps on real samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Apply(
        ReadOnlySpan<float> realTaps,
        ReadOnlySpan<float> imaginaryTaps,
        ReadOnlySpan<float> samples
    )
    {
        var real = MemoryMarshal.Cast<float, Vector<float>>(realTaps);
        var imaginary = MemoryMarshal.Cast<float, Vector<float>>(imaginaryTaps)[..real.Length];
        var input = MemoryMarshal.Cast<float, Vector<float>>(samples)[..real.Length];

        // Two sums of each kind run side by side, since one addition must wait for the one before.
        Vector<float> realEven = default,
            imaginaryEven = default,
            realOdd = default,
            imaginaryOdd = default;
        for (int i = 1; i < real.Length; i += 2)
        {
            realEven = Vector.MultiplyAddEstimate(real[i - 1], input[i - 1], realEven);
            imaginaryEven = Vector.MultiplyAddEstimate(imaginary[i - 1], input[i - 1], imaginaryEven);
            realOdd = Vector.MultiplyAddEstimate(real[i], input[i], realOdd);
            imaginaryOdd = Vector.MultiplyAddEstimate(imaginary[i], input[i], imaginaryOdd);
        }

        // With 512-bit vectors the number of vectors may be odd.
        if (real.Length % 2 == 1)
        {
            realEven = Vector.MultiplyAddEstimate(real[^1], input[^1], realEven);
            imaginaryEven = Vector.MultiplyAddEstimate(imaginary[^1], input[^1], imaginaryEven);
        }

        return new Complex(Vector.Sum(realEven + realOdd), Vector.Sum(imaginaryEven + imaginaryOdd));
    }

    public static double BesselI0(double x)
    {
        double sum = 1,
            term = 1;
        for (int k = 1; term > 1e-12 * sum; k++)
        {
            term *= x * x / (4.0 * k * k);
            sum += term;
        }

        return sum;
    }
}

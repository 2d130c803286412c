using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ripplecast.Signals;

/// <summary>The arithmetic on rotating phasors that <see cref="Complex"/> lacks or does slowly.</summary>
public static class Phasor
{
    /// <summary>
    /// The unit phasor after so many turns. Whole turns are dropped first, so years of them lose no accuracy.
    /// </summary>
    public static Complex FromCycles(double cycles)
    {
        var (sin, cos) = Math.SinCos(Math.Tau * (cycles - Math.Round(cycles)));
        return new Complex(cos, sin);
    }

    /// <summary>The squared magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Power(this Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    /// <summary>
    /// The product. The operator is too large to be inlined, and its call costs more than the arithmetic.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Times(this Complex a, Complex b) =>
        new(a.Real * b.Real - a.Imaginary * b.Imaginary, a.Imaginary * b.Real + a.Real * b.Imaginary);

    /// <summary>
    /// The product with a real number. The operator checks for infinities, which signals do not have.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Scaled(this Complex value, double factor) =>
        new(value.Real * factor, value.Imaginary * factor);

    /// <summary>The magnitude, without the guards against overflow that signals never need.</summary>
    public static double Amplitude(this Complex value) => Math.Sqrt(value.Power());

    /// <summary>One bin of a DFT at any frequency, which is given in cycles a sample.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Correlate(ReadOnlySpan<Complex> samples, double cyclesPerSample)
    {
        // Horner's rule on the even and the odd samples apart, so that two multiplications run side by side.
        Complex step = FromCycles(-cyclesPerSample),
            twoSteps = step.Times(step);
        Complex even = samples.Length % 2 == 1 ? samples[^1] : 0,
            odd = 0;
        for (int i = samples.Length / 2 * 2 - 2; i >= 0; i -= 2)
        {
            even = even.Times(twoSteps) + samples[i];
            odd = odd.Times(twoSteps) + samples[i + 1];
        }

        return even + odd.Times(step);
    }
}

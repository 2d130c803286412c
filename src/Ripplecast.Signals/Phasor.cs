using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ripplecast.Signals;

/// <summary>The arithmetic on rotating phasors that <see cref="Complex"/> lacks or does slowly.</summary>
public static class Phasor
{
    /// <summary>The unit phasor after so many turns. Whole turns are dropped first, so years of them lose no accuracy.</summary>
    public static Complex FromCycles(double cycles)
    {
        var (sin, cos) = Math.SinCos(Math.Tau * (cycles - Math.Round(cycles)));
        return new Complex(cos, sin);
    }

    /// <summary>The squared magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Power(this Complex value) => value.Real * value.Real + value.Imaginary * value.Imaginary;

    /// <summary>The magnitude, without the guards against overflow that signals never need.</summary>
    public static double Amplitude(this Complex value) => Math.Sqrt(value.Power());

    /// <summary>The sum of the samples after turning a frequency, in cycles a sample, to rest: one bin of a DFT, anywhere.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Complex Correlate(ReadOnlySpan<Complex> samples, double cyclesPerSample)
    {
        // Horner's rule: one multiplication a sample.
        Complex sum = 0, step = FromCycles(-cyclesPerSample);
        for (int i = samples.Length - 1; i >= 0; i--)
        {
            sum = sum * step + samples[i];
        }

        return sum;
    }
}

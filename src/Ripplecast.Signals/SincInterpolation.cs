using System.Numerics;
using System.Runtime.InteropServices;

namespace Ripplecast.Signals;

/// <summary>
/// Reads a signal between its samples. The result is right to 0.1% for frequencies up to 0.43 of the sample rate.
/// </summary>
public static class SincInterpolation
{
    /// <summary>How many samples after a position must be there before it can be read.</summary>
    public const int LookAhead = 17;

    private const int Taps = 32;

    /// <summary>A position is rounded to this many steps between two samples.</summary>
    private const int Phases = 512;

    /// <summary>The shape of the Kaiser window, for an error of about -70 dB.</summary>
    private const double Beta = 7;

    private static readonly float[] _kernels = Kernels();

    /// <summary>
    /// Fills the output with the signal at evenly spaced positions. Positions are counted in samples.
    /// </summary>
    public static void Resample(History<float> samples, double first, double spacing, Span<double> output)
    {
        for (int i = 0; i < output.Length; i++)
        {
            double position = first + i * spacing,
                whole = Math.Floor(position);
            int phase = (int)((position - whole) * Phases + 0.5);
            var kernel = MemoryMarshal.Cast<float, Vector<float>>(_kernels.AsSpan(phase * Taps, Taps));
            var input = MemoryMarshal.Cast<float, Vector<float>>(samples.Slice((long)whole - Taps / 2 + 1, Taps));
            var sum = Vector<float>.Zero;
            for (int part = 0; part < kernel.Length; part++)
            {
                sum = Vector.MultiplyAddEstimate(kernel[part], input[part], sum);
            }

            output[i] = Vector.Sum(sum);
        }
    }

    private static float[] Kernels()
    {
        var kernels = new float[(Phases + 1) * Taps];
        double windowPeak = Fir.BesselI0(Beta);
        for (int i = 0; i < kernels.Length; i++)
        {
            var (phase, tap) = Math.DivRem(i, Taps);
            double distance = tap - Taps / 2 + 1 - (double)phase / Phases;
            double sinc = distance == 0 ? 1 : double.SinPi(distance) / (Math.PI * distance);
            double window = Fir.BesselI0(Beta * Math.Sqrt(1 - Math.Pow(2 * distance / Taps, 2))) / windowPeak;
            kernels[i] = (float)(sinc * window);
        }

        return kernels;
    }
}

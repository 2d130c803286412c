using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>A sinusoid.</summary>
/// <param name="CyclesPerSample">Its frequency.</param>
/// <param name="Amplitude">Its peak value.</param>
/// <param name="PhaseRad">Its phase at the first sample.</param>
public readonly record struct Tone(double CyclesPerSample, double Amplitude, double PhaseRad);

/// <summary>
/// Finds a tone between the bins of an FFT: first by interpolation, then by least squares (Bártfai's two steps).
/// </summary>
public static class ToneRefinement
{
    /// <summary>
    /// Where a peak lies, in bins from the highest one, by a parabola through the logarithms of three powers.
    /// </summary>
    public static double Interpolate(double powerBelow, double powerAtPeak, double powerAbove) =>
        Vertex(Math.Log(powerBelow + 1e-300), Math.Log(powerAtPeak + 1e-300), Math.Log(powerAbove + 1e-300));

    /// <summary>
    /// The tone that leaves the least squared error in complex samples, given a frequency within its main lobe.
    /// </summary>
    public static Tone Fit(ReadOnlySpan<Complex> samples, double cyclesPerSample)
    {
        double refined = FitFrequency(samples, [Range.All], cyclesPerSample);
        var phasor = Phasor.Correlate(samples, refined) / samples.Length;
        return new Tone(refined, phasor.Magnitude, phasor.Phase);
    }

    /// <summary>
    /// The least-squares frequency shared by several bursts, each with an amplitude and a phase of its own.
    /// </summary>
    public static double FitFrequency(ReadOnlySpan<Complex> samples, ReadOnlySpan<Range> bursts, double cyclesPerSample)
    {
        int longest = 1;
        foreach (var burst in bursts)
        {
            longest = Math.Max(longest, samples[burst].Length);
        }

        // With the amplitudes solved for, the least error is the most explained energy. Parabolic steps of shrinking
        // size find that peak.
        double step = 0.3 / longest;
        for (int round = 0; round < 5; round++)
        {
            double move = Vertex(
                ExplainedEnergy(samples, bursts, cyclesPerSample - step),
                ExplainedEnergy(samples, bursts, cyclesPerSample),
                ExplainedEnergy(samples, bursts, cyclesPerSample + step)
            );
            cyclesPerSample += move * step;
            step /= Math.Abs(move) < 1 ? 3 : 1;
        }

        return cyclesPerSample;
    }

    /// <summary>
    /// The top of the parabola through three evenly spaced values, in steps from the middle one and at most one step
    /// away.
    /// </summary>
    public static double Vertex(double before, double middle, double after)
    {
        double curvature = before - 2 * middle + after;
        return curvature < 0 ? Math.Clamp(0.5 * (before - after) / curvature, -1, 1) : after.CompareTo(before);
    }

    private static double ExplainedEnergy(
        ReadOnlySpan<Complex> samples,
        ReadOnlySpan<Range> bursts,
        double cyclesPerSample
    )
    {
        double energy = 0;
        foreach (var burst in bursts)
        {
            energy += Phasor.Correlate(samples[burst], cyclesPerSample).Power() / Math.Max(1, samples[burst].Length);
        }

        return energy;
    }
}

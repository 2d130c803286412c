using System.Numerics;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>The powers by which the mains steps at a frame's edges.</summary>
/// <param name="Harmonics">
/// The median of up to four edges, since a load may switch at one edge of a true telegram.
/// </param>
/// <param name="Fundamental">The same median for the fundamental.</param>
/// <param name="AtStartPulse">The smaller step of the harmonics at the two ends of the first run of tone.</param>
/// <param name="Unrest">The step of the harmonics just before the frame, where it has no edge.</param>
internal readonly record struct StepPowers(double Harmonics, double Fundamental, double AtStartPulse, double Unrest);

/// <summary>
/// Measures how the harmonics and the fundamental step at a frame's edges. A load changes many of them at the same
/// instant, and a transmitter changes only its own tone.
/// </summary>
internal sealed class HarmonicSteps(FrontEnd frontEnd)
{
    /// <summary>The window is this many mains cycles long, so that it fits into any start pulse.</summary>
    private const int WindowCycles = 10;

    /// <summary>The windows keep this far from an edge, to leave out the switching itself.</summary>
    private const double MarginS = 0.06;

    /// <summary>Rectifiers reach about this order, and the decimator passes this share of its rate.</summary>
    private const int HighestOrder = 25;
    private const double HighestShareOfRate = 0.46;

    /// <summary>The tone itself leaks into a harmonic that is nearer than this.</summary>
    private const double LeakageHz = 14;

    /// <summary>A step counts as far as it has more than this many times the power of those before the frame.</summary>
    private const double UnrestMargin = 4;

    private double[] _window = [];

    public StepPowers Measure(List<Interval> runs, double toneHz, double mainsHz)
    {
        const double lowerMedian = 0.49;
        double[] edgesS =
            runs.Count == 1
                ? [runs[0].StartS, runs[0].EndS]
                : [runs[0].StartS, runs[0].EndS, runs[^1].StartS, runs[^1].EndS];
        double spacingS = WindowCycles / mainsHz + 2 * MarginS;
        double[][] atEdges = Array.ConvertAll(edgesS, edgeS => StepsAt(edgeS, mainsHz));
        double[] near = StepsAt(edgesS[0] - spacingS, mainsHz),
            far = StepsAt(edgesS[0] - 2 * spacingS, mainsHz);

        // Each order is compared with its own fluctuation, so that one noisy order cannot hide the step of another.
        double Unrest(int order) => Math.Min(near[order], far[order]);
        double Excess(int order) =>
            Math.Max(
                0,
                Quantile.Of(Array.ConvertAll(atEdges, steps => steps[order]), lowerMedian)
                    - UnrestMargin * Unrest(order)
            );
        double harmonics = 0,
            atStartPulse = 0,
            unrest = 0;
        for (int order = 2; order < near.Length; order++)
        {
            if (Math.Abs(order * mainsHz - toneHz) > LeakageHz)
            {
                harmonics += Excess(order);
                atStartPulse += Math.Min(atEdges[0][order], atEdges[1][order]);
                unrest += Unrest(order);
            }
        }

        return new StepPowers(harmonics, Excess(1), atStartPulse, unrest);
    }

    /// <summary>Hann's weights, scaled so that a harmonic's phasor has its amplitude.</summary>
    private static double[] HannWindow(int length) =>
        [.. Enumerable.Range(0, length).Select(i => 2 * (1 - Math.Cos(Math.Tau * (i + 0.5) / length)) / length)];

    /// <summary>The power of each harmonic's step at an instant, indexed by its order.</summary>
    private double[] StepsAt(double timeS, double mainsHz)
    {
        var before = Phasors(timeS - MarginS - WindowCycles / mainsHz, mainsHz);
        var after = Phasors(timeS + MarginS, mainsHz);
        var steps = new double[after.Length];
        for (int order = 1; order < steps.Length; order++)
        {
            steps[order] = (after[order] - before[order]).Power();
        }

        return steps;
    }

    /// <summary>
    /// Each harmonic's phasor over one window, indexed by its order, in the phase of the fundamental.
    /// </summary>
    private Complex[] Phasors(double fromS, double mainsHz)
    {
        int length = (int)Math.Round(WindowCycles * frontEnd.RateHz / mainsHz);
        long latest = frontEnd.Steps * frontEnd.SamplesPerStep - length;
        var samples = frontEnd.Samples.Slice(Math.Min((long)(fromS * frontEnd.RateHz), latest), length);
        var windowed = new Complex[length];
        _window = _window.Length == length ? _window : HannWindow(length);
        for (int i = 0; i < length; i++)
        {
            windowed[i] = samples[i] * _window[i];
        }

        var phasors = new Complex[1 + Math.Min(HighestOrder, (int)(HighestShareOfRate * frontEnd.RateHz / mainsHz))];
        var fundamental = Phasor.Correlate(windowed, mainsHz / frontEnd.RateHz);
        Complex turnBack = Complex.Conjugate(fundamental) * (1 / (fundamental.Amplitude() + 1e-30)),
            turn = 1;
        for (int order = 1; order < phasors.Length; order++)
        {
            turn = turn.Times(turnBack);
            phasors[order] = Phasor.Correlate(windowed, order * mainsHz / frontEnd.RateHz).Times(turn);
        }

        return phasors;
    }
}

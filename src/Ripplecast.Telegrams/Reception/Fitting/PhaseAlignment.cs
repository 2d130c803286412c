using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>
/// Uses the phase that runs on from pulse to pulse, which measures the frequency and gains about 1 dB.
/// </summary>
internal static class PhaseAlignment
{
    /// <summary>
    /// Turns a frame's phasors by the frequency shift that brings its pulses in phase, and returns the shift.
    /// </summary>
    public static double Align(FrameFit fit)
    {
        // The alignment repeats with the slot rate, so only shifts within the error of the frequency are tried.
        double information = fit.Pulses.Count * fit.Snr * fit.Protocol.PulseS * fit.Protocol.PulseS;
        double reachHz = Math.Min(0.45 / fit.Protocol.PitchS, 0.02 + 5 * Math.Sqrt(1.5 / information) / Math.PI);
        double stepHz = 0.1 / (fit.Pulses[^1].EndS - fit.Pulses[0].StartS);
        int reach = 1 + (int)(reachHz / stepHz);
        Complex Turn(int i, double shiftHz) => Phasor.FromCycles(-shiftHz * (fit.Windows[i].MiddleS - fit.Start.TimeS));

        var sums = new Complex[2 * reach + 1];
        for (int i = 0; i < fit.Windows.Length; i++)
        {
            Complex term = fit.Phasors[i].Times(Turn(i, -reach * stepHz)),
                step = Turn(i, stepHz);
            for (int k = 0; k < sums.Length && fit.IsPulse[i]; k++)
            {
                sums[k] += term;
                term = term.Times(step);
            }
        }

        int best = 1;
        for (int k = 2; k < sums.Length - 1; k++)
        {
            best = sums[k].Power() > sums[best].Power() ? k : best;
        }

        double vertex = ToneRefinement.Vertex(sums[best - 1].Power(), sums[best].Power(), sums[best + 1].Power());
        double bestHz = (best - reach + vertex) * stepHz;
        for (int i = 0; i < fit.Windows.Length; i++)
        {
            fit.Phasors[i] = fit.Phasors[i].Times(Turn(i, bestHz));
        }

        return bestHz;
    }

    /// <summary>
    /// Each window's phase against the other pulses, in radians, and the variance of that over the pulses. All pulses
    /// serve as the reference, or the nearby ones if the phase wanders.
    /// </summary>
    public static (double[] Errors, double Variance) Errors(FrameFit fit)
    {
        var (overall, local) = (Errors(fit, isLocal: false), Errors(fit, isLocal: true));
        return overall.Variance <= local.Variance ? overall : local;
    }

    private static (double[] Errors, double Variance) Errors(FrameFit fit, bool isLocal)
    {
        // Phase and frequency were fitted to the same pulses. With few pulses this prior keeps the variance large.
        const double priorSquares = 0.2,
            fittedValues = 2;
        var references = fit.SumOverOtherPulses(i => fit.Phasors[i], isLocal);
        var errors = new double[references.Length];
        double squares = priorSquares;
        for (int i = 0; i < errors.Length; i++)
        {
            errors[i] = fit.Phasors[i].Times(Complex.Conjugate(references[i])).Phase;
            squares += fit.IsPulse[i] ? errors[i] * errors[i] : 0;
        }

        return (errors, squares / Math.Max(0.05, fit.Pulses.Count - fittedValues));
    }
}

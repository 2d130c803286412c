using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>What pulses and silence look like in one frame, and so how much a window speaks for either.</summary>
/// <param name="Span">The frame, mixed to its tone.</param>
/// <param name="Level">A pulse's amplitude.</param>
/// <param name="NoisePerHz">The power of the noise in an average over one second.</param>
/// <param name="FadingVariance">How far the pulses differ beyond what noise explains.</param>
/// <param name="UsualUnrest">The variance within a slot that noise and other tones cause all through the frame.</param>
internal sealed record SlotModel(MixedSpan Span, double Level, double NoisePerHz, double FadingVariance, double UsualUnrest)
{
    /// <summary>
    /// However little noise there is, neither silence nor a pulse is expected closer to its ideal than these shares of the level.
    /// </summary>
    private const double LeastSilenceSpread = 0.12;
    private const double LeastPulseSpread = 0.1;

    private const double EdgeS = 0.02;
    private const int TriedPhases = 16;

    /// <summary>The tone's phase as a unit phasor, if it runs on from pulse to pulse.</summary>
    public Complex? Phase { get; init; }

    /// <summary>The log of how much likelier it is that a window holds a pulse than silence.</summary>
    public double Evidence(Interval window) =>
        IsDisturbed(window)
            ? EvidenceUnderBurst(window)
            : Phase is { } phase ? EvidenceInPhase(window, phase) : EvidenceByAmplitude(window);

    /// <summary>Silence is Rayleigh, and a pulse is Rice, for which a Gaussian stands in.</summary>
    public double EvidenceByAmplitude(Interval window)
    {
        double amplitude = Span.Mean(window).Amplitude(), silence = SilencePower(window), variance = PulseVariance(window);
        double shortfall = Math.Min(0, amplitude - Math.Sqrt(Level * Level + NoisePower(window) / 2));
        double pulse = -shortfall * shortfall / (2 * variance) - 0.5 * Math.Log(Math.Tau * variance);

        // Near zero the Rayleigh density vanishes, but so would the true Rice density.
        return pulse + amplitude * amplitude / silence - Math.Log(2 * Math.Max(amplitude, Math.Sqrt(silence)) / silence);
    }

    /// <summary>Whether the window is far less steady than a pulse or silence would be in this noise.</summary>
    public bool IsDisturbed(Interval window) =>
        Unrest(Span, window) > 0.03 * Level * Level + 3 * UsualUnrest || IsLopsided(window) || IsBroad(window);

    /// <summary>The variance of the tone's phasor within a window.</summary>
    public static double Unrest(MixedSpan span, Interval window)
    {
        var trace = span.Trace(window.Shrunk(EdgeS));
        Complex sum = 0;
        double power = 0;
        foreach (var point in trace)
        {
            sum += point;
            power += point.Power();
        }

        return power / trace.Length - sum.Power() / trace.Length / trace.Length;
    }

    public double NoisePower(Interval window) => NoisePerHz / window.LengthS;

    public double SilencePower(Interval window) => Math.Max(NoisePower(window), Math.Pow(LeastSilenceSpread * Level, 2));

    public double PulseVariance(Interval window) =>
        Math.Max(NoisePower(window) / 2 + FadingVariance, Math.Pow(LeastPulseSpread * Level, 2));

    /// <summary>A click at an edge, a burst of another length or a drive sweeping through the band fills a window unevenly.</summary>
    private bool IsLopsided(Interval window)
    {
        var difference = Span.Mean(window with { EndS = window.MiddleS }) - Span.Mean(window with { StartS = window.MiddleS });
        return difference.Amplitude() > 0.5 * Level + 6 * Math.Sqrt(NoisePower(window));
    }

    /// <summary>A transient fills the bins on both sides. Another utility's tone fills one side at most.</summary>
    private bool IsBroad(Interval window)
    {
        double Side(int sign) =>
            (Span.PowerBeside(window, sign) + Span.PowerBeside(window, 2 * sign) + Span.PowerBeside(window, 3 * sign)) / 3;
        double limit = 0.15 * Span.Mean(window).Power() + 0.02 * Level * Level + 2.5 * NoisePower(window);
        return Side(-1) > limit && Side(1) > limit;
    }

    /// <summary>Only the noise in phase with the tone can mislead, which gains about 1 dB on any envelope detector.</summary>
    private double EvidenceInPhase(Interval window, Complex phase)
    {
        double inPhase = (Span.Mean(window) * Complex.Conjugate(phase)).Real,
            silence = SilencePower(window) / 2,
            variance = PulseVariance(window);
        double above = Math.Max(0, inPhase), shortfall = Math.Min(0, inPhase - Level);
        return (above * above / silence - shortfall * shortfall / variance + Math.Log(silence / variance)) / 2;
    }

    /// <summary>
    /// Under a burst of arcing or switching the mean is worthless. With heavy-tailed noise each moment votes by the log of
    /// its misfit, so the calm moments between the clicks decide.
    /// </summary>
    private double EvidenceUnderBurst(Interval window)
    {
        var trace = Span.Trace(window.Shrunk(EdgeS / 2));
        double floor = 0.15 * Level * Level + UsualUnrest, best = double.MaxValue;
        for (int turn = 0; turn < (Phase is null ? TriedPhases : 1); turn++)
        {
            best = Math.Min(best, Misfit(trace, Level * (Phase ?? Phasor.FromCycles((double)turn / TriedPhases)), floor));
        }

        // The freedom to pick a phase must be paid for.
        return 2 * (Misfit(trace, 0, floor) - best - (Phase is null ? 1.5 : 0));
    }

    private static double Misfit(ReadOnlySpan<Complex> trace, Complex expected, double floor)
    {
        double misfit = 0;
        for (int i = 0; i < trace.Length; i++)
        {
            double power = (trace[Math.Max(0, i - 1)] - expected).Power() + (trace[i] - expected).Power()
                + (trace[Math.Min(trace.Length - 1, i + 1)] - expected).Power();
            misfit += Math.Log(floor + power / 3);
        }

        return misfit;
    }
}

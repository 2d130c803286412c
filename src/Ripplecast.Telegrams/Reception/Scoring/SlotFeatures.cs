using System.Numerics;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Fitting;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>
/// Measures what speaks for tone or for silence in each slot. The first two features are the log-odds in Gaussian
/// noise. The others show bursts and swells, under which the model trusts those odds less.
/// </summary>
internal static class SlotFeatures
{
    public const int Count = 14;

    /// <summary>Even without noise, pulses and silence are off their ideal by this share of the level.</summary>
    private const double LeastSpread = 0.05;

    /// <summary>Gaussian log-odds beyond this mean nothing on real mains.</summary>
    private const double MostLogOdds = 40;

    /// <summary>
    /// A slot whose squared distance from both silence and a pulse is this many variances keeps half of its log-odds.
    /// Noise and bursts almost never reach that far.
    /// </summary>
    private const double HalvingMisfit = 30;

    private const int ShareIndex = 2;
    private const int LogNoiseIndex = 5;
    private const int LogScatterIndex = 6;

    public static float[][] Of(FrameFit fit)
    {
        var (phaseErrors, phaseVariance) = PhaseAlignment.Errors(fit);
        double[] scatters = Array.ConvertAll(fit.Windows, window => Scatter(fit.Span, window));
        double usualScatter = Quantile.Of([.. scatters], 0.5);
        double noise = fit.NoisePerHz / fit.Protocol.PulseS;
        var features = new float[fit.Protocol.Slots][];
        for (int i = 1; i < fit.Windows.Length; i++)
        {
            var window = fit.Windows[i];
            double level = fit.Levels[i],
                amplitude = fit.Phasors[i].Amplitude();
            double floor = Math.Pow(LeastSpread * level, 2),
                share = Math.Min(2, amplitude / level);
            var pulse = fit.Span.Mean(window) * (level / (amplitude + 1e-30));
            var (inPhase, calmest) = LogOddsUnderBurst(
                fit,
                window,
                pulse.Times(Phasor.FromCycles(-phaseErrors[i] / Math.Tau))
            );
            features[i - 1] =
            [
                (float)AmplitudeLogOdds(
                    amplitude,
                    level,
                    noise + floor,
                    Math.Max(noise / 2, fit.LevelVariance) + floor
                ),
                (float)(share * PhaseLogOdds(phaseErrors[i], phaseVariance)),
                (float)share,
                (float)(share * Math.Cos(phaseErrors[i])),
                (float)Math.Log(phaseVariance),
                (float)Math.Log((noise + floor) / (level * level)),
                (float)Math.Log((scatters[i] + floor) / (level * level)),
                (float)Math.Log((scatters[i] + floor) / (usualScatter + floor)),
                (float)inPhase,
                (float)calmest,
                (float)LogOddsUnderBurst(fit, window, pulse).Mean,
                (float)fit.Span.BlankedShare(window),
                (float)Math.Min(2, AmplitudeInGaps(fit, window) / level),
                (float)Math.Log(fit.Protocol.PulseS),
            ];
        }

        return features;
    }

    /// <summary>
    /// The share of a slot's log-odds that can be trusted. A steady tone halfway between silence and a pulse is like
    /// nothing that the model was trained on, so the model's answer for it says little.
    /// </summary>
    public static double Trust(float[] slot)
    {
        double distance = Math.Max(0, Math.Min(slot[ShareIndex], 1 - slot[ShareIndex]));
        double misfit = distance * distance / (Math.Exp(slot[LogNoiseIndex]) + Math.Exp(slot[LogScatterIndex]));
        return 1 / (1 + Math.Pow(misfit / HalvingMisfit, 4));
    }

    /// <summary>The variance of the tone's phasor over the quarters of a window.</summary>
    public static double Scatter(MixedSpan span, Interval window)
    {
        var core = window.Shrunk(FrameFit.EdgeS / 2);
        var mean = span.Mean(core);
        double variance = 0;
        for (int part = 0; part < 4; part++)
        {
            variance += (span.Mean(core.Part(part, 4)) - mean).Power() / 3;
        }

        return variance;
    }

    /// <summary>
    /// Silence has a Rayleigh distribution. A pulse has a Rice distribution, for which a Gaussian stands in.
    /// </summary>
    private static double AmplitudeLogOdds(double amplitude, double level, double silencePower, double pulseVariance)
    {
        double shortfall = Math.Min(0, amplitude - level);
        double pulse = -shortfall * shortfall / (2 * pulseVariance) - 0.5 * Math.Log(Math.Tau * pulseVariance);
        double silence =
            Math.Log(2 * Math.Max(amplitude, Math.Sqrt(silencePower)) / silencePower)
            - amplitude * amplitude / silencePower;
        return Math.Clamp(pulse - silence, -MostLogOdds, MostLogOdds);
    }

    /// <summary>A pulse keeps to the phase of the others, with a rare exception. Noise has any phase.</summary>
    private static double PhaseLogOdds(double errorRad, double variance)
    {
        const double exceptions = 0.002;
        return Math.Log(exceptions + Math.Sqrt(Math.Tau / variance) * Math.Exp(-errorRad * errorRad / (2 * variance)));
    }

    /// <summary>
    /// Under a burst each part of a slot votes by the logarithm of its misfit to a pulse and to silence, so the calm
    /// parts decide. Also returns the misfit of the part that fits best, as a logarithm.
    /// </summary>
    private static (double Mean, double Calmest) LogOddsUnderBurst(FrameFit fit, Interval window, Complex pulse)
    {
        const int parts = 7;
        double floor = 0.02 * pulse.Power() + fit.NoisePerHz * parts / window.LengthS,
            sum = 0,
            least = double.MaxValue;
        for (int part = 0; part < parts; part++)
        {
            var phasor = fit.Span.Mean(window.Part(part, parts));
            sum += Math.Log((floor + phasor.Power()) / (floor + (phasor - pulse).Power()));
            least = Math.Min(least, Math.Min(phasor.Power(), (phasor - pulse).Power()));
        }

        return (sum / parts, Math.Log(1 + least / floor));
    }

    /// <summary>The louder of the gaps beside a slot. A swell that fills a slot seldom stops at its edges.</summary>
    private static double AmplitudeInGaps(FrameFit fit, Interval window)
    {
        double lengthS = Math.Min(fit.Protocol.GapS - 2 * FrameFit.EdgeS, fit.Protocol.PulseS);
        return lengthS < FrameFit.EdgeS
            ? 0
            : Math.Max(
                fit.Span.Mean(Interval.From(window.StartS - FrameFit.EdgeS - lengthS, lengthS)).Amplitude(),
                fit.Span.Mean(Interval.From(window.EndS + FrameFit.EdgeS, lengthS)).Amplitude()
            );
    }
}

using System.Numerics;
using System.Runtime.InteropServices;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Fitting;
using static Ripplecast.Telegrams.Reception.Scoring.FrameFeature;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>
/// Measures each <see cref="FrameFeature"/> of a fitted frame. Most are logarithms of a ratio of powers.
/// </summary>
internal sealed class FrameFeatures
{
    public const int Count = (int)HasFixedCount + 1;

    /// <summary>How far before a frame its band is looked at.</summary>
    public const double HistoryS = 100;

    /// <summary>A shorter history than this cannot show that a band is noisy.</summary>
    private const double LeastHistoryS = 30;

    /// <summary>A transmitter's pulses are this far from ideal, as a share of their level and in seconds.</summary>
    private const double LevelTolerance = 0.02,
        EdgeToleranceS = 0.02;

    private readonly FrameFit _fit;
    private readonly MixedSpan _span;
    private readonly double _power;

    /// <summary>The stretches of unbroken tone. Neighbouring pulses of a gapless protocol make one run.</summary>
    private readonly List<Interval> _runs = [];

    public FrameFeatures(FrameFit fit, double levelPercent)
    {
        (_fit, _span, _power) = (fit, fit.Span, fit.Level * fit.Level);
        foreach (var pulse in fit.Pulses)
        {
            if (_runs.Count > 0 && pulse.StartS - _runs[^1].EndS < fit.Protocol.PitchS / 10)
            {
                _runs[^1] = _runs[^1] with { EndS = pulse.EndS };
            }
            else
            {
                _runs.Add(pulse);
            }
        }

        // No mains is so clean that more SNR than this would still be evidence.
        const double mostSnr = 1e4;
        int ones = fit.Pulses.Count - 1;
        Set(PulseSnr, Math.Log(Math.Min(fit.Snr, mostSnr)));
        Set(FrameSnr, Math.Log(1 + ones * Math.Min(fit.Snr, mostSnr)));
        Set(Level, Math.Log(Math.Clamp(levelPercent, 0.01, 2)));
        Set(Coherence, fit.Coherence);
        Set(LevelScatter, Misfit(fit.LevelVariance, fit.NoisePerHz / fit.Protocol.PulseS / 2));
        Set(
            StartLevelError,
            Misfit(Math.Pow(fit.Phasors[0].Amplitude() - fit.Levels[0], 2), fit.NoisePerHz / fit.Protocol.StartS / 2)
        );
        Set(PulseCountError, Math.Min(2, Math.Abs(ones - (fit.Protocol.Ones ?? Math.Max(1, ones)))));
        Set(Slots, Math.Log(fit.Protocol.Slots));
        Set(IsGapless, fit.Protocol.GapS == 0 ? 1 : 0);
        Set(HasFixedCount, fit.Protocol.Ones is null ? 0 : 1);
        MeasureEdges();
        MeasureDrift();
        MeasureStrayTone();
    }

    public float[] Values { get; } = new float[Count];

    /// <summary>Measures what the rest of the mains did at the frame's edges.</summary>
    public void AddHarmonics(HarmonicSteps harmonics, double mainsHz)
    {
        const double floor = 0.003;
        var steps = harmonics.Measure(_runs, _fit.FrequencyHz, mainsHz);
        Set(HarmonicDistance, Math.Log(0.5 + Math.Abs(Math.IEEERemainder(_fit.FrequencyHz, mainsHz))));
        Set(HarmonicStep, Math.Log(floor + steps.Harmonics / _power));
        Set(FundamentalStep, Math.Log(floor + steps.Fundamental / _power));
        Set(StartHarmonicStep, Math.Log(floor + steps.AtStartPulse / _power));
        Set(HarmonicFluctuation, Math.Log(floor + steps.Unrest / _power));
    }

    /// <summary>Measures how much the band fluctuated before the frame, outside the given telegrams.</summary>
    /// <param name="hasMissedInput">True if the band was opened after the input had begun.</param>
    public void AddHistory(MixedSpan history, List<Interval> telegrams, bool hasMissedInput)
    {
        const double floor = 1e-3,
            marginS = 0.2,
            justBeforePitches = 6;
        double windowS = Math.Clamp(_fit.Protocol.PulseS, 0.15, 0.5),
            startS = _fit.Raster.Start.StartS;
        double justBefore = 0;
        history.Mix(new Interval(startS - HistoryS, startS), _fit.FrequencyHz, _fit.Level);
        var powers = new List<double>();
        for (double endS = startS - marginS; endS - windowS > history.Extent.StartS; endS -= windowS)
        {
            var window = new Interval(endS - windowS, endS);
            if (!telegrams.Exists(window.Shrunk(-marginS).Overlaps))
            {
                powers.Add(history.Mean(window).Power() / _power);
                bool isJustBefore = startS - endS < justBeforePitches * _fit.Protocol.PitchS;
                justBefore = isJustBefore ? Math.Max(justBefore, powers[^1]) : justBefore;
            }
        }

        double heardS = powers.Count * windowS;

        // A band is opened because something has happened in it, so the time before that cannot count as quiet.
        int unheardWindows = hasMissedInput ? (int)((LeastHistoryS - history.Extent.LengthS) / windowS) : 0;
        powers.AddRange(Enumerable.Repeat(1.0, Math.Max(0, unheardWindows)));

        double Logarithm(double power) => Math.Log(floor + Math.Min(power, 4));
        Set(HistoryLength, Math.Log(1 + heardS));
        Set(ToneJustBefore, Logarithm(justBefore));
        Set(HistoryUpperDecile, Logarithm(Quantile.Of(CollectionsMarshal.AsSpan(powers), 0.9)));
        Set(HistoryPeak, Logarithm(Quantile.Of(CollectionsMarshal.AsSpan(powers), 1)));
    }

    private void Set(FrameFeature feature, double value) => Values[(int)feature] = (float)value;

    /// <summary>An observed variance against the one that noise and a transmitter's tolerance explain.</summary>
    private double Misfit(double variance, double noiseVariance) =>
        Math.Log(1 + variance / (noiseVariance + LevelTolerance * LevelTolerance * _power));

    /// <summary>Times each edge by the share of a window around it that the tone fills.</summary>
    private void MeasureEdges()
    {
        const double spoiltShare = 0.05,
            stepWindowS = 0.07,
            stepMarginS = 0.02;
        var protocol = _fit.Protocol;
        double shortestS = protocol.GapS > 0 ? Math.Min(protocol.PulseS, protocol.GapS) : protocol.PulseS;
        double reachS = Math.Min(shortestS / 2, 0.3);
        double variance = EdgeToleranceS * EdgeToleranceS + _fit.NoisePerHz * reachS / _power;
        var errorsS = new List<double>();
        double steepness = 0,
            totalErrorS = 0;
        foreach (var run in _runs)
        {
            foreach (int inward in (ReadOnlySpan<int>)[1, -1])
            {
                double edgeS = inward > 0 ? run.StartS : run.EndS;
                Complex Mean(double offsetS, double lengthS) =>
                    _span.Mean(Interval.From(edgeS + inward * offsetS - lengthS / 2, lengthS));
                double pulseS = Math.Min(run.LengthS, 3 * reachS),
                    stepOffsetS = stepMarginS + stepWindowS / 2;
                var pulse = Mean(pulseS / 2, pulseS);
                double Share(Complex phasor) => phasor.Times(Complex.Conjugate(pulse)).Real / (pulse.Power() + 1e-30);

                errorsS.Add((Math.Clamp(Share(Mean(0, 2 * reachS)), -0.5, 1.5) - 0.5) * 2 * reachS);
                totalErrorS += errorsS[^1];
                steepness += Math.Clamp(
                    Share(Mean(stepOffsetS, stepWindowS) - Mean(-stepOffsetS, stepWindowS)),
                    0,
                    1.2
                );
            }
        }

        // A transmitter makes all its pulses too long or too short alike. Only many edges can show that.
        double widthErrorS = totalErrorS / errorsS.Count * (errorsS.Count - 2) / (errorsS.Count + 4);
        double logOdds = 0;
        double misfit = 0;
        foreach (double errorS in errorsS)
        {
            double squaredDeviations = Math.Pow(errorS - widthErrorS, 2) / variance;
            double density = Math.Exp(-squaredDeviations / 2) / Math.Sqrt(Math.Tau * variance);
            logOdds += Math.Log(spoiltShare + (1 - spoiltShare) * density * protocol.PitchS);
            misfit += Math.Log(1 + squaredDeviations);
        }

        Set(EdgeOdds, Math.CopySign(Math.Sqrt(1 + Math.Abs(logOdds)) - 1, logOdds));
        Set(Edges, Math.Log(errorsS.Count));
        Set(EdgeError, misfit / errorsS.Count);
        Set(EdgeSteepness, steepness / errorsS.Count);
    }

    /// <summary>Measures how flat the tone is within each run, and how steady its phase is there.</summary>
    private void MeasureDrift()
    {
        double partS = Math.Min(0.3, _fit.Protocol.PulseS / 2),
            noisePerHz = _fit.MeasureNoisePerHz(partS);
        double amplitudeMisfit = 0,
            phaseMisfit = 0,
            totalS = 0;
        foreach (var run in _runs)
        {
            var core = run.Shrunk(Math.Min(2 * FrameFit.EdgeS, run.LengthS / 6));
            int count = Math.Max(2, (int)(core.LengthS / partS));
            double sum = 0,
                squares = 0,
                turns = 0;
            Complex previous = 0;
            for (int i = 0; i < count; i++)
            {
                var phasor = _span.Mean(core.Part(i, count));
                sum += phasor.Amplitude();
                squares += phasor.Power();
                turns += i == 0 ? 0 : Math.Pow(phasor.Times(Complex.Conjugate(previous)).Phase, 2) * _power / 2;
                previous = phasor;
            }

            double noiseVariance = noisePerHz * count / core.LengthS / 2;
            amplitudeMisfit +=
                run.LengthS * Misfit(Math.Max(0, squares - sum * sum / count) / (count - 1), noiseVariance);
            phaseMisfit += run.LengthS * Misfit(turns / (count - 1), noiseVariance);
            totalS += run.LengthS;
        }

        Set(AmplitudeDrift, amplitudeMisfit / totalS);
        Set(PhaseDrift, phaseMisfit / totalS);

        // Two slot pulses with the gap between them can pass for a start pulse, which would shift every slot.
        double lowest = _fit.Levels[0],
            holeS = Math.Clamp(_fit.Protocol.GapS, 0.15, 0.3);
        foreach (var window in _fit.Raster.Start.Shrunk(FrameFit.EdgeS).Windows(holeS, overlap: 3))
        {
            lowest = Math.Min(lowest, _span.Mean(window).Amplitude());
        }

        Set(StartHole, Misfit(Math.Pow(_fit.Levels[0] - lowest, 2), noisePerHz / holeS / 2));
    }

    /// <summary>
    /// Measures tone where the frame has silence. A click there scatters, and counts less than a steady tone.
    /// </summary>
    private void MeasureStrayTone()
    {
        const int overlap = 2;
        double peak = 0,
            loudest = 0,
            energy = 0;
        foreach (var window in _fit.QuietWindows(Math.Min(_fit.Protocol.PulseS, MixedSpan.LongestWindowS / 2), overlap))
        {
            double power = _span.Mean(window).Power(),
                noise = _fit.NoisePerHz / window.LengthS;
            if (power > 2 * noise)
            {
                peak = Math.Max(peak, Misfit(power, noise + SlotFeatures.Scatter(_span, window) / 4 + 0.005 * _power));
                loudest = Math.Max(loudest, power - 2 * noise);
                energy += (Math.Min(power, 2 * (noise + _power)) - 2 * noise) * window.LengthS / overlap;
            }
        }

        Set(StrayPeak, peak);
        Set(StrayAmplitude, Math.Sqrt(Math.Min(2, loudest / _power)));
        Set(StrayEnergy, Math.Log(0.003 + energy / (_fit.Energy + 1e-30)));
    }
}

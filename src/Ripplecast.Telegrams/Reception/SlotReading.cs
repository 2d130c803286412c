using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Decides which slots of a fitted raster carry tone. Decisions and the frame's own level and noise refine each other.</summary>
internal sealed class SlotReading
{
    /// <summary>
    /// Silence is checked in windows no longer than this, so that a stray second of tone shows beside the longest pulses.
    /// </summary>
    public const double LongestWindowS = 1;

    /// <summary>Evidence under a burst rests on a cruder model, and is worth this much less.</summary>
    private const double BurstDiscount = 0.3;

    /// <summary>Noise alone does not make a slot look so much like a pulse.</summary>
    private const double ClearEvidence = 9;

    /// <summary>The filters round a pulse's edges over about this long.</summary>
    private const double EdgeS = 0.03;
    private const double TailS = 0.4;
    private const double ShortestQuietS = 0.08;

    private readonly double _usualUnrest;
    private double[]? _cautiousEvidence;

    public SlotReading(MixedSpan span, RasterFit raster, Protocol protocol)
    {
        (Span, Raster, Protocol) = (span, raster, protocol);
        Evidence = new double[raster.Slots.Length];
        double[] unrest = Array.ConvertAll(raster.Slots, slot => SlotModel.Unrest(span, slot));
        Array.Sort(unrest);
        _usualUnrest = unrest[unrest.Length * 13 / 20];
        double startAmplitude = span.Mean(raster.Start).Amplitude();
        Decide(slot => span.Mean(slot).Amplitude() - 0.55 * startAmplitude);
        Model = Measure(Pulses);
        span.RefineOn([.. CleanPulses()]);
        Settle(phase: null);
        if (FindRunningPhase() is { } phase)
        {
            Settle(phase);
        }

        // The phase held over the first pulses, but a tone that follows the mains has left it by a late one.
        if (Model.Phase is not null && Enumerable.Range(0, Evidence.Length).Any(IsOutOfPhase))
        {
            Settle(phase: null);
        }
    }

    public MixedSpan Span { get; }

    public RasterFit Raster { get; }

    public Protocol Protocol { get; }

    public SlotModel Model { get; private set; }

    /// <summary>For each slot, the log of how much likelier tone is than silence.</summary>
    public double[] Evidence { get; }

    /// <summary>The start pulse, then every slot that carries tone.</summary>
    public List<Interval> Pulses { get; } = [];

    public double Snr => Model.Level * Model.Level * Protocol.PulseS / Model.NoisePerHz;

    public string Bits => SlotOdds.Bits(Evidence);

    /// <summary>The energy that the pulses account for: what readings of the same signal are ranked by.</summary>
    public double Energy => Pulses.Sum(pulse => Span.Mean(pulse).Power() * pulse.LengthS);

    /// <summary>The evidence as far as odds may be built on it.</summary>
    public double[] CautiousEvidence() =>
        _cautiousEvidence ??= [.. Raster.Slots.Zip(
            Evidence, (slot, evidence) => Model.IsDisturbed(slot) ? BurstDiscount * evidence : evidence)];

    /// <summary>The pulses that no burst lies on; the start pulse if there is none.</summary>
    public List<Interval> CleanPulses() => Pulses.FindAll(pulse => !Model.IsDisturbed(pulse)) is [_, ..] clean ? clean : [Raster.Start];

    /// <summary>Windows of at most a pulse's length over all that should be silent, from the lead-in to a little after the end.</summary>
    public List<Interval> QuietWindows(int overlap)
    {
        var windows = new List<Interval>();
        double fromS = Math.Max(Span.Extent.StartS, Raster.Start.StartS - StartPulse.LeadInS);
        double tailS = Protocol.Ones is null ? Math.Min(TailS, Protocol.GapS) : TailS;
        double endS = Math.Min(Span.Extent.EndS, Raster.Slots[^1].EndS + tailS);
        for (int i = 0; i <= Pulses.Count; i++)
        {
            var quiet = new Interval(i == 0 ? fromS : Pulses[i - 1].EndS, i < Pulses.Count ? Pulses[i].StartS : endS).Shrunk(
                EdgeS + 0.04 * Protocol.PulseS);
            if (quiet.LengthS >= ShortestQuietS)
            {
                windows.AddRange(quiet.Windows(Math.Min(quiet.LengthS, Math.Min(Protocol.PulseS, LongestWindowS)), overlap));
            }
        }

        return windows;
    }

    private bool IsOutOfPhase(int slot) =>
        Evidence[slot] < 0 && Model.EvidenceByAmplitude(Raster.Slots[slot]) > ClearEvidence && IsSteady(Raster.Slots[slot]);

    private bool IsSteady(Interval slot) => SlotModel.Unrest(Span, slot) < 0.2 * Span.Mean(slot).Power();

    private void Settle(Complex? phase)
    {
        for (int round = 0; round < 2; round++)
        {
            Model = Measure(CleanPulses()) with { Phase = phase };
            Decide(Model.Evidence);
        }
    }

    private void Decide(Func<Interval, double> evidenceOf)
    {
        Pulses.Clear();
        Pulses.Add(Raster.Start);
        for (int slot = 0; slot < Evidence.Length; slot++)
        {
            if ((Evidence[slot] = evidenceOf(Raster.Slots[slot])) > 0)
            {
                Pulses.Add(Raster.Slots[slot]);
            }
        }
    }

    private SlotModel Measure(List<Interval> pulses)
    {
        double noisePerHz = MeasureNoisePerHz(), noisePower = noisePerHz / Protocol.PulseS;
        double mean = pulses.Sum(pulse => Span.Mean(pulse).Amplitude() * pulse.LengthS) / pulses.Sum(pulse => pulse.LengthS);

        // The start pulse is left out: it must prove that it fits, not widen the limits until it does.
        double scatter =
            pulses.Sum(pulse => pulse == Raster.Start ? 0 : Math.Pow(Span.Mean(pulse).Amplitude() - mean, 2) - 0.85 * noisePower);
        double level = Math.Sqrt(Math.Max(mean * mean - noisePower / 2, 1e-24));
        return new SlotModel(Span, level, noisePerHz, Math.Max(0, scatter / Math.Max(1, pulses.Count - 2)), _usualUnrest);
    }

    private double MeasureNoisePerHz()
    {
        var powers = new List<double>();
        foreach (var window in QuietWindows(overlap: 1))
        {
            powers.Add(Span.Mean(window).Power() * window.LengthS);
            if (Evidence.Length < 20)
            {
                // A short frame has too few quiet windows, so the bins beside them help out.
                powers.Add(Span.PowerBeside(window, -1) * window.LengthS);
                powers.Add(Span.PowerBeside(window, 1) * window.LengthS);
            }
        }

        // Capping keeps one transient from passing for noise all through the frame.
        powers.Sort();
        double cap = powers.Count > 0 ? 7 * powers[powers.Count / 2] : 0;
        return powers.Sum(power => Math.Min(power, cap)) / Math.Max(1, powers.Count) + 1e-24;
    }

    /// <summary>
    /// A transmitter that keys a running oscillator keeps its phase through the frame, which also pins the frequency down.
    /// </summary>
    private Complex? FindRunningPhase()
    {
        var pulses = CleanPulses();
        if (pulses.Count < 4)
        {
            return null;
        }

        double burstHz = Span.FrequencyHz;
        Span.Retune(burstHz + AligningShiftHz(pulses));
        Complex sum = 0;
        pulses.ForEach(pulse => sum += Span.Mean(pulse) * pulse.LengthS);
        var phase = sum / sum.Amplitude();
        Complex Turned(Interval pulse) => Span.Mean(pulse) * Complex.Conjugate(phase);
        if (pulses.Average(pulse => Math.Pow(Turned(pulse).Imaginary, 2) / (Model.SilencePower(pulse) / 2)) < 2.5
            && !pulses.Exists(
                pulse => Model.EvidenceByAmplitude(pulse) > ClearEvidence && Turned(pulse).Real < 0.6 * Turned(pulse).Amplitude()))
        {
            return phase;
        }

        Span.Retune(burstHz);
        return null;
    }

    /// <summary>The shift that lines up the pulses' phases. It repeats with the slot rate, so only near ones are tried.</summary>
    private double AligningShiftHz(List<Interval> pulses)
    {
        double information = pulses.Sum(pulse => Math.Pow(pulse.LengthS, 3)) * Snr / Protocol.PulseS;
        double reachHz = Math.Min(0.45 / Protocol.PitchS, 0.02 + 5 * Math.Sqrt(1.5 / information) / Math.PI);
        double stepHz = 0.1 / (pulses[^1].EndS - pulses[0].StartS);
        var phasors = pulses.ConvertAll(pulse => Span.Mean(pulse) * pulse.LengthS);
        double Alignment(double shiftHz)
        {
            Complex sum = 0;
            for (int i = 0; i < phasors.Count; i++)
            {
                sum += phasors[i] * Phasor.FromCycles(-shiftHz * (pulses[i].MiddleS - pulses[0].MiddleS));
            }

            return sum.Power();
        }

        double bestHz = 0, best = 0;
        for (double shiftHz = -reachHz; shiftHz <= reachHz; shiftHz += stepHz)
        {
            double alignment = Alignment(shiftHz);
            (best, bestHz) = alignment > best ? (alignment, shiftHz) : (best, bestHz);
        }

        return bestHz + stepHz * ToneRefinement.Vertex(Alignment(bestHz - stepHz), best, Alignment(bestHz + stepHz));
    }
}

using System.Numerics;
using System.Runtime.InteropServices;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>
/// The telegram that explains a stretch of signal best: its pulses, their level and phase, and the noise.
/// </summary>
/// <remarks>Arrays have the start pulse at index 0, and slot n at index n.</remarks>
internal sealed class FrameFit
{
    /// <summary>The filters round a pulse's edges over about this long.</summary>
    public const double EdgeS = 0.03;

    /// <summary>Pulses of a running oscillator reach this coherence near the noise. Random phases do not.</summary>
    private const double RunningCoherence = 0.9;

    private readonly RasterFit _rival;

    /// <param name="span">The frame, mixed to about its tone.</param>
    /// <param name="start">The start pulse as detected.</param>
    /// <param name="raster">Where the slots lie.</param>
    /// <param name="rival">Where they lie by the clock that fits less well.</param>
    public FrameFit(MixedSpan span, StartPulse start, RasterFit raster, RasterFit rival)
    {
        (Span, Start, Raster, _rival) = (span, start, raster, rival);
        Windows = [raster.Start, .. raster.Slots];
        Phasors = new Complex[Windows.Length];
        IsPulse = new bool[Windows.Length];
        Levels = new double[Windows.Length];
        Array.Fill(Levels, span.Mean(raster.Start).Amplitude());
        FindPulses();
        span.RefineOn(CollectionsMarshal.AsSpan(Pulses));

        // The pulses give the level and the noise, and those give the pulses.
        for (int round = 0; round < 2; round++)
        {
            FindPulses();
            NoisePerHz = MeasureNoisePerHz(Math.Min(Protocol.PulseS, MixedSpan.LongestWindowS));
            FitLevels();
        }

        double shiftHz = PhaseAlignment.Align(this);
        Complex sum = 0;
        for (int i = 0; i < Windows.Length; i++)
        {
            sum += IsPulse[i] ? Phasors[i] * (1 / (Phasors[i].Amplitude() + 1e-30)) : 0;
            Energy += IsPulse[i] ? Phasors[i].Power() * Windows[i].LengthS : 0;
        }

        Coherence = sum.Amplitude() / Pulses.Count;
        FrequencyHz = span.FrequencyHz + (IsCoherent ? shiftHz : 0);
    }

    public MixedSpan Span { get; }

    public StartPulse Start { get; }

    public RasterFit Raster { get; }

    public Protocol Protocol => Start.Protocol;

    /// <summary>Where each pulse would be.</summary>
    public Interval[] Windows { get; }

    /// <summary>The tone in each window.</summary>
    public Complex[] Phasors { get; }

    /// <summary>Whether each window holds a pulse, judged by its amplitude alone.</summary>
    public bool[] IsPulse { get; }

    /// <summary>The windows that hold a pulse.</summary>
    public List<Interval> Pulses { get; } = [];

    /// <summary>The mean amplitude of the pulses.</summary>
    public double Level { get; private set; }

    /// <summary>The amplitude that the pulses near each window lead one to expect in it. This follows fading.</summary>
    public double[] Levels { get; }

    /// <summary>The mean square by which the slots' pulses miss their <see cref="Levels"/>.</summary>
    public double LevelVariance { get; private set; }

    /// <summary>The power of the noise in an average over one second.</summary>
    public double NoisePerHz { get; }

    /// <summary>1 if all pulses have the same phase, and near 0 if their phases are random.</summary>
    public double Coherence { get; }

    /// <summary>
    /// Whether the transmitter keys a running oscillator. Any two or three pulses can be brought in phase.
    /// </summary>
    public bool IsCoherent => Pulses.Count > 3 && Coherence > RunningCoherence;

    public double FrequencyHz { get; }

    /// <summary>The energy of the pulses. Readings of the same signal are ranked by it.</summary>
    public double Energy { get; }

    public double Snr => Level * Level * Protocol.PulseS / NoisePerHz;

    /// <summary>
    /// The probability that the slots were counted by the right clock, if the other clock gives other bits.
    /// </summary>
    public double ClockProbability()
    {
        for (int slot = 0; slot < Protocol.Slots; slot++)
        {
            if (
                IsPulse[slot + 1]
                && Math.Abs(Raster.Slots[slot].StartS - _rival.Slots[slot].StartS) > Protocol.PitchS / 2
            )
            {
                return 1 / (1 + Math.Exp(_rival.Score - Raster.Score));
            }
        }

        return 1;
    }

    /// <summary>Windows over all that should be silent, from the lead-in to a little after the last slot.</summary>
    public List<Interval> QuietWindows(double longestS, int overlap)
    {
        const double longestTailS = 0.4,
            shortestS = 0.08,
            pulseTolerance = 0.04;
        double tailS = Protocol.Ones is null ? Math.Min(longestTailS, Protocol.GapS) : longestTailS;
        double fromS = Math.Max(Span.Extent.StartS, Raster.Start.StartS - StartPulse.LeadInS);
        double endS = Math.Min(Span.Extent.EndS, Raster.Whole.EndS + tailS);
        var windows = new List<Interval>();
        for (int i = 0; i <= Pulses.Count; i++)
        {
            var between = new Interval(i == 0 ? fromS : Pulses[i - 1].EndS, i < Pulses.Count ? Pulses[i].StartS : endS);
            var quiet = between.Shrunk(EdgeS + pulseTolerance * Protocol.PulseS);
            if (quiet.LengthS >= shortestS)
            {
                windows.AddRange(quiet.Windows(longestS, overlap));
            }
        }

        return windows;
    }

    /// <summary>The noise as windows of one length see it. Shorter windows let in more of the tones nearby.</summary>
    public double MeasureNoisePerHz(double windowS)
    {
        const int fewWindows = 40;
        const double capOverMedian = 7;
        var windows = QuietWindows(windowS, overlap: 1);
        var powers = new List<double>();
        foreach (var window in windows)
        {
            powers.Add(Span.Mean(window).Power() * window.LengthS);
            if (windows.Count < fewWindows)
            {
                powers.Add(Span.PowerBeside(window, -1) * window.LengthS);
                powers.Add(Span.PowerBeside(window, 1) * window.LengthS);
            }
        }

        // The cap keeps one transient from counting as noise all through the frame.
        double cap = capOverMedian * Quantile.Of(CollectionsMarshal.AsSpan(powers), 0.5),
            sum = 0;
        foreach (var power in powers)
        {
            sum += Math.Min(power, cap);
        }

        return powers.Count == 0 ? Start.NoisePerHz : sum / powers.Count + 1e-24;
    }

    /// <summary>For each window, the sum of a value over the other pulses, weighted down with their distance.</summary>
    public Complex[] SumOverOtherPulses(Func<int, Complex> valueOf, bool isLocal)
    {
        // Fading takes several pulses, and in a long frame it takes longer.
        double reachS = Math.Max(2, Protocol.DurationS / 12);
        double decay = isLocal ? Math.Exp(-Protocol.PitchS / reachS) : 1;
        var sums = new Complex[Windows.Length];
        Complex earlier = 0,
            later = 0;
        for (int i = 0, mirrored = sums.Length - 1; i < sums.Length; i++, mirrored--)
        {
            sums[i] += earlier;
            sums[mirrored] += later;
            earlier = decay * (earlier + (IsPulse[i] ? valueOf(i) : 0));
            later = decay * (later + (IsPulse[mirrored] ? valueOf(mirrored) : 0));
        }

        return sums;
    }

    private void FindPulses()
    {
        Pulses.Clear();
        for (int i = 0; i < Windows.Length; i++)
        {
            Phasors[i] = Span.Mean(Windows[i]);
            IsPulse[i] = i == 0 || Phasors[i].Power() > Levels[i] * Levels[i] / 4 + NoisePerHz / Protocol.PulseS;
            if (IsPulse[i])
            {
                Pulses.Add(Windows[i]);
            }
        }
    }

    /// <summary>
    /// Follows the nearby pulses' amplitudes only as far as the amplitudes differ by more than noise.
    /// </summary>
    private void FitLevels()
    {
        double mean = 0,
            meanPower = 0,
            noiseVariance = NoisePerHz / Protocol.PulseS / 2;
        for (int i = 0; i < Windows.Length; i++)
        {
            mean += IsPulse[i] ? Phasors[i].Amplitude() / Pulses.Count : 0;
            meanPower += IsPulse[i] ? Phasors[i].Power() / Pulses.Count : 0;
        }

        Level = Math.Sqrt(Math.Max(mean * mean - noiseVariance, mean * mean / 4) + 1e-24);
        double fadingVariance = Math.Max(meanPower - mean * mean - noiseVariance, 1e-30);
        double weightOfMean = 0.1 + noiseVariance / fadingVariance;
        var deviations = SumOverOtherPulses(i => Phasors[i].Amplitude() - mean, isLocal: true);
        var weights = SumOverOtherPulses(_ => 1, isLocal: true);
        LevelVariance = 0;
        for (int i = 0; i < Levels.Length; i++)
        {
            Levels[i] = Math.Max(Level / 4, Level + deviations[i].Real / (weights[i].Real + weightOfMean));
            LevelVariance +=
                i > 0 && IsPulse[i] ? Math.Pow(Phasors[i].Amplitude() - Levels[i], 2) / (Pulses.Count - 1) : 0;
        }
    }
}

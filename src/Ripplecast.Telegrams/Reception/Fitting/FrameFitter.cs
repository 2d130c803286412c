using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>
/// Fits the frame after a start pulse. Tone and timing may each run free or follow the mains, so both are tried.
/// </summary>
/// <remarks>A fit is valid until the next call, because the buffers are reused.</remarks>
internal sealed class FrameFitter(Baseband baseband)
{
    /// <summary>Of two fits that explain about the same energy, this bonus picks the one whose phase runs on.</summary>
    private const double CoherenceBonus = 0.03;

    private readonly MixedSpan _free = new(baseband);
    private readonly MixedSpan _locked = new(baseband);

    /// <summary>
    /// How far pulses like the start pulse stand above the noise after it, summed over the frame. This costs a small
    /// part of a fit, and is near zero for nearly all start pulses that noise makes.
    /// </summary>
    public double SnrAfter(StartPulse start)
    {
        const double noiseSnr = 5,
            faintestShare = 0.4,
            loudestShare = 2.5;
        _free.Mix(Interval.From(start.TimeS, RasterFit.LongestS(start, baseband)), start.FrequencyHz);
        double lengthS = Math.Min(start.Protocol.PulseS, MixedSpan.LongestWindowS);
        double firstS = start.TimeS + start.Protocol.StartS;
        // Half of a gapless word may be tone. Only windows shorter than its slots lie in its silences often enough.
        double noiseWindowS = start.Protocol.GapS > 0 ? lengthS : Math.Min(lengthS, start.Protocol.PulseS / 2);
        double noisePerHz = Math.Max(
            start.NoisePerHz,
            noiseWindowS * Quantile.NoiseAmong(PowersFrom(firstS, noiseWindowS))
        );
        double noise = noisePerHz / lengthS;
        double sum = 0;
        foreach (double power in PowersFrom(firstS, lengthS))
        {
            bool isLikeStart = Math.Sqrt(power) / start.Amplitude is > faintestShare and < loudestShare;
            sum += isLikeStart ? Math.Max(0, power / noise - noiseSnr) : 0;
        }

        return sum;
    }

    /// <summary>The energy that a frame which is still under way explains so far.</summary>
    public double EnergySoFar(StartPulse start)
    {
        var protocol = start.Protocol;
        double slowing = (RasterFit.LongestS(start, baseband) - RasterFit.TailS) / protocol.DurationS;
        double elapsedS = (baseband.EndS - start.TimeS) / slowing;
        int slots = Math.Min(protocol.Slots, (int)Math.Floor((elapsedS - protocol.SlotStartS(0)) / protocol.PitchS));
        return slots < 1 ? 0 : Fit(start with { Protocol = protocol with { Slots = slots } }).Energy;
    }

    public FrameFit Fit(StartPulse start)
    {
        double fromS = Math.Max(start.Bounds.StartS, start.TimeS - StartPulse.LeadInS - RasterFit.TailS);
        var stretch = new Interval(
            fromS,
            Math.Min(start.Bounds.EndS, start.TimeS + RasterFit.LongestS(start, baseband))
        );
        _free.Mix(stretch, start.FrequencyHz, start.Amplitude);
        var free = FitOn(_free, start);
        if (free.IsCoherent || free.Snr < StartPulse.LeastSlotSnr)
        {
            return free;
        }

        double startMainsHz = baseband.MainsHzOver(Interval.From(start.TimeS, start.Protocol.StartS));
        double meanHz = start.FrequencyHz * baseband.MainsHzOver(_free.Extent) / startMainsHz;
        _locked.Mix(stretch, meanHz, start.Amplitude, isLocked: true);
        var locked = FitOn(_locked, start);
        static double Merit(FrameFit fit) => fit.Energy * (1 + CoherenceBonus * fit.Coherence);
        return Merit(locked) > Merit(free) ? locked : free;
    }

    /// <summary>The powers in windows that overlap by half, until the end of the frame.</summary>
    private double[] PowersFrom(double firstS, double lengthS)
    {
        var powers = new double[(int)Math.Max(0, 2 * (_free.Extent.EndS - firstS) / lengthS)];
        for (int i = 0; i < powers.Length; i++)
        {
            powers[i] = _free.Mean(Interval.From(firstS + i * lengthS / 2, lengthS)).Power();
        }

        return powers;
    }

    private FrameFit FitOn(MixedSpan span, StartPulse start)
    {
        var (raster, rival) = RasterFit.Search(span, start, baseband);
        return new FrameFit(span, start, raster, rival);
    }
}

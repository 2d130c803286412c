using System.Numerics;
using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Detection;

/// <summary>A pulse that could open a telegram of one protocol.</summary>
internal sealed record StartPulse(
    Protocol Protocol,
    double TimeS,
    double FrequencyHz,
    double Amplitude,
    double NoisePerHz
)
{
    /// <summary>The silence that comes before a telegram, unless it follows another one.</summary>
    public const double LeadInS = 0.8;

    /// <summary>A slot's pulse with less energy over the noise than this cannot be read.</summary>
    public const double LeastSlotSnr = 6;

    /// <summary>The input must have begun this long before a telegram.</summary>
    private const double LeastLeadInS = 0.25;

    /// <summary>Below this SNR a start pulse may well be noise, and its rejected frame is not worth a report.</summary>
    private const double ClearSnr = 30;

    /// <summary>The parts of a start pulse that are tested one by one.</summary>
    private const int Parts = 5;

    /// <summary>
    /// A load's ring or a burst of noise spoils up to this many of the pulse's parts, and of the silences around it.
    /// </summary>
    private const int MostSpoiltParts = 2;

    /// <summary>
    /// True if the pulse has flaws, so that only the pulses on its raster can show that it opens a frame.
    /// </summary>
    public bool IsDamaged { get; init; }

    /// <summary>True if it was found just after a frame of its protocol.</summary>
    public bool FollowsFrame { get; init; }

    /// <summary>The time that belongs to its frame. The frames before and after it in a train limit that.</summary>
    public Interval Bounds { get; init; } = new(double.NegativeInfinity, double.PositiveInfinity);

    public double Snr => Amplitude * Amplitude * Protocol.StartS / NoisePerHz;

    public double SlotSnr => Snr * Math.Min(1, Protocol.PulseS / Protocol.StartS);

    public bool IsClear => Snr > ClearSnr && !IsDamaged;

    /// <summary>Whether another start is the same pulse under the same protocol.</summary>
    public bool IsTwinOf(StartPulse other) =>
        other.Protocol == Protocol && Math.Abs(other.TimeS - TimeS) < Protocol.PulseS / 4;

    /// <summary>How long after an onset the signal is needed to examine it.</summary>
    public static double ExaminedS(Protocol protocol) =>
        1.6 * protocol.StartS + Math.Min(protocol.StartGapS, protocol.StartS);

    /// <summary>
    /// Times the pulse at an onset. Null unless it has about the protocol's length, and some silence around it.
    /// </summary>
    public static StartPulse? Examine(Onset onset, Protocol protocol, MixedSpan span)
    {
        // The limits are shares of the amplitude, plus standard deviations of the noise. They pass nearly all
        // telegrams.
        const double mostQuietShare = 0.3,
            quietDeviations = 2.2,
            edgeS = 0.02,
            shortestQuietS = 0.05;
        var pulse = Interval.From(FindEdge(span, protocol, onset.TimeS), protocol.StartS);
        double amplitude = span.Mean(pulse).Amplitude();
        double slotSnr = amplitude * amplitude * Math.Min(protocol.StartS, protocol.PulseS) / onset.NoisePerHz;
        if (slotSnr < LeastSlotSnr || pulse.StartS - span.Extent.StartS < LeastLeadInS)
        {
            return null;
        }

        int Loud(Interval interval) =>
            interval.LengthS >= shortestQuietS
            && span.Mean(interval).Amplitude()
                >= mostQuietShare * amplitude + quietDeviations * Math.Sqrt(onset.NoisePerHz / interval.LengthS)
                ? 1
                : 0;

        // The parts just before and after the pulse test its length. One disturbance lies on only one side.
        double partS = pulse.LengthS / Parts;
        int loudBefore =
            Loud(new Interval(pulse.StartS - LeadInS, pulse.StartS))
            + Loud(Interval.From(pulse.StartS - edgeS - partS, partS));
        int loudAfter =
            Loud(Interval.From(pulse.EndS, Math.Min(protocol.StartGapS, protocol.StartS)).Shrunk(edgeS))
            + Loud(Interval.From(pulse.EndS + edgeS, Math.Min(protocol.StartGapS - 2 * edgeS, partS)));
        int hollow = HollowParts(span, pulse, onset.NoisePerHz);
        if (hollow > MostSpoiltParts || loudBefore + loudAfter > MostSpoiltParts)
        {
            return null;
        }

        double noisePerHz = Math.Max(onset.NoisePerHz, NoisePerHzBeside(span, pulse));
        var start = new StartPulse(protocol, pulse.StartS, span.FrequencyHz, amplitude, noisePerHz)
        {
            IsDamaged = hollow + loudBefore + loudAfter > 0,
        };
        return start.IsClear ? start : WithoutRing(start, span, onset.NoisePerHz);
    }

    /// <summary>Counts the parts of a pulse that its tone does not fill.</summary>
    public static int HollowParts(MixedSpan span, Interval pulse, double noisePerHz)
    {
        const double leastFilledShare = 0.6,
            filledDeviations = 1.8;
        var phasor = span.Mean(pulse);
        double amplitude = phasor.Amplitude();
        double least = leastFilledShare * amplitude - filledDeviations * Math.Sqrt(noisePerHz * Parts / pulse.LengthS);
        int hollow = 0;
        for (int part = 0; part < Parts; part++)
        {
            hollow +=
                span.Mean(pulse.Part(part, Parts)).Times(Complex.Conjugate(phasor)).Real > least * amplitude ? 0 : 1;
        }

        return hollow;
    }

    /// <summary>
    /// A burst that only looks like a pulse is noisy at both ends. A ring within a real pulse leaves one end clean, and
    /// that end has the noise which the rest of the frame will meet.
    /// </summary>
    private static StartPulse WithoutRing(StartPulse start, MixedSpan span, double bandNoisePerHz)
    {
        // Two measurements of the same noise hardly ever differ by this factor.
        const double leastRingRatio = 8;
        const int thirds = 3;
        if (start.NoisePerHz < leastRingRatio * bandNoisePerHz)
        {
            return start;
        }

        var pulse = Interval.From(start.TimeS, start.Protocol.StartS);
        double cleanerEnd = Math.Min(
            NoisePerHzBeside(span, pulse.Part(0, thirds)),
            NoisePerHzBeside(span, pulse.Part(thirds - 1, thirds))
        );
        return start.NoisePerHz < leastRingRatio * cleanerEnd
            ? start
            : start with
            {
                NoisePerHz = Math.Max(bandNoisePerHz, cleanerEnd),
                IsDamaged = true,
            };
    }

    /// <summary>
    /// A burst fills the bins on both sides of a pulse. Another utility's tone fills one side at most.
    /// </summary>
    private static double NoisePerHzBeside(MixedSpan span, Interval pulse)
    {
        double Side(int sign) =>
            span.PowerBeside(pulse, sign) + span.PowerBeside(pulse, 2 * sign) + span.PowerBeside(pulse, 3 * sign);
        return Math.Min(Side(-1), Side(1)) / 3 * pulse.LengthS;
    }

    /// <summary>Searches the rising edge on a coarse grid and then on a fine one.</summary>
    private static double FindEdge(MixedSpan span, Protocol protocol, double aroundS)
    {
        const int stepsEachWay = 6;
        double lengthS = protocol.StartS,
            bestS = aroundS,
            best = double.MinValue;

        // Where the first slot may touch the start pulse, only the step up from silence marks the time.
        bool mayTouchSlot = protocol.StartGapS < 0.2;
        foreach (double stepS in (ReadOnlySpan<double>)[lengthS / 10, lengthS / 80])
        {
            double middleS = bestS;
            for (int step = -stepsEachWay; step <= stepsEachWay; step++)
            {
                double timeS = middleS + step * stepS;
                double before = mayTouchSlot ? span.Mean(new Interval(timeS - lengthS, timeS)).Amplitude() : 0;
                double score = span.Mean(Interval.From(timeS, lengthS)).Amplitude() - before;
                (best, bestS) = score > best ? (score, timeS) : (best, bestS);
            }
        }

        return bestS;
    }
}

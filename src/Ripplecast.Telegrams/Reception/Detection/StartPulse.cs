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
    /// <summary>The silence that must come before a telegram.</summary>
    public const double LeadInS = 0.8;

    /// <summary>A slot's pulse with less energy over the noise than this cannot be read.</summary>
    public const double LeastSlotSnr = 6;

    /// <summary>The input must have begun this long before a telegram.</summary>
    private const double LeastLeadInS = 0.25;

    /// <summary>Below this SNR a start pulse may well be noise, and its rejected frame is not worth a report.</summary>
    private const double ClearSnr = 30;

    public double Snr => Amplitude * Amplitude * Protocol.StartS / NoisePerHz;

    public double SlotSnr => Snr * Math.Min(1, Protocol.PulseS / Protocol.StartS);

    public bool IsClear => Snr > ClearSnr;

    /// <summary>How long after an onset the signal is needed to examine it.</summary>
    public static double ExaminedS(Protocol protocol) =>
        1.6 * protocol.StartS + Math.Min(protocol.StartGapS, protocol.StartS);

    /// <summary>Times the pulse at an onset. Null unless it has the protocol's length and silence around it.</summary>
    public static StartPulse? Examine(Onset onset, Protocol protocol, MixedSpan span)
    {
        // The limits are shares of the amplitude, plus standard deviations of the noise. They pass nearly all
        // telegrams.
        const double mostQuietShare = 0.3,
            quietDeviations = 2.2,
            leastFilledShare = 0.6,
            filledDeviations = 1.8;
        const double edgeS = 0.02,
            shortestQuietS = 0.05;
        var pulse = Interval.From(FindEdge(span, protocol, onset.TimeS), protocol.StartS);
        var phasor = span.Mean(pulse);
        double amplitude = phasor.Amplitude();
        double slotSnr = phasor.Power() * Math.Min(protocol.StartS, protocol.PulseS) / onset.NoisePerHz;

        double Noise(Interval interval) => Math.Sqrt(onset.NoisePerHz / interval.LengthS);
        bool IsQuiet(Interval interval) =>
            interval.LengthS < shortestQuietS
            || span.Mean(interval).Amplitude() < mostQuietShare * amplitude + quietDeviations * Noise(interval);
        bool IsFilled(Interval part) =>
            span.Mean(part).Times(Complex.Conjugate(phasor)).Real / amplitude
            > leastFilledShare * amplitude - filledDeviations * Noise(part);

        // The parts just before and after the pulse test its length.
        const int parts = 5;
        bool isPulse =
            slotSnr >= LeastSlotSnr
            && pulse.StartS - span.Extent.StartS >= LeastLeadInS
            && IsQuiet(new Interval(pulse.StartS - LeadInS, pulse.StartS))
            && IsQuiet(Interval.From(pulse.EndS, Math.Min(protocol.StartGapS, protocol.StartS)).Shrunk(edgeS))
            && IsQuiet(Interval.From(pulse.StartS - edgeS - pulse.LengthS / parts, pulse.LengthS / parts))
            && IsQuiet(
                Interval.From(pulse.EndS + edgeS, Math.Min(protocol.StartGapS - 2 * edgeS, pulse.LengthS / parts))
            );
        for (int part = 0; part < parts && isPulse; part++)
        {
            isPulse = IsFilled(pulse.Part(part, parts));
        }

        double noisePerHz = isPulse ? Math.Max(onset.NoisePerHz, NoisePerHzBeside(span, pulse)) : 0;
        return isPulse ? new StartPulse(protocol, pulse.StartS, span.FrequencyHz, amplitude, noisePerHz) : null;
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

using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>A pulse that could open a telegram of one protocol.</summary>
internal sealed record StartPulse(Protocol Protocol, double TimeS, double FrequencyHz, double Amplitude, double NoisePerHz)
{
    /// <summary>The quiet that must come before a telegram.</summary>
    public const double LeadInS = 0.8;

    /// <summary>For a slot's pulse of the same amplitude.</summary>
    private const double LeastSlotSnr = 6;
    private const double LeastSnrBesideClicks = 100;
    private const double LeastLeadInS = 0.25;

    public double Snr => Amplitude * Amplitude * Protocol.StartS / NoisePerHz;

    /// <summary>How long after an onset the signal is needed to examine it.</summary>
    public static double ExaminedS(Protocol protocol) => 1.6 * protocol.StartS + Math.Min(protocol.StartGapS, protocol.StartS);

    /// <summary>
    /// Times the pulse and refines its tone. Null unless it is steady, of the protocol's length, and has quiet around it.
    /// </summary>
    public static StartPulse? Examine(Onset onset, Protocol protocol, MixedSpan span)
    {
        double lengthS = protocol.StartS;
        if (onset.Amplitude * onset.Amplitude * protocol.PulseS / onset.NoisePerHz < LeastSlotSnr / 4)
        {
            return null;
        }

        span.Mix(new Interval(onset.TimeS - 1.6 * lengthS - LeadInS, onset.TimeS + ExaminedS(protocol)), onset.FrequencyHz);
        double timeS = FindEdge(span, protocol, onset.TimeS, 0.6 * lengthS);
        span.RefineOn(Interval.From(timeS, lengthS));
        timeS = FindEdge(span, protocol, timeS, 0.15 * lengthS);

        var phasor = span.Mean(Interval.From(timeS, lengthS));
        double amplitude = phasor.Amplitude(), snr = phasor.Power() * lengthS / onset.NoisePerHz;
        if (snr * Math.Min(1, protocol.PulseS / lengthS) < LeastSlotSnr || timeS - span.Extent.StartS < LeastLeadInS)
        {
            return null;
        }

        // A click alone has a mean too, but it is over in a moment.
        var trace = span.Trace(Interval.From(timeS, lengthS));
        int filled = 0;
        foreach (var point in trace)
        {
            filled += (point * Complex.Conjugate(phasor)).Real > 0.3 * phasor.Power() ? 1 : 0;
        }

        if (filled < 0.55 * trace.Length)
        {
            return null;
        }

        double Leeway(Interval interval, double deviations) =>
            deviations * Math.Sqrt(onset.NoisePerHz / interval.LengthS)
                + (snr > LeastSnrBesideClicks ? span.ClickAllowance(interval, amplitude) : 0);
        bool IsQuiet(Interval interval) =>
            interval.LengthS < 0.05 || span.Mean(interval).Amplitude() < 0.3 * amplitude + Leeway(interval, 2.2);
        for (int third = 0; third < 3; third++)
        {
            var part = Interval.From(timeS + third * lengthS / 3, lengthS / 3);
            if ((span.Mean(part) * Complex.Conjugate(phasor)).Real / amplitude < 0.6 * amplitude - Leeway(part, 1.8))
            {
                return null;
            }
        }

        bool standsAlone = IsQuiet(new Interval(timeS - LeadInS, timeS)) && IsQuiet(new Interval(timeS - LeastLeadInS, timeS - 0.02))
            && IsQuiet(Interval.From(timeS + lengthS, Math.Min(protocol.StartGapS, lengthS)).Shrunk(0.02));
        return standsAlone ? new StartPulse(protocol, timeS, span.FrequencyHz, amplitude, onset.NoisePerHz) : null;
    }

    /// <summary>Where the first slot may touch the start pulse, only the step up from silence marks the time.</summary>
    private static double FindEdge(MixedSpan span, Protocol protocol, double aroundS, double reachS)
    {
        const int stepsEachWay = 24;
        double bestS = aroundS, best = double.MinValue, lengthS = protocol.StartS, silenceWeight = protocol.StartGapS < 0.2 ? 1 : 0;
        for (int step = -stepsEachWay; step <= stepsEachWay; step++)
        {
            double timeS = aroundS + reachS * step / stepsEachWay;
            double score = span.Mean(Interval.From(timeS, lengthS)).Amplitude()
                - silenceWeight * span.Mean(new Interval(timeS - lengthS, timeS)).Amplitude();
            (best, bestS) = score > best ? (score, timeS) : (best, bestS);
        }

        return bestS;
    }
}

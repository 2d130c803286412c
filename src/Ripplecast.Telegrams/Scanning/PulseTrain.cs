using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Scanning;

/// <summary>
/// The pulses of one tone, found by a threshold on its envelope. Unlike the receiver this needs no raster, but a fair
/// signal.
/// </summary>
internal sealed record PulseTrain(double FrequencyHz, double Amplitude, List<Interval> Pulses, double[] Envelope)
{
    private const double StepS = 0.01;
    private const double LeastAmplitudeOverNoise = 7;

    /// <summary>
    /// Smooths no more than the noise demands, since smoothing blurs the edges. Null if the tone is not keyed.
    /// </summary>
    public static PulseTrain? Find(MixedSpan span)
    {
        foreach (double smoothingS in (double[])[0.06, 0.12, 0.25, 0.5])
        {
            if (Find(span, smoothingS) is { } rough)
            {
                span.RefineOn([.. rough.Pulses.Take(200)]);
                return Find(span, smoothingS);
            }
        }

        return null;
    }

    private static PulseTrain? Find(MixedSpan span, double smoothingS)
    {
        var envelope = new double[(int)(span.Extent.EndS / StepS)];
        for (int i = (int)(1 / StepS); i < envelope.Length; i++)
        {
            envelope[i] = span.Mean(Interval.From(i * StepS - smoothingS / 2, smoothingS)).Amplitude();
        }

        // The level is the amplitude that the tone reaches for a total of one second. That is longer than clicks last,
        // and shorter than any telegram.
        double[] sorted = [.. envelope.Order()];
        double noise = sorted[sorted.Length / 3],
            amplitude = sorted[Math.Max(0, sorted.Length - 1 - (int)(1 / StepS))];
        if (amplitude <= LeastAmplitudeOverNoise * noise)
        {
            return null;
        }

        amplitude = sorted[(sorted.Length + Array.FindIndex(sorted, value => value > amplitude / 2)) / 2];
        var pulses = Threshold(envelope, amplitude)
            .FindAll(pulse => pulse.LengthS > Math.Max(0.08, smoothingS) && IsNarrow(span, pulse));
        return pulses.Count >= 3 && amplitude > LeastAmplitudeOverNoise * noise
            ? new PulseTrain(span.FrequencyHz, amplitude, pulses, envelope)
            : null;
    }

    /// <summary>
    /// Edges lie at half the level. A pulse must pass 0.6 of it and ends only below 0.3, so that noise cannot split it.
    /// </summary>
    private static List<Interval> Threshold(double[] envelope, double amplitude)
    {
        var pulses = new List<Interval>();
        double riseS = 0,
            fallS = 0,
            half = amplitude / 2;
        bool isOn = false;
        for (int i = 1; i < envelope.Length; i++)
        {
            if (envelope[i] > half != envelope[i - 1] > half)
            {
                double crossingS = (i - (envelope[i] - half) / (envelope[i] - envelope[i - 1])) * StepS;
                (riseS, fallS) = envelope[i] > half ? (isOn ? riseS : crossingS, fallS) : (riseS, crossingS);
            }

            if (isOn && envelope[i] < 0.3 * amplitude)
            {
                pulses.Add(new Interval(riseS, fallS));
            }

            isOn = envelope[i] > (isOn ? 0.3 : 0.6) * amplitude;
        }

        return pulses;
    }

    /// <summary>
    /// Over many seconds a tone wanders with the mains, so only the middle of a long pulse is looked at.
    /// </summary>
    private static bool IsNarrow(MixedSpan span, Interval pulse)
    {
        var middle = pulse.Shrunk(Math.Max(0, pulse.LengthS - MixedSpan.LongestWindowS) / 2);
        return span.PowerBeside(middle, -2) + span.PowerBeside(middle, 2) < 0.2 * span.Mean(middle).Power();
    }
}

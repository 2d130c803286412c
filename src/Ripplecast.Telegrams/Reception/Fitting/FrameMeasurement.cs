using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>Takes from a fit the figures that users see.</summary>
internal static class FrameMeasurement
{
    private const int MostEnvelopePoints = 1200;

    public static Frame Of(FrameFit fit, Baseband baseband)
    {
        var whole = fit.Raster.Whole;
        return new Frame
        {
            Protocol = fit.Protocol,
            OffsetS = whole.StartS,
            DurationS = whole.LengthS,
            Bits = new string(Array.ConvertAll(fit.IsPulse[1..], isPulse => isPulse ? '1' : '0')),
            FrequencyHz = fit.FrequencyHz,
            MainsHz = baseband.MainsHzOver(whole),
            LevelPercent = PercentPerAmplitude(fit, baseband) * SteadyAmplitude(fit),
            SnrDb = 10 * Math.Log10(fit.Snr),
        };
    }

    /// <summary>Adds the figures that take long to measure, and that only a reported frame needs.</summary>
    public static Frame WithDetails(Frame frame, FrameFit fit, Baseband baseband)
    {
        double percent = PercentPerAmplitude(fit, baseband),
            highest = 0;
        var (first, last) = baseband.StepsOf(fit.Raster.Whole);
        int steps = (int)(SignallingVoltage.WindowS(frame.MainsHz) * baseband.RateHz) + 1;
        for (long step = first; step + steps <= last; step += steps)
        {
            var window = baseband.Samples.Slice(step, steps);
            highest = Math.Max(
                highest,
                SignallingVoltage.Measure(window, baseband.RateHz, frame.MainsHz, frame.FrequencyHz)
            );
        }

        double smoothingS = fit.Protocol.PulseS / 3;
        var envelope = new float[Math.Min(MostEnvelopePoints, (int)(4 * frame.DurationS / smoothingS))];
        for (int i = 0; i < envelope.Length; i++)
        {
            double timeS = fit.Raster.Whole.Part(i, envelope.Length).MiddleS;
            envelope[i] = (float)(
                percent * fit.Span.Mean(Interval.From(timeS - smoothingS / 2, smoothingS)).Amplitude()
            );
        }

        return frame with
        {
            SignallingPercent = percent * highest,
            EnvelopePercent = envelope,
        };
    }

    private static double PercentPerAmplitude(FrameFit fit, Baseband baseband)
    {
        var (first, last) = baseband.StepsOf(fit.Raster.Whole);
        return 100 / (baseband.Mains.MeanAmplitude(first, last) + 1e-12);
    }

    /// <summary>Leaves out the pulses' edges, which the transmitter's filter and ours have rounded.</summary>
    private static double SteadyAmplitude(FrameFit fit)
    {
        double sum = 0,
            totalS = 0;
        foreach (var pulse in fit.Pulses)
        {
            var core = pulse.Shrunk(Math.Min(2 * FrameFit.EdgeS, pulse.LengthS / 4));
            sum += fit.Span.Mean(core).Amplitude() * core.LengthS;
            totalS += core.LengthS;
        }

        return sum / totalS + 1e-12;
    }
}

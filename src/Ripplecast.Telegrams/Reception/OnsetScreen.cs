using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Judges an onset once, before each protocol takes a close look at it. On real mains most are noise or loads.</summary>
internal sealed class OnsetScreen(Baseband baseband, LoadWitness loads)
{
    /// <summary>How long before an onset its own frequency is listened to, in windows shorter than any gap between telegrams.</summary>
    private const double ContextS = 12, WindowS = 0.25;
    private const int LeastWindows = 12;

    /// <summary>The lower quartile of noise's power, over its mean. Pulses of an earlier telegram leave that quartile alone.</summary>
    private const double QuartileOverMean = 0.288;

    /// <summary>So few windows give a rough figure, which must not raise the noise where that is white.</summary>
    private const double Caution = 0.5;

    private readonly MixedSpan _span = new(baseband);
    private (double TimeS, bool IsLoad) _lastHearing = (double.NaN, false);

    /// <summary>The onset with the noise at its own frequency, which beside a fluttering harmonic is far above that of its band.</summary>
    public Onset WithLocalNoise(Onset onset)
    {
        if (onset.TimeS - baseband.FirstStep / baseband.RateHz < LeastWindows * WindowS)
        {
            return onset;
        }

        _span.Mix(new Interval(onset.TimeS - ContextS, onset.TimeS), onset.FrequencyHz);
        Span<double> powers = stackalloc double[(int)(_span.Extent.LengthS / WindowS)];
        for (int i = 0; i < powers.Length; i++)
        {
            powers[i] = _span.Mean(Interval.From(_span.Extent.StartS + i * WindowS, WindowS)).Power();
        }

        powers.Sort();
        return onset with { NoisePerHz = Math.Max(onset.NoisePerHz, Caution * powers[powers.Length / 4] / QuartileOverMean * WindowS) };
    }

    /// <summary>Whether a frequency lies on a harmonic, and an amplitude there is no more than loads make it flutter by.</summary>
    public bool IsFlutter(double frequencyHz, double amplitude) =>
        OrderOf(frequencyHz) is not null && 100 * amplitude < FrameJudge.LeastPercentOnHarmonic / 2 * baseband.Mains.Amplitude;

    /// <summary>Whether a start pulse is an appliance that has moved a harmonic.</summary>
    public bool IsLoad(StartPulse start)
    {
        if (OrderOf(start.FrequencyHz) is not { } order)
        {
            return false;
        }

        if (!(Math.Abs(start.TimeS - _lastHearing.TimeS) < 0.02))
        {
            _lastHearing = (start.TimeS, loads.SawLoad(start.TimeS, order, start.Amplitude, baseband.Mains.FrequencyHz));
        }

        return _lastHearing.IsLoad;
    }

    private int? OrderOf(double frequencyHz) =>
        Math.Abs(Math.IEEERemainder(frequencyHz, baseband.Mains.FrequencyHz)) < Baseband.HarmonicReachHz
            ? (int)Math.Round(frequencyHz / baseband.Mains.FrequencyHz)
            : null;
}

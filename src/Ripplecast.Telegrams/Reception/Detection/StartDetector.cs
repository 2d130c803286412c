using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Detection;

/// <summary>Finds the start pulses of protocols whose start pulses are about equally long.</summary>
internal sealed class StartDetector
{
    /// <summary>One detector serves all start pulses within this ratio of the shortest.</summary>
    private const double StartLengthRatio = 2;

    private readonly Baseband _baseband;
    private readonly MixedSpan _span;
    private readonly List<Protocol> _protocols;
    private readonly OnsetDetector _onsets;
    private readonly double _examinedS;
    private readonly double _longestPulseS;
    private readonly List<Onset> _pending = [];

    private StartDetector(Baseband baseband, MixedSpan span, List<Protocol> protocols, WindowShape window)
    {
        (_baseband, _span, _protocols) = (baseband, span, protocols);
        _onsets = new OnsetDetector(baseband, Math.Sqrt(protocols[0].StartS * protocols[^1].StartS), window);
        foreach (var protocol in protocols)
        {
            _examinedS = Math.Max(_examinedS, StartPulse.ExaminedS(protocol));
            _longestPulseS = Math.Max(_longestPulseS, protocol.PulseS);
        }
    }

    public double NoisePerHz => _onsets.NoisePerHz;

    /// <summary>Detectors for all the protocols, the one for the shortest start pulses first.</summary>
    public static List<StartDetector> For(Baseband baseband, ReceiverOptions options)
    {
        var (detectors, span) = (new List<StartDetector>(), new MixedSpan(baseband));
        var rest = new List<Protocol>(options.Protocols);
        rest.Sort((a, b) => a.StartS.CompareTo(b.StartS));
        while (rest.Count > 0)
        {
            var alike = rest.FindAll(protocol => protocol.StartS <= StartLengthRatio * rest[0].StartS);
            detectors.Add(new StartDetector(baseband, span, alike, options.Window));
            rest.RemoveRange(0, alike.Count);
        }

        return detectors;
    }

    /// <summary>Call after the baseband has advanced. Adds the start pulses that are now complete.</summary>
    public void Advance(double leastAmplitude, List<StartPulse> starts)
    {
        if (_onsets.Advance() is { } found && found.TimeS > _baseband.StartS)
        {
            _pending.Add(found);
        }

        while (_pending.Count > 0 && _baseband.EndS >= _pending[0].TimeS + _examinedS)
        {
            if (_pending[0].Amplitude >= leastAmplitude)
            {
                Examine(WithLocalNoise(_pending[0]), starts);
            }

            _pending.RemoveAt(0);
        }
    }

    private void Examine(Onset onset, List<StartPulse> starts)
    {
        // The onset's amplitude is a rough figure, so it may be half of what a readable pulse has.
        if (4 * onset.Amplitude * onset.Amplitude * _longestPulseS / onset.NoisePerHz < StartPulse.LeastSlotSnr)
        {
            return;
        }

        double fromS = onset.TimeS - 1.6 * _protocols[^1].StartS - StartPulse.LeadInS;
        _span.Mix(new Interval(fromS, onset.TimeS + _examinedS), onset.FrequencyHz, onset.Amplitude);
        foreach (var protocol in _protocols)
        {
            if (StartPulse.Examine(onset, protocol, _span) is { } start)
            {
                starts.Add(start);
            }
        }
    }

    /// <summary>
    /// Beside a fluctuating harmonic, the noise at the onset's own frequency is far above that of its band.
    /// </summary>
    private Onset WithLocalNoise(Onset onset)
    {
        const double contextS = 12,
            windowS = 0.25,
            leastContextS = 3;
        if (onset.TimeS - _baseband.StartS < leastContextS)
        {
            return onset;
        }

        _span.Mix(new Interval(onset.TimeS - contextS, onset.TimeS), onset.FrequencyHz);
        Span<double> powers = stackalloc double[(int)(_span.Extent.LengthS / windowS)];
        for (int i = 0; i < powers.Length; i++)
        {
            powers[i] = _span.Mean(Interval.From(_span.Extent.StartS + i * windowS, windowS)).Power();
        }

        return onset with
        {
            NoisePerHz = Math.Max(onset.NoisePerHz, Quantile.NoiseAmong(powers) * windowS),
        };
    }
}

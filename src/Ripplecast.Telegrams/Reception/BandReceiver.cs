using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Receives the band around one tone: it filters the band, detects start pulses and has their frames read.
/// </summary>
internal sealed class BandReceiver
{
    /// <summary>A found band is closed if the spectrum has shown no tone in it for this long.</summary>
    private const double IdleS = 120;

    /// <summary>Detection needs no finer timing than this, so most steps cost only the filter.</summary>
    private const int StepsPerDetection = 4;

    /// <summary>In a found band, pulses below this share of the tone that revealed it are not examined.</summary>
    private const double LeastShareOfTone = 0.4;

    private readonly FrontEnd _frontEnd;
    private readonly Baseband _baseband;
    private readonly List<StartDetector> _detectors;
    private readonly FrameReader _reader;
    private readonly List<StartPulse> _newStarts = [];
    private readonly List<StartPulse> _recentStarts = [];
    private readonly double _historyS;
    private double _leastAmplitude;

    public BandReceiver(FrontEnd frontEnd, ToneBand band, ReceiverContext context, long firstStep, double historyS)
    {
        (Band, _historyS) = (band, historyS);
        _frontEnd = frontEnd;
        _leastAmplitude = band.IsNominal ? 0 : double.MaxValue;
        _baseband = new Baseband(frontEnd, band, firstStep, historyS);
        _detectors = StartDetector.For(_baseband, context.Options);
        _reader = new FrameReader(frontEnd, _baseband, context);
    }

    public ToneBand Band { get; }

    /// <summary>
    /// Found bands overlap. A tone that one of these covers is left to that band, which has heard more of it.
    /// </summary>
    public List<BandReceiver> OlderBands { get; init; } = [];

    /// <summary>When the spectrum last showed a tone here.</summary>
    public long LastToneStep { get; private set; }

    /// <summary>Set while the last telegram here only mirrored that of another band.</summary>
    public bool IsImage { get; set; }

    public Frame? LastTelegram { get; set; }

    public bool IsBusy => _reader.IsBusy;

    public bool IsIdle => _baseband.Samples.End - LastToneStep > IdleS * _baseband.RateHz && !IsBusy;

    /// <summary>Notes that the spectrum shows a tone here now.</summary>
    public void NoteTone(double amplitude)
    {
        LastToneStep = _frontEnd.Steps;
        _leastAmplitude = Math.Min(_leastAmplitude, LeastShareOfTone * amplitude);
    }

    public ToneStatus Status()
    {
        var mains = _baseband.Mains;
        double toneHz = LastTelegram?.FrequencyHz ?? Band.ToneHz;
        if (!mains.IsPresent)
        {
            return new ToneStatus(toneHz, 0, 0, 0);
        }

        int steps = (int)(SignallingVoltage.WindowS(mains.FrequencyHz) * _baseband.RateHz) + 1;
        var latest = _baseband.Samples.Slice(_baseband.Samples.End - steps, steps);
        double percent = 100 / (mains.Amplitude + 1e-12);
        return new ToneStatus(
            toneHz,
            percent * ToneRefinement.Fit(latest, toneHz / _baseband.RateHz).Amplitude,
            percent * Math.Sqrt(_detectors[0].NoisePerHz),
            percent * SignallingVoltage.Measure(latest, _baseband.RateHz, mains.FrequencyHz, toneHz)
        );
    }

    /// <summary>
    /// Takes every step that the front end is ahead by: one as a rule, many just after the tone was found.
    /// </summary>
    public void CatchUp(List<Frame> frames)
    {
        while (_baseband.TryAdvance())
        {
            if (_baseband.Samples.End % StepsPerDetection == 0)
            {
                foreach (var detector in _detectors)
                {
                    detector.Advance(_leastAmplitude, _newStarts);
                }

                if (_reader.TakeNextStart() is { } next)
                {
                    _newStarts.Add(next);
                }

                foreach (var start in _newStarts)
                {
                    Open(start);
                }

                _newStarts.Clear();
                _reader.Advance(frames, isLast: false);
            }
        }
    }

    public void Finish(List<Frame> frames) => _reader.Advance(frames, isLast: true);

    /// <summary>
    /// The strongest start pulse that was seen here when a frame began, if possible one of its protocol.
    /// </summary>
    public StartPulse? StartOf(Frame frame)
    {
        double toleranceS = Math.Max(0.2, frame.Protocol.StartS / 3);
        var starts = _recentStarts.FindAll(start => Math.Abs(start.TimeS - frame.OffsetS) < toleranceS);
        starts.Sort((a, b) => b.Amplitude.CompareTo(a.Amplitude));
        return starts.Find(start => start.Protocol == frame.Protocol) ?? starts.FirstOrDefault();
    }

    private void Open(StartPulse start)
    {
        if (!OlderBands.Exists(older => older.Band.Covers(start.FrequencyHz)))
        {
            _reader.Add(start);
            _recentStarts.Add(start);
            _recentStarts.RemoveRange(0, _recentStarts.FindIndex(old => old.TimeS > start.TimeS - _historyS));
        }
    }
}

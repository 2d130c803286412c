using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>Receives one tone: baseband, onsets, start pulses, frames.</summary>
internal sealed class ToneChannel
{
    /// <summary>One detector serves all start pulses within this ratio of the shortest.</summary>
    private const double StartLengthRatio = 2;
    private const double IdleS = 120;
    private const double SameStartS = 0.2;
    private const int RememberedStarts = 256;

    private readonly Baseband _baseband;
    private readonly MixedSpan _span;
    private readonly OnsetScreen _screen;
    private readonly FrameArbiter _arbiter;
    private readonly List<(OnsetDetector Detector, List<Protocol> Protocols)> _detectors = [];
    private readonly List<(Onset Onset, Protocol Protocol)> _onsets = [];
    private readonly Queue<StartPulse> _recentStarts = new();

    public ToneChannel(
        FrontEnd frontEnd, ToneBand band, ReceiverOptions options, List<double> gapsS, long firstStep, double historyS, Allowance? readings)
    {
        Band = band;
        LastUsefulStep = frontEnd.Steps;
        _baseband = new Baseband(frontEnd, band, firstStep, historyS);
        _span = new MixedSpan(_baseband);
        _screen = new OnsetScreen(_baseband, new LoadWitness(frontEnd));
        var judge = new FrameJudge(_baseband, options, gapsS);
        _arbiter = new FrameArbiter(_baseband, judge, isProtocolKnown: options.Protocols.Count == 1, readings);
        var rest = new List<Protocol>(options.Protocols);
        rest.Sort((a, b) => a.StartS.CompareTo(b.StartS));
        while (rest.Count > 0)
        {
            var alike = rest.FindAll(protocol => protocol.StartS <= StartLengthRatio * rest[0].StartS);
            _detectors.Add((new OnsetDetector(_baseband, Math.Sqrt(alike[0].StartS * alike[^1].StartS), options.Window), alike));
            rest.RemoveRange(0, alike.Count);
        }
    }

    public ToneBand Band { get; }

    /// <summary>Found bands overlap. A tone that one of these covers is left to it, which has heard more of it.</summary>
    public List<ToneChannel> Elders { get; init; } = [];

    /// <summary>When the spectrum last showed a tone here.</summary>
    public long LastUsefulStep { get; set; }

    /// <summary>Set while the last telegram here only mirrored that of another channel.</summary>
    public bool IsImage { get; set; }

    public bool HasHeardTelegram => _arbiter.LastTelegram is not null;

    public bool CanBeClosed => !_arbiter.IsBusy && (IsImage || !(_baseband.EndS - _arbiter.LastTelegram?.OffsetS < TimeSpan.SecondsPerDay));

    /// <summary>A found tone that came to nothing.</summary>
    public bool IsIdle => _baseband.Samples.End - LastUsefulStep > IdleS * _baseband.RateHz && !HasHeardTelegram && !_arbiter.IsBusy;

    public ToneStatus Status
    {
        get
        {
            var mains = _baseband.Mains;
            double toneHz = _arbiter.LastTelegram?.FrequencyHz ?? Band.ToneHz;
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
                percent * Math.Sqrt(_detectors[0].Detector.NoisePerHz),
                percent * SignallingVoltage.Measure(latest, _baseband.RateHz, mains.FrequencyHz, toneHz));
        }
    }

    /// <summary>Takes every step that the front end is ahead by: one as a rule, many just after the tone was found.</summary>
    public void CatchUp(List<Frame> frames)
    {
        while (_baseband.TryAdvance())
        {
            // Nothing below needs finer timing than this, and most steps then cost only the filter.
            if (_baseband.Samples.End % 4 == 0)
            {
                DetectOnsets();
                ExamineOnsets();
                _arbiter.Advance(frames, isLast: false);
            }
        }
    }

    public void Finish(List<Frame> frames) => _arbiter.Advance(frames, isLast: true);

    /// <summary>The strongest start pulse that was seen here at a time.</summary>
    public StartPulse? StartAt(double timeS, Protocol protocol) => _recentStarts
        .Where(start => Math.Abs(start.TimeS - timeS) < Math.Max(SameStartS, protocol.StartS / 3))
        .MaxBy(start => (start.Protocol == protocol, start.Amplitude));

    private bool IsLeftToElder(double frequencyHz) => Elders.Exists(elder => elder.Band.Covers(frequencyHz));

    private void DetectOnsets()
    {
        foreach (var (detector, protocols) in _detectors)
        {
            // A named tone's faint frames on a harmonic are read, so that their rejection says why.
            if (detector.Advance() is { } found && (Band.IsNominal || !_screen.IsFlutter(found.FrequencyHz, found.Amplitude)))
            {
                var onset = _screen.WithLocalNoise(found);
                foreach (var protocol in protocols)
                {
                    _onsets.Add((onset, protocol));
                }
            }
        }
    }

    private void ExamineOnsets()
    {
        for (int i = 0; i < _onsets.Count; i++)
        {
            var (onset, protocol) = _onsets[i];
            if (_baseband.EndS < onset.TimeS + StartPulse.ExaminedS(protocol))
            {
                continue;
            }

            _onsets.RemoveAt(i--);
            if (onset.TimeS > _baseband.FirstStep / _baseband.RateHz && StartPulse.Examine(onset, protocol, _span) is { } start
                && !IsLeftToElder(start.FrequencyHz) && !_screen.IsLoad(start))
            {
                _arbiter.Add(start);
                _recentStarts.Enqueue(start);
                if (_recentStarts.Count > RememberedStarts * _detectors.Count)
                {
                    _recentStarts.Dequeue();
                }
            }
        }
    }
}

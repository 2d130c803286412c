using Ripplecast.Signals;
using Ripplecast.Telegrams.Reception;

namespace Ripplecast.Telegrams;

/// <summary>Turns mains samples into frames, in fixed memory. How the samples are cut into blocks never changes the result.</summary>
public sealed class Receiver
{
    /// <summary>The lowest sample rate.</summary>
    public const int LowestRateHz = 400;

    /// <summary>The highest sample rate.</summary>
    public const int HighestRateHz = 384_000;

    /// <summary>How far back a newly found tone is replayed, so that the telegram which gave it away is heard too.</summary>
    private const double ReplayS = 110, ShortReplayS = 20;

    /// <summary>A tone this much weaker than another that starts with it is a by-product, wherever it lies.</summary>
    private const double ImageShare = 1 / 3.0;
    private const double SameToneHz = 2;

    /// <summary>
    /// A channel that has a tone just outside its range hears it at least this much weaker than the one that has it inside.
    /// </summary>
    private const double BandEdgeLoss = 1.5;
    private const int MostFoundTones = 6;

    private readonly ReceiverOptions _options;
    private readonly FrontEnd _frontEnd;
    private readonly ToneFinder? _finder;

    /// <summary>For faint tones that no utility is known to use: seconds of replay, and frames read. One telegram takes some 100.</summary>
    private readonly Allowance _replays = new(earnedPerS: 0.5, mostSaved: 3 * ReplayS), _readings = new(earnedPerS: 0.03, mostSaved: 120);
    private readonly List<ToneChannel> _channels = [];
    private readonly List<double> _gapsS = [];
    private readonly List<Frame> _fresh = [];
    private readonly double _historyS;
    private readonly InputLevel? _input;
    private long _sampleCount;

    /// <exception cref="ArgumentException">The rate is out of range, or a tone does not fit it.</exception>
    public Receiver(int sampleRateHz, ReceiverOptions options)
    {
        Validate(sampleRateHz, options);
        SampleRateHz = sampleRateHz;
        _options = options;
        var bands = options.FrequenciesHz.Select(ToneBand.Nominal).ToList();
        bool isBlind = bands.Count == 0;
        double topHz = isBlind || options.KeepsSpectrum ? MainsSpectrum.TopHz : 0, stepRateHz = 100;
        foreach (var band in bands)
        {
            topHz = Math.Max(topHz, band.CentreHz + band.HalfWidthHz);
            stepRateHz = Math.Max(stepRateHz, 2 * band.HalfWidthHz + BandFilter.TransitionHz);
        }

        // A short frame may wait for the longest raster to end, and is measured only then.
        double examinedS = options.Protocols.Max(StartPulse.ExaminedS) + options.Protocols.Max(protocol => protocol.StartS);
        _historyS = 1.15 * options.Protocols.Max(protocol => protocol.DurationS) + FrameJudge.ContextS + examinedS;
        double replayS = isBlind ? ReplayS : 0;
        _frontEnd = new FrontEnd(sampleRateHz, topHz, stepRateHz, replayS + examinedS + LoadWitness.LookBackS, replayS + _historyS);
        _input = bands.Count > 1 ? new InputLevel() : null;
        Spectrum = isBlind || options.KeepsSpectrum ? new MainsSpectrum(_frontEnd, options.Window) : null;
        _finder = isBlind ? new ToneFinder(Spectrum!) : null;
        foreach (var band in bands)
        {
            _channels.Add(new ToneChannel(_frontEnd, band, options, _gapsS, firstStep: 0, _historyS, readings: null));
        }
    }

    /// <summary>Samples a second of the input.</summary>
    public int SampleRateHz { get; }

    /// <summary>How much input has been taken.</summary>
    public double ElapsedS => (double)_sampleCount / SampleRateHz;

    /// <summary>The mains as it is now.</summary>
    public MainsTracker Mains => _frontEnd.Mains;

    /// <summary>The spectrum as it is now; null if the tones are known and it was not asked for.</summary>
    public MainsSpectrum? Spectrum { get; }

    /// <summary>The tones that were named, or those found that have carried a telegram, as they are now.</summary>
    public IEnumerable<ToneStatus> Tones => _channels
        .Where(channel => _finder is null || channel is { HasHeardTelegram: true, IsImage: false })
        .Select(channel => channel.Status);

    /// <summary>Takes any number of samples, full scale being 1, and adds the frames that end in them.</summary>
    public void Process(ReadOnlySpan<float> samples, ICollection<Frame> frames)
    {
        _sampleCount += samples.Length;
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, FrontEnd.MostSamplesPerPush);
            _frontEnd.Push(samples[..count]);
            _input?.Add(samples[..count]);
            samples = samples[count..];
            while (_frontEnd.TryStep())
            {
                Step(frames);
            }
        }
    }

    /// <summary>Says that samples were lost before the next one. A frame across that point is rejected.</summary>
    public void MarkGap()
    {
        _gapsS.RemoveAll(gapS => gapS < ElapsedS - _historyS);
        _gapsS.Add(ElapsedS);
    }

    /// <summary>Ends the input, and adds the frames that were still waiting for more.</summary>
    public void Finish(ICollection<Frame> frames)
    {
        foreach (var channel in _channels)
        {
            channel.Finish(_fresh);
            Deliver(channel, frames);
        }
    }

    private static void Validate(int sampleRateHz, ReceiverOptions options)
    {
        if (sampleRateHz is < LowestRateHz or > HighestRateHz)
        {
            throw new ArgumentException($"the sample rate is {sampleRateHz} Hz, but must be from {LowestRateHz} to {HighestRateHz} Hz");
        }

        if (options.Protocols.Count == 0)
        {
            throw new ArgumentException("there is no protocol to listen for");
        }

        foreach (double toneHz in options.FrequenciesHz)
        {
            if (toneHz >= sampleRateHz / 2.0)
            {
                throw new ArgumentException(
                    $"a tone of {toneHz} Hz is above half the sample rate of {sampleRateHz} Hz; "
                        + $"record at {Math.Ceiling(2.2 * toneHz)} Hz or more");
            }

            if (toneHz is not (>= ReceiverOptions.LowestToneHz and <= ReceiverOptions.HighestToneHz))
            {
                throw new ArgumentException(
                    $"a tone of {toneHz} Hz is outside {ReceiverOptions.LowestToneHz} to {ReceiverOptions.HighestToneHz} Hz");
            }
        }
    }

    private void Step(ICollection<Frame> frames)
    {
        if (Spectrum is not null && Spectrum.TryAdvance() && _finder is not null && Mains.IsPresent)
        {
            foreach (double toneHz in _finder.FindRisingTones())
            {
                Watch(toneHz);
            }

            while (_channels.Find(static channel => channel.IsIdle) is { } idle)
            {
                Close(idle);
            }
        }

        foreach (var channel in _channels)
        {
            channel.CatchUp(_fresh);
            Deliver(channel, frames);
        }
    }

    private void Watch(double toneHz)
    {
        ToneChannel? idlest = null;
        foreach (var channel in _channels)
        {
            if (channel.Band.Covers(toneHz))
            {
                channel.LastUsefulStep = _frontEnd.Steps;
                return;
            }

            if (channel.CanBeClosed && (idlest is null || channel.LastUsefulStep < idlest.LastUsefulStep))
            {
                idlest = channel;
            }
        }

        if (_channels.Count < MostFoundTones || (idlest is not null && Close(idlest)))
        {
            bool isWorthIt = UsualTones.IsNear(toneHz) || _replays.TrySpend(ReplayS, _frontEnd.Steps / _frontEnd.StepRateHz);
            double replayS = isWorthIt ? ReplayS : ShortReplayS;
            long firstStep = Math.Max(0, _frontEnd.Steps - (long)(replayS * _frontEnd.StepRateHz));
            var band = ToneBand.Found(toneHz);
            _channels.Add(new ToneChannel(_frontEnd, band, _options, _gapsS, firstStep, _historyS, _readings) { Elders = [.. _channels] });
        }
    }

    private bool Close(ToneChannel closed)
    {
        _channels.ForEach(channel => channel.Elders.Remove(closed));
        return _channels.Remove(closed);
    }

    private void Deliver(ToneChannel source, ICollection<Frame> frames)
    {
        foreach (var frame in _fresh)
        {
            bool isImage = IsImage(frame, source);
            source.IsImage = frame.IsTelegram ? isImage : source.IsImage;
            if (!isImage && !source.IsImage)
            {
                frames.Add(frame);
            }
        }

        _fresh.Clear();
    }

    /// <summary>Whether a telegram is another channel's over again: its image, or its own tone where two found bands overlap.</summary>
    private bool IsImage(Frame frame, ToneChannel source)
    {
        // Named tones may well carry one telegram together, so there only clipping makes images.
        if (!(_finder is not null || _input?.IsClipping == true) || source.StartAt(frame.OffsetS, frame.Protocol) is not { } own)
        {
            return false;
        }

        bool Outweighs(StartPulse other, bool isOlder) =>
            Math.Abs(other.FrequencyHz - own.FrequencyHz) < SameToneHz
                ? other.Amplitude > BandEdgeLoss * own.Amplitude
                    || (isOlder && other.Protocol == frame.Protocol && BandEdgeLoss * other.Amplitude > own.Amplitude)
            : Images.AreMirrored(other.FrequencyHz, own.FrequencyHz, Mains.FrequencyHz) ? other.Amplitude > own.Amplitude
            : ImageShare * other.Amplitude > own.Amplitude;
        return _channels.Index().Any(other => other.Item != source && other.Item.StartAt(frame.OffsetS, frame.Protocol) is { } start
            && Outweighs(start, isOlder: other.Index < _channels.IndexOf(source)));
    }
}

/// <summary>One tone at one instant.</summary>
/// <param name="FrequencyHz">As measured in its last telegram; the nominal one before that.</param>
/// <param name="LevelPercent">Its amplitude now, over the fundamental's.</param>
/// <param name="NoisePercent">The noise around it in 1 Hz, as an amplitude over the fundamental's.</param>
/// <param name="SignallingPercent">The signalling voltage now by IEC 61000-4-30, over the fundamental.</param>
public readonly record struct ToneStatus(double FrequencyHz, double LevelPercent, double NoisePercent, double SignallingPercent);

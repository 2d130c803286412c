using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Channels;
using Ripplecast.Telegrams.Reception;
using Ripplecast.Telegrams.Reception.Decision;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.Telegrams;

/// <summary>
/// Turns mains samples into frames, in fixed memory. How the samples are cut into blocks never changes the result.
/// </summary>
public sealed class Receiver
{
    /// <summary>The lowest sample rate.</summary>
    public const int LowestRateHz = 400;

    /// <summary>The highest sample rate.</summary>
    public const int HighestRateHz = 384_000;

    /// <summary>
    /// How far back a newly found tone is replayed, so that the telegram which revealed it is heard too.
    /// </summary>
    private const double ReplayS = 110;

    /// <summary>At most this many found bands are received at once, besides those of known channels.</summary>
    private const int MostFoundBands = 6;

    private readonly ReceiverContext _context;
    private readonly FrontEnd _frontEnd;
    private readonly ToneFinder? _finder;
    private readonly List<BandReceiver> _bands = [];
    private readonly List<Frame> _fresh = [];
    private readonly double _historyS;
    private readonly InputLevel? _input;
    private long _sampleCount;

    /// <exception cref="ArgumentException">The rate is out of range, or a tone does not fit it.</exception>
    public Receiver(int sampleRateHz, ReceiverOptions options)
        : this(sampleRateHz, options, ReceptionModel.Trained) { }

    internal Receiver(int sampleRateHz, ReceiverOptions options, ReceptionModel model)
    {
        Validate(sampleRateHz, options);
        SampleRateHz = sampleRateHz;
        _context = new ReceiverContext(options, model, new ChannelTable(options.Channels), GapsS: []);
        bool isBlind = options.FrequenciesHz.Count == 0;
        double topHz = isBlind || options.KeepsSpectrum ? MainsSpectrum.TopHz : 0,
            stepRateHz = 100;
        foreach (double toneHz in options.FrequenciesHz)
        {
            var band = ToneBand.Nominal(toneHz);
            topHz = Math.Max(topHz, band.CentreHz + band.HalfWidthHz);
            stepRateHz = Math.Max(stepRateHz, 2 * band.HalfWidthHz + BandFilter.TransitionHz);
        }

        // A frame that counts mains cycles lasts longer while the mains is slow.
        const double slowing = 1.15;
        double frameS = 0;
        foreach (var protocol in options.Protocols)
        {
            frameS = Math.Max(frameS, slowing * protocol.DurationS + 2 * StartPulse.ExaminedS(protocol) + 2);
        }

        _historyS = frameS + FrameFeatures.HistoryS;
        double sampleHistoryS = Math.Max(frameS, isBlind ? ReplayS + 2 : 0);
        _frontEnd = new FrontEnd(sampleRateHz, topHz, stepRateHz, sampleHistoryS, Math.Max(_historyS, ReplayS) + 2);
        _input = options.FrequenciesHz.Count > 1 ? new InputLevel() : null;
        Spectrum = isBlind || options.KeepsSpectrum ? new MainsSpectrum(_frontEnd, options.Window) : null;
        _finder = isBlind ? new ToneFinder(Spectrum!, findsFaintUnusualTones: false) : null;
        foreach (double toneHz in options.FrequenciesHz)
        {
            _bands.Add(new BandReceiver(_frontEnd, ToneBand.Nominal(toneHz), _context, firstStep: 0, _historyS));
        }

        foreach (var channel in options.Channels)
        {
            if (
                isBlind
                && channel.FrequencyHz < Math.Min(_frontEnd.RateHz / 2, Spectrum!.Power.Length * Spectrum.BinHz)
            )
            {
                Watch(new RisingTone(channel.FrequencyHz, Amplitude: 0));
            }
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
    public IEnumerable<ToneStatus> Tones =>
        _bands
            .Where(band => _finder is null || band.LastTelegram is not null || HasChannel(band))
            .Select(band => band.Status());

    /// <summary>
    /// The channels that sure telegrams have come on. A change gives a new list, and leaves the old one as it is.
    /// </summary>
    public IReadOnlyList<RippleChannel> Channels => _context.Channels.All;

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
        _context.GapsS.RemoveAll(gapS => gapS < ElapsedS - _historyS);
        _context.GapsS.Add(ElapsedS);
    }

    /// <summary>Forgets the channels that match. A sure telegram acquires a channel again.</summary>
    public void ForgetChannels(Predicate<RippleChannel> match) => _context.Channels.Forget(match);

    /// <summary>Ends the input, and adds the frames that were still waiting for more.</summary>
    public void Finish(ICollection<Frame> frames)
    {
        foreach (var band in _bands)
        {
            band.Finish(_fresh);
            Deliver(band, frames);
        }
    }

    private static void Validate(int sampleRateHz, ReceiverOptions options)
    {
        if (sampleRateHz is < LowestRateHz or > HighestRateHz)
        {
            throw new ArgumentException(
                $"the sample rate is {sampleRateHz} Hz, but must be from {LowestRateHz} to {HighestRateHz} Hz"
            );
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
                        + $"record at {Math.Ceiling(2.2 * toneHz)} Hz or more"
                );
            }

            if (toneHz is not (>= ReceiverOptions.LowestToneHz and <= ReceiverOptions.HighestToneHz))
            {
                throw new ArgumentException(
                    $"a tone of {toneHz} Hz is outside {ReceiverOptions.LowestToneHz} to "
                        + $"{ReceiverOptions.HighestToneHz} Hz"
                );
            }
        }
    }

    private void Step(ICollection<Frame> frames)
    {
        if (Spectrum is not null && Spectrum.TryAdvance() && _finder is not null && Mains.IsPresent)
        {
            foreach (var tone in _finder.FindRisingTones())
            {
                Watch(tone);
            }

            for (int i = _bands.Count - 1; i >= 0; i--)
            {
                if (_bands[i].IsIdle && !HasChannel(_bands[i]))
                {
                    Close(_bands[i]);
                }
            }
        }

        foreach (var band in _bands)
        {
            band.CatchUp(_fresh);
            Deliver(band, frames);
        }
    }

    private bool HasChannel(BandReceiver band)
    {
        foreach (var channel in _context.Channels.All)
        {
            if (band.Band.Covers(channel.FrequencyHz))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Makes sure that a tone is received. If all bands are in use, the one that was silent longest gives way.
    /// </summary>
    private void Watch(RisingTone tone)
    {
        BandReceiver? idlest = null;
        foreach (var band in _bands)
        {
            if (band.Band.Covers(tone.FrequencyHz))
            {
                band.NoteTone(tone.Amplitude);
                return;
            }

            if (!band.IsBusy && !HasChannel(band) && (idlest is null || band.LastToneStep < idlest.LastToneStep))
            {
                idlest = band;
            }
        }

        if (_bands.Count >= MostFoundBands + Channels.Count)
        {
            if (idlest is null)
            {
                return;
            }

            Close(idlest);
        }

        long firstStep = Math.Max(0, _frontEnd.Steps - (long)(ReplayS * _frontEnd.StepRateHz));
        var found = ToneBand.Found(tone.FrequencyHz);
        _bands.Add(new BandReceiver(_frontEnd, found, _context, firstStep, _historyS) { OlderBands = [.. _bands] });
        _bands[^1].NoteTone(tone.Amplitude);
    }

    private void Close(BandReceiver closed)
    {
        _bands.Remove(closed);
        foreach (var band in _bands)
        {
            band.OlderBands.Remove(closed);
        }
    }

    private void Deliver(BandReceiver source, ICollection<Frame> frames)
    {
        foreach (var frame in _fresh)
        {
            bool isImage = IsImage(frame, source);
            source.IsImage = frame.IsTelegram ? isImage : source.IsImage;
            if (isImage || source.IsImage)
            {
                continue;
            }

            frames.Add(frame);
            source.LastTelegram = frame.IsTelegram ? frame : source.LastTelegram;
            if (frame is { IsTelegram: true, Confidence: >= Frame.SureConfidence })
            {
                _context.Channels.Learn(frame);
            }
        }

        _fresh.Clear();
    }

    /// <summary>
    /// Whether a frame copies that of another band: as its image, or because two found bands overlap.
    /// </summary>
    private bool IsImage(Frame frame, BandReceiver source)
    {
        // Named tones may well carry one telegram together, so among them only clipping makes images.
        bool mayHaveImages = _finder is not null || _input?.IsClipping == true;
        if (!mayHaveImages || source.StartOf(frame) is not { } own)
        {
            return false;
        }

        int sourceIndex = _bands.IndexOf(source);
        for (int i = 0; i < _bands.Count; i++)
        {
            if (
                i != sourceIndex
                && _bands[i].StartOf(frame) is { } other
                && Images.IsCopy(own, other, isOtherBandOlder: i < sourceIndex, Mains.FrequencyHz)
            )
            {
                return true;
            }
        }

        return false;
    }
}

/// <summary>One tone at one instant.</summary>
/// <param name="FrequencyHz">As measured in its last telegram; the nominal one before that.</param>
/// <param name="LevelPercent">Its amplitude now, over the fundamental's.</param>
/// <param name="NoisePercent">The noise around it in 1 Hz, as an amplitude over the fundamental's.</param>
/// <param name="SignallingPercent">The signalling voltage now by IEC 61000-4-30, over the fundamental.</param>
public readonly record struct ToneStatus(
    double FrequencyHz,
    double LevelPercent,
    double NoisePercent,
    double SignallingPercent
);

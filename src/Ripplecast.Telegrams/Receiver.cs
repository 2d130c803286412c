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
    private const double ReplayS = 30;
    private const int MostFoundTones = 6;

    private readonly ReceiverOptions _options;
    private readonly FrontEnd _frontEnd;
    private readonly ToneFinder? _finder;
    private readonly List<ToneChannel> _channels = [];
    private readonly List<double> _gapsS = [];
    private readonly List<Frame> _fresh = [];
    private readonly double _historyS;
    private long _sampleCount;

    /// <exception cref="ArgumentException">The rate is out of range, or a tone does not fit it.</exception>
    public Receiver(int sampleRateHz, ReceiverOptions options)
    {
        Validate(sampleRateHz, options);
        (SampleRateHz, _options) = (sampleRateHz, options);
        var bands = options.FrequenciesHz.Select(ToneBand.Nominal).ToList();
        bool isBlind = bands.Count == 0;
        double topHz = isBlind || options.KeepsSpectrum ? MainsSpectrum.TopHz : 0, stepRateHz = 100;
        foreach (var band in bands)
        {
            topHz = Math.Max(topHz, band.CentreHz + band.HalfWidthHz);
            stepRateHz = Math.Max(stepRateHz, 2 * band.HalfWidthHz + BandFilter.TransitionHz);
        }

        // A short frame may wait for the longest raster to end, and is measured only then.
        _historyS = 1.15 * options.Protocols.Max(protocol => protocol.DurationS) + ReplayS;
        _frontEnd = new FrontEnd(sampleRateHz, topHz, stepRateHz, isBlind ? ReplayS : 1, _historyS);
        Spectrum = isBlind || options.KeepsSpectrum ? new MainsSpectrum(_frontEnd, options.Window) : null;
        _finder = isBlind ? new ToneFinder(Spectrum!) : null;
        foreach (var band in bands)
        {
            _channels.Add(new ToneChannel(_frontEnd, band, options, _gapsS, firstStep: 0, _historyS));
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
                    $"a tone of {toneHz} Hz is above half the sample rate of {sampleRateHz} Hz; record at {Math.Ceiling(2.2 * toneHz)} Hz or more");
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

            _channels.RemoveAll(static channel => channel.IsIdle);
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

        if (_channels.Count < MostFoundTones || (idlest is not null && _channels.Remove(idlest)))
        {
            long firstStep = Math.Max(0, _frontEnd.Steps - (long)(ReplayS * _frontEnd.StepRateHz));
            _channels.Add(new ToneChannel(_frontEnd, ToneBand.Found(toneHz), _options, _gapsS, firstStep, _historyS));
        }
    }

    private void Deliver(ToneChannel source, ICollection<Frame> frames)
    {
        foreach (var frame in _fresh)
        {
            source.IsImage = frame.IsTelegram ? _finder is not null && IsImage(frame, source) : source.IsImage;
            if (!source.IsImage)
            {
                frames.Add(frame);
            }
        }

        _fresh.Clear();
    }

    /// <summary>Clipping and rectifier loads mirror a tone about the harmonics, and two found bands may overlap.</summary>
    private bool IsImage(Frame frame, ToneChannel source) =>
        _channels.Exists(other => other != source && other.Outweighs(frame, isOlder: _channels.IndexOf(other) < _channels.IndexOf(source)));
}

/// <summary>One tone at one instant.</summary>
/// <param name="FrequencyHz">As measured in its last telegram; the nominal one before that.</param>
/// <param name="LevelPercent">Its amplitude now, over the fundamental's.</param>
/// <param name="NoisePercent">The noise around it in 1 Hz, as an amplitude over the fundamental's.</param>
/// <param name="SignallingPercent">The signalling voltage now by IEC 61000-4-30, over the fundamental.</param>
public readonly record struct ToneStatus(double FrequencyHz, double LevelPercent, double NoisePercent, double SignallingPercent);

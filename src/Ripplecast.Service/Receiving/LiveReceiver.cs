using System.Collections.Concurrent;
using NodaTime;
using Ripplecast.Audio;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Signals;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>A receiver's signal at one instant.</summary>
/// <param name="MainsHz">Null without mains.</param>
/// <param name="InputPeak">The input's peak, as a share of full scale.</param>
/// <param name="IsClipping">Whether the input reaches full scale.</param>
/// <param name="Tones">Each tone that is watched.</param>
public sealed record SignalStatus(double? MainsHz, double InputPeak, bool IsClipping, IReadOnlyList<ToneStatus> Tones);

/// <summary>
/// The spectrum without the mains: a byte a bin from 0 Hz on, in half decibels above -100 dB of the fundamental.
/// </summary>
public sealed record SpectrumRow(double BinHz, byte[] Levels);

internal sealed record NoMainsInFile(string File) : Notice($"no 50 or 60 Hz mains was found in {File}");

/// <summary>
/// Runs one configured receiver on one channel of a source. It dates the frames, records clips and keeps the live view.
/// </summary>
public sealed class LiveReceiver(
    ReceiverSettings settings,
    ReceiverChannels channels,
    LiveQuality? quality,
    string dataDirectory,
    WallClock clock,
    Health health
)
{
    private const double StatusEveryS = 0.2;
    private const double WatchedForS = 5;

    private readonly List<Frame> _frames = [];
    private readonly InputLevel _input = new();
    private readonly PartHealth _recordingsHealth = health.For(Part.Recordings, settings.Name);
    private readonly List<Range> _placeholders = [];
    private readonly ConcurrentQueue<Interval> _missed = new();
    private float[] _samples = [];
    private Receiver? _receiver;
    private ClipRecorder? _clips;
    private SampleClock _sampleClock = new();
    private PlayedFile? _played;
    private long _heardAtMs = clock.SteadyMs;
    private long _mainsHeardAtMs = -1;
    private PcmFormat _format = new(0);
    private Instant? _recordingStart;
    private IReadOnlyList<RippleChannel>? _watchedChannels;
    private double _nextStatusS;
    private double _watchedUntilS;

    public ReceiverSettings Settings => settings;

    public string Name => settings.Name;

    public ReceiverChannels Channels => channels;

    public PartHealth Health { get; } = health.For(Part.Receiver, settings.Name);

    /// <summary>It is called on the receiver's thread for each dated block of samples that has mains.</summary>
    public required Action<Instant> NoteMains { get; init; }

    /// <summary>Null if it does not measure power quality.</summary>
    public LiveQuality? Quality => quality;

    /// <summary>When it last heard mains, by the steady clock; null if it has not in this run.</summary>
    public long? MainsHeardAtMs => Interlocked.Read(ref _mainsHeardAtMs) is >= 0 and var atMs ? atMs : null;

    /// <summary>Null while no samples come.</summary>
    public SignalStatus? Signal { get; private set; }

    public SpectrumRow? Spectrum { get; private set; }

    public SignalHistory History { get; } = new();

    /// <summary>For how long no samples have come.</summary>
    public double SilentS => (clock.SteadyMs - _heardAtMs) / 1000.0;

    /// <summary>Set when a file has been read to its end.</summary>
    public bool HasEnded { get; private set; }

    public double ElapsedS => _receiver?.ElapsedS ?? 0;

    /// <summary>True if it runs with these settings, apart from their label.</summary>
    public bool Follows(ReceiverSettings wanted) => wanted.Name == Name && wanted.Definition == settings.Definition;

    /// <summary>
    /// Updates the signal five times a second for a while. Without an open dashboard, once a second is enough.
    /// </summary>
    public void Watch() => _watchedUntilS = ElapsedS + WatchedForS;

    /// <summary>
    /// Asks for a recording of a telegram that only other receivers have heard. Any thread may call it.
    /// </summary>
    public void RecordMissed(Interval telegram)
    {
        if (_clips is not null && !HasEnded)
        {
            _missed.Enqueue(telegram);
        }
    }

    /// <summary>Starts on a source that has just been opened.</summary>
    /// <exception cref="InputException">
    /// The source does not have the channel, or its rate does not fit a tone.
    /// </exception>
    public void Begin(PcmFormat format, PlayedFile? played)
    {
        _receiver = null;
        _ = format.IndexOf(settings.Channel);
        if (settings.Source.Start > clock.Now)
        {
            throw new InputException(new StartInFuture(settings.Source.Start.Value));
        }

        try
        {
            var options = settings.Options with { KeepsSpectrum = settings.Source.IsLive, Channels = channels.Known };
            _receiver = new Receiver(format.RateHz, options);
        }
        catch (ArgumentException error)
        {
            throw new InputException(error.Message, error);
        }

        _clips = settings.RecordingsMb > 0 ? new ClipRecorder(settings, format.RateHz, dataDirectory) : null;
        _format = format;
        _played = played;
        _sampleClock = new SampleClock();
        _nextStatusS = _watchedUntilS = 0;
        _watchedChannels = null;
        _recordingStart = settings.Source.Start ?? (quality is null ? null : RecordingStart(format));
        quality?.Begin(format.RateHz);
    }

    /// <summary>
    /// Takes a block of frames that had arrived by a time on the steady clock, and adds what was heard in it.
    /// </summary>
    public void Process(ReadOnlySpan<byte> block, long arrivalMs, bool followsGap, List<HeardFrame> heard)
    {
        if (_receiver is null)
        {
            return;
        }

        if (followsGap)
        {
            _receiver.MarkGap();
            _sampleClock.Reset();
        }

        _samples =
            _samples.Length < block.Length / _format.BytesPerFrame
                ? new float[block.Length / _format.BytesPerFrame]
                : _samples;
        var samples = _format.Extract(block, settings.Channel - 1, _samples, _placeholders);
        channels.ApplyRequests(_receiver);
        _receiver.Process(samples, _frames);
        if (_receiver.Mains.IsPresent)
        {
            Interlocked.Exchange(ref _mainsHeardAtMs, clock.SteadyMs);
        }

        _sampleClock.Observe(_receiver.ElapsedS, arrivalMs);
        _heardAtMs = clock.SteadyMs;
        _clips?.Add(samples);
        FollowDates();
        _input.Add(samples);
        MeasureQuality(samples, followsGap);
        Date(arrivalMs, heard);
        if (_receiver.ElapsedS >= _nextStatusS)
        {
            Snapshot(_receiver);
        }
    }

    /// <summary>Removes the problems of a receiver that no longer runs.</summary>
    public void ForgetProblems()
    {
        Health.Forget();
        _recordingsHealth.Forget();
        channels.Health.Forget();
    }

    /// <summary>The source has ended or failed.</summary>
    public void End(List<HeardFrame> heard)
    {
        _receiver?.Finish(_frames);
        Date(clock.SteadyMs, heard);
        if (_receiver is not null)
        {
            quality?.End(InputStart());
        }

        HasEnded = !settings.Source.IsLive;
        Spectrum = null;
        Signal = HasEnded ? Signal : null;
        if (HasEnded && _receiver is { Mains.WasFound: false })
        {
            Health.Fail(new NoMainsInFile(settings.Source.Name));
        }
    }

    /// <summary>
    /// Notes the reception, and records missed telegrams. Both need to know when the samples were taken.
    /// </summary>
    private void FollowDates()
    {
        if ((!settings.Source.IsLive && settings.Source.Start is null) || InputStart() is not { } start)
        {
            return;
        }

        if (_receiver!.Mains.IsPresent)
        {
            NoteMains(start + Duration.FromSeconds(ElapsedS));
        }

        while (_missed.TryDequeue(out var telegram))
        {
            SaveClip((telegram.Start - start).TotalSeconds, telegram.Duration.TotalSeconds, telegram.Start, "missed");
        }
    }

    private void SaveClip(double fromS, double lengthS, Instant time, string kind)
    {
        try
        {
            _clips?.Save(fromS, lengthS, time, kind);
            _recordingsHealth.Recover();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _recordingsHealth.Fail(error);
        }
    }

    /// <summary>A file without a start has no clock, so all its moments get the time at which they are read.</summary>
    private long SteadyMsAt(double offsetS, long nowMs)
    {
        if (settings.Source.Start is { } start)
        {
            return start.ToUnixTimeMilliseconds() + (long)(1000 * offsetS) - clock.Read().OffsetMs;
        }

        return settings.Source.IsLive ? _sampleClock.SteadyMsAt(offsetS) : nowMs;
    }

    private void MeasureQuality(ReadOnlySpan<float> samples, bool followsGap)
    {
        if (quality is null)
        {
            return;
        }

        if (!ReferenceEquals(_watchedChannels, channels.Known))
        {
            _watchedChannels = channels.Known;
            quality.WatchTones(
                settings.Options.FrequenciesHz is [_, ..] named ? named : SignallingTones.Of(_watchedChannels)
            );
        }

        quality.Process(samples, followsGap, _placeholders, InputStart());
    }

    /// <summary>
    /// A recording is taken to have ended when its file was last written. Null for a live source or a pipe.
    /// </summary>
    private Instant? RecordingStart(PcmFormat format)
    {
        if (settings.Source.File is not { } path || new FileInfo(path) is not { Length: > 0 } file)
        {
            return null;
        }

        var end = Instant.Min(clock.Now, Instant.FromDateTimeUtc(file.LastWriteTimeUtc));
        return end - Duration.FromSeconds((double)file.Length / format.BytesPerFrame / format.RateHz);
    }

    /// <summary>When the input's first sample was taken; null while the clock is not trusted.</summary>
    private Instant? InputStart()
    {
        var state = clock.Read();
        return _recordingStart ?? (state.IsTrusted && ElapsedS > 0 ? state.At(_sampleClock.SteadyMsAt(0)) : null);
    }

    private void Date(long nowMs, List<HeardFrame> heard)
    {
        foreach (var frame in _frames.Where(frame => _played?.Covers(frame.OffsetS) != true))
        {
            long startMs = SteadyMsAt(frame.OffsetS, nowMs);
            long endMs = SteadyMsAt(frame.OffsetS + frame.DurationS, nowMs);
            var played = frame.IsTelegram && _played is not null ? _played with { UntilS = frame.OffsetS } : null;
            heard.Add(new HeardFrame(Name, frame, startMs, endMs) { Played = played });
            if (frame.IsTelegram)
            {
                channels.TakeFrom(_receiver!);
            }

            SaveClip(
                frame.OffsetS,
                frame.DurationS,
                clock.Read().At(startMs),
                frame.IsTelegram ? "telegram" : "rejected"
            );
        }

        _frames.Clear();
    }

    private void Snapshot(Receiver receiver)
    {
        bool isWatched = receiver.ElapsedS < _watchedUntilS;
        _nextStatusS = receiver.ElapsedS + (isWatched ? StatusEveryS : 1) - 0.01;
        Signal = new SignalStatus(
            receiver.Mains.IsPresent ? receiver.Mains.FrequencyHz : null,
            _input.Peak,
            _input.IsClipping,
            [.. receiver.Tones]
        );
        Spectrum = receiver.Spectrum is { } spectrum
            ? new SpectrumRow(
                spectrum.BinHz,
                Array.ConvertAll(spectrum.PercentWithoutMains(), percent =>
                    byte.CreateSaturating(200 + 40 * MathF.Log10(percent / 100 + 1e-9f))
                )
            )
            : null;
        History.Add(new SignalSnapshot(clock.SteadyMs, Signal, Spectrum));
        _input.Reset();
    }
}

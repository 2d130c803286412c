using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using NAudio.CoreAudioApi;
using NAudio.Wave;

namespace Ripplecast.Audio;

/// <summary>A sound card on Windows, in the format that its mixer runs at, so that nothing is resampled.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WasapiSource : AudioSource
{
    private const int QueuedPackets = 400;

    private readonly string _name;
    private readonly WasapiRecorder _recorder;
    private readonly BlockingCollection<(byte[] Bytes, bool FollowsLoss)> _packets = new(QueuedPackets);
    private ReadOnlyMemory<byte> _unread;
    private bool _hasLost;
    private volatile Exception? _stopCause;

    public WasapiSource(string name)
    {
        _name = name;
        try
        {
            using var devices = new MMDeviceEnumerator();
            var device =
                name == "default"
                    ? devices.GetDefaultAudioEndpoint(DataFlow.Capture, Role.Console)
                    : devices
                        .EnumerateAudioEndPoints(DataFlow.Capture, DeviceState.Active)
                        .FirstOrDefault(d => d.FriendlyName == name || d.ID == name)
                        ?? throw new InputException(
                            $"there is no sound device '{name}'; 'ripplecast devices' lists those present"
                        );
            _recorder = StartRawIfPossible(device);
            var wave = _recorder.WaveFormat is WaveFormatExtensible extensible
                ? extensible.ToStandardWaveFormat()
                : _recorder.WaveFormat;
            Format = new PcmFormat(
                wave.SampleRate,
                wave.Channels,
                WavHeader.SampleFormatOf(wave.Encoding, wave.BitsPerSample, name)
            );
        }
        catch (COMException error)
        {
            throw new InputException($"cannot open the sound device '{name}': {error.Message}", error);
        }
    }

    public override PcmFormat Format { get; }

    public static List<CaptureDevice> List()
    {
        using var devices = new MMDeviceEnumerator();
        return
        [
            .. devices
                .EnumerateAudioEndPoints(DataFlow.Capture, DeviceState.Active)
                .Select(d => new CaptureDevice("device", d.FriendlyName, d.ID)),
        ];
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        while (_unread.IsEmpty)
        {
            if (!_packets.TryTake(out var packet, Timeout.Infinite, cancellation))
            {
                throw new InputException(
                    $"the sound device '{_name}' stopped recording. {_stopCause?.Message}".TrimEnd(),
                    _stopCause
                );
            }

            _unread = packet.Bytes;
            Overruns += packet.FollowsLoss ? 1 : 0;
        }

        int count = Math.Min(_unread.Length, buffer.Length / Format.BytesPerFrame * Format.BytesPerFrame);
        _unread.Span[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    public override void Dispose()
    {
        _recorder.RecordingStopped -= NoteStop;
        _recorder.Dispose();
        _packets.Dispose();
    }

    /// <summary>
    /// Raw mode keeps Windows's noise suppression and gain control off the signal, but not every driver has it.
    /// </summary>
    private WasapiRecorder StartRawIfPossible(MMDevice device)
    {
        try
        {
            return Start(new WasapiRecorderBuilder().WithDevice(device).WithSharedMode().WithRawMode());
        }
        catch (Exception error) when (error is InvalidOperationException or COMException)
        {
            return Start(new WasapiRecorderBuilder().WithDevice(device).WithSharedMode());
        }
    }

    private WasapiRecorder Start(WasapiRecorderBuilder builder)
    {
        var recorder = builder.Build();
        try
        {
            recorder.DataAvailable += (bytes, flags, _, _) =>
                _hasLost = !_packets.TryAdd(
                    (bytes.ToArray(), _hasLost || flags.HasFlag(AudioClientBufferFlags.DataDiscontinuity))
                );
            recorder.RecordingStopped += NoteStop;
            recorder.StartRecording();
            return recorder;
        }
        catch
        {
            recorder.RecordingStopped -= NoteStop;
            recorder.Dispose();
            throw;
        }
    }

    private void NoteStop(object? sender, StoppedEventArgs stop)
    {
        _stopCause = stop.Exception;
        _packets.CompleteAdding();
    }
}

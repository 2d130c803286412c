namespace Ripplecast.Audio;

/// <summary>A sound card on Linux. It reports every overrun, and the sample rate that the card really uses.</summary>
internal sealed class AlsaSource : AudioSource
{
    private const int WaitMs = 200;

    /// <summary>ALSA's numbers for our formats, in the order that they are tried.</summary>
    private static readonly (SampleFormat Format, int Code)[] _formats =
    [
        (SampleFormat.S16, 2),
        (SampleFormat.S32, 10),
        (SampleFormat.S24, 32),
        (SampleFormat.S24In32, 6),
        (SampleFormat.F32, 14),
        (SampleFormat.U8, 1),
        (SampleFormat.U16, 4),
        (SampleFormat.F64, 16),
    ];

    /// <summary>ALSA lists its converters among the devices, though none of them is an input.</summary>
    private static readonly string[] _converters =
    [
        "null",
        "lavrate",
        "samplerate",
        "speexrate",
        "speex",
        "upmix",
        "vdownmix",
    ];

    private readonly string _device;
    private readonly nint _pcm;

    public AlsaSource(string device, PcmFormat wanted)
    {
        Alsa.Load();
        _device = device;
        Check(
            Alsa.Open(out _pcm, device, Alsa.StreamCapture, Alsa.OpenNonBlocking | Alsa.OpenWithoutResampling),
            "open"
        );
        try
        {
            Format = Negotiate(wanted);
            Check(Alsa.Start(_pcm), "start");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public override PcmFormat Format { get; }

    public static unsafe List<CaptureDevice> List()
    {
        Alsa.Load();
        var devices = new List<CaptureDevice>();
        if (Alsa.ListHints(-1, "pcm", out nint* hints) == 0)
        {
            for (nint* hint = hints; *hint != 0; hint++)
            {
                if (
                    Alsa.HintText(*hint, "IOID") is null or "Input"
                    && Alsa.HintText(*hint, "NAME") is { } name
                    && !_converters.Contains(name)
                )
                {
                    devices.Add(
                        new CaptureDevice("device", name, Alsa.HintText(*hint, "DESC")?.ReplaceLineEndings("; ") ?? "")
                    );
                }
            }

            _ = Alsa.FreeHints(hints);
        }

        return devices;
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        // Some plugins deliver nothing if they are asked for more than their buffer holds.
        int wanted = Math.Min(buffer.Length / Format.BytesPerFrame, Format.RateHz / 10);
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            int frames = (int)Alsa.ReadInterleaved(_pcm, buffer, (nuint)wanted);
            if (frames > 0)
            {
                return frames * Format.BytesPerFrame;
            }

            if (frames is 0 or Alsa.TryAgain or Alsa.Interrupted)
            {
                // A failure here shows again in the next read.
                _ = Alsa.Wait(_pcm, WaitMs);
                continue;
            }

            // An overrun or a suspend can be recovered from; an unplugged card cannot.
            Check(Alsa.Recover(_pcm, frames, silent: 1), "read from");
            Check(Alsa.Start(_pcm), "restart");
            Overruns++;
        }
    }

    public override void Dispose() => _ = Alsa.Close(_pcm);

    private PcmFormat Negotiate(PcmFormat wanted)
    {
        Check(Alsa.AllocateParameters(out nint parameters), "set up");
        try
        {
            Check(Alsa.ReadParameters(_pcm, parameters), "set up");
            Check(Alsa.SetAccess(_pcm, parameters, Alsa.AccessInterleaved), "set up");
            var formats = _formats.OrderBy(entry => entry.Format != wanted.Sample).ToList();
            int chosen = formats.FindIndex(entry => Alsa.SetFormat(_pcm, parameters, entry.Code) == 0);
            if (chosen < 0)
            {
                throw new InputException(new SampleFormatUnknown(_device));
            }

            int channels = wanted.Channels,
                rateHz = wanted.RateHz,
                periodUs = 100_000,
                bufferUs = 2_000_000;
            Check(Alsa.SetChannelsNear(_pcm, parameters, ref channels), "set the channels of");
            Check(Alsa.SetRateNear(_pcm, parameters, ref rateHz, 0), "set the rate of");
            Check(Alsa.SetPeriodNear(_pcm, parameters, ref periodUs, 0), "set the period of");
            Check(Alsa.SetBufferNear(_pcm, parameters, ref bufferUs, 0), "set the buffer of");
            Check(Alsa.ApplyParameters(_pcm, parameters), "set up");
            return new PcmFormat(rateHz, channels, formats[chosen].Format);
        }
        finally
        {
            Alsa.FreeParameters(parameters);
        }
    }

    private void Check(int result, string verb)
    {
        if (result < 0)
        {
            throw new InputException(new SoundDeviceFailed(_device, Alsa.Describe(result), verb));
        }
    }
}

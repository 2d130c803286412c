namespace Ripplecast.Audio;

/// <summary>An open stream of samples: a file, a pipe, a sound card or an ADC.</summary>
public abstract class AudioSource : IDisposable
{
    /// <summary>What the source really delivers, which may differ from what was asked for.</summary>
    public abstract PcmFormat Format { get; }

    /// <summary>
    /// How often the source has lost samples. It is incremented before the first read after a loss returns.
    /// </summary>
    public int Overruns { get; protected set; }

    /// <summary>The runs of samples that were not numbers, in the block that is being pumped.</summary>
    public List<Range> Placeholders { get; } = [];

    /// <summary>Waits for at least one frame and returns the bytes of whole frames; 0 at the end.</summary>
    /// <exception cref="InputException">The device failed or went away.</exception>
    public abstract int Read(Span<byte> buffer, CancellationToken cancellation);

    public abstract void Dispose();

    /// <summary>
    /// Hands one channel, counted from 1, to <paramref name="consume"/> until the input ends or it returns false.
    /// </summary>
    public void Pump(int channel, Func<ReadOnlySpan<float>, bool> consume, CancellationToken cancellation)
    {
        const int framesPerRead = 32768;
        int index = Format.IndexOf(channel);
        var bytes = new byte[framesPerRead * Format.BytesPerFrame];
        var samples = new float[framesPerRead];
        while (
            Read(bytes, cancellation) is > 0 and var count
            && consume(Format.Extract(bytes.AsSpan(0, count), index, samples, Placeholders))
        ) { }
    }
}

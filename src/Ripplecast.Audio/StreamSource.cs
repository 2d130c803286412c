namespace Ripplecast.Audio;

/// <summary>Samples from a stream of bytes, which may arrive in any pieces.</summary>
public sealed class StreamSource(Stream stream, PcmFormat format, long lengthBytes = long.MaxValue) : AudioSource
{
    private long _remainingBytes = lengthBytes;

    public override PcmFormat Format => format;

    /// <summary>A WAV file, or raw samples if their format is given; "-" is standard input.</summary>
    public static StreamSource OpenFile(string path, PcmFormat? raw)
    {
        var stream = InputException.OpenRead(path);
        try
        {
            var (format, lengthBytes) = raw is null
                ? WavHeader.Read(stream, path == "-" ? "the input" : path)
                : (raw, long.MaxValue);
            return new StreamSource(stream, format, lengthBytes);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public override int Read(Span<byte> buffer, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        int frame = format.BytesPerFrame,
            wanted = (int)Math.Min(buffer.Length, _remainingBytes) / frame * frame;
        int count = wanted == 0 ? 0 : stream.ReadAtLeast(buffer[..wanted], frame, throwOnEndOfStream: false);
        if (count % frame != 0)
        {
            int missing = frame - count % frame;
            count += stream.ReadAtLeast(buffer.Slice(count, missing), missing, throwOnEndOfStream: false);
        }

        _remainingBytes -= count;
        return count / frame * frame;
    }

    public override void Dispose() => stream.Dispose();
}

using System.Buffers.Binary;
using System.Text;
using NAudio.Wave;

namespace Ripplecast.Audio;

/// <summary>Reads a WAV or RF64 header without seeking, and leaves the stream at the first sample.</summary>
/// <remarks>
/// NAudio parses the format chunk. Its WaveFileReader is not used, because it seeks and trusts the sizes in unfinished
/// files.
/// </remarks>
public static class WavHeader
{
    private const int MostFormatBytes = 4096;
    private const int MostChannels = 64;

    /// <summary>Recorders that cannot seek write this much or more as a size.</summary>
    private const uint PlaceholderSize = 0x7FFF0000;

    public static (PcmFormat Format, long LengthBytes) Read(Stream stream, string name)
    {
        try
        {
            return ReadChunks(stream, name);
        }
        catch (EndOfStreamException error)
        {
            throw new InputException($"{name} ends inside its WAV header, before any sample", error);
        }
    }

    private static (PcmFormat Format, long LengthBytes) ReadChunks(Stream stream, string name)
    {
        byte[] riff = Take(stream, 12);
        if (Tag(riff, 0) is not ("RIFF" or "RF64" or "BW64") || Tag(riff, 8) != "WAVE")
        {
            throw new InputException(
                FileKinds.CompressedAudioOf(riff) is { } audio
                    ? $"{name} is {audio}, which is compressed; pipe it through a decoder, such as "
                        + $"'{(Tag(riff, 0) == "fLaC" ? "flac -dc FILE" : "ffmpeg -i FILE -f wav -")} | ripplecast "
                        + "decode -'"
                : FileKinds.Of(riff) is { } kind ? $"{name} is {kind}, and not a WAV file"
                : $"{name} is not a WAV file; for raw samples give their rate (--rate)"
            );
        }

        long fileBytes = 8L + BinaryPrimitives.ReadUInt32LittleEndian(riff.AsSpan(4));
        long position = riff.Length;
        long longDataBytes = 0;
        PcmFormat? format = null;
        while (true)
        {
            byte[] header = Take(stream, 8);
            long size = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(4)),
                padded = size + (size & 1);
            position += header.Length;
            switch (Tag(header, 0))
            {
                case "data":
                    // Only a finished file has chunks after its samples. Any other file is read to its end, whatever
                    // size it states.
                    long dataBytes =
                        longDataBytes > 0 ? longDataBytes
                        : size < PlaceholderSize ? size
                        : 0;
                    return (
                        format ?? throw new InputException($"{name} has no format chunk before its samples"),
                        dataBytes > 0 && fileBytes >= position + dataBytes + 8 ? dataBytes : long.MaxValue
                    );
                case "fmt " when size is >= 16 and < MostFormatBytes:
                    format = ToPcm(Take(stream, (int)padded), name);
                    break;
                case "ds64" when size is >= 16 and < MostFormatBytes:
                    byte[] sizes = Take(stream, (int)padded);
                    (fileBytes, longDataBytes) = (8 + BitConverter.ToInt64(sizes, 0), BitConverter.ToInt64(sizes, 8));
                    break;
                default:
                    for (long left = padded; left > 0; left -= 65536)
                    {
                        Take(stream, (int)Math.Min(left, 65536));
                    }

                    break;
            }

            position += padded;
        }
    }

    private static PcmFormat ToPcm(byte[] chunk, string name)
    {
        using var reader = new BinaryReader(new MemoryStream(chunk));
        var wave = WaveFormat.FromFormatChunk(reader, 16);

        // An extensible format names its encoding in the first two bytes of a GUID.
        var encoding =
            wave.Encoding == WaveFormatEncoding.Extensible && chunk.Length >= 26
                ? (WaveFormatEncoding)BitConverter.ToUInt16(chunk, 24)
                : wave.Encoding;
        return wave.Channels is >= 1 and <= MostChannels
            ? new PcmFormat(
                wave.SampleRate,
                wave.Channels,
                SampleFormatOf(encoding, 8 * wave.BlockAlign / wave.Channels, name)
            )
            : throw new InputException($"{name} claims {wave.Channels} channels; 1 to {MostChannels} can be read");
    }

    public static SampleFormat SampleFormatOf(WaveFormatEncoding encoding, int bits, string name) =>
        (encoding, bits) switch
        {
            (WaveFormatEncoding.Pcm, 8) => SampleFormat.U8,
            (WaveFormatEncoding.Pcm, 16) => SampleFormat.S16,
            (WaveFormatEncoding.Pcm, 24) => SampleFormat.S24,
            (WaveFormatEncoding.Pcm, 32) => SampleFormat.S32,
            (WaveFormatEncoding.IeeeFloat, 32) => SampleFormat.F32,
            (WaveFormatEncoding.IeeeFloat, 64) => SampleFormat.F64,
            _ => throw new InputException(
                $"{name} holds {bits}-bit {encoding} samples; only PCM of 8 to 32 bits and floats can be read"
            ),
        };

    private static string Tag(byte[] bytes, int at) => Encoding.ASCII.GetString(bytes, at, 4);

    private static byte[] Take(Stream stream, int count)
    {
        var bytes = new byte[count];
        stream.ReadExactly(bytes);
        return bytes;
    }
}

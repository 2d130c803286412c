using System.Buffers.Binary;
using NAudio.Wave;

namespace Ripplecast.Audio;

/// <summary>Writes mono 16-bit samples, as a WAV file or raw.</summary>
public static class WavWriter
{
    /// <summary>
    /// Wraps a stream so that what is written to it becomes a WAV file. A pipe gets a header with no length.
    /// </summary>
    public static Stream Open(Stream output, int rateHz)
    {
        var format = new WaveFormat(rateHz, 16, 1);
        if (output.CanSeek)
        {
            return new WaveFileWriter(output, format, new WaveFileWriterOptions { EnableRf64 = true });
        }

        using var empty = new MemoryStream();
        new WaveFileWriter(empty, format).Dispose();
        byte[] header = empty.ToArray();
        BinaryPrimitives.WriteUInt32LittleEndian(header.AsSpan(4), uint.MaxValue);
        BinaryPrimitives.WriteUInt32LittleEndian(header.AsSpan(^4), uint.MaxValue);
        output.Write(header);
        return output;
    }

    public static void Write(Stream output, ReadOnlySpan<float> samples)
    {
        var bytes = new byte[2 * samples.Length];
        for (int i = 0; i < samples.Length; i++)
        {
            BinaryPrimitives.WriteInt16LittleEndian(
                bytes.AsSpan(2 * i),
                short.CreateSaturating(MathF.Round(samples[i] * 32768))
            );
        }

        output.Write(bytes);
    }
}

using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ripplecast.Audio;

/// <summary>How one sample is stored, little-endian.</summary>
public enum SampleFormat
{
    U8,
    S16,
    U16,
    S24,

    /// <summary>24 bits in the low three bytes of four: ALSA's S24_LE.</summary>
    S24In32,
    S32,
    F32,
    F64,
}

/// <summary>The layout of interleaved raw samples.</summary>
public sealed record PcmFormat(int RateHz, int Channels = 1, SampleFormat Sample = SampleFormat.S16)
{
    /// <summary>
    /// Float samples may be in volts. A larger value is corrupt data, which would overflow the filters.
    /// </summary>
    private const float LargestFloat = 1e6f;

    public int BytesPerSample =>
        Sample switch
        {
            SampleFormat.U8 => 1,
            SampleFormat.S16 or SampleFormat.U16 => 2,
            SampleFormat.S24 => 3,
            SampleFormat.F64 => 8,
            _ => 4,
        };

    public int BytesPerFrame => BytesPerSample * Channels;

    /// <summary>Converts one channel, counted from 0, of whole frames to floats with a full scale of 1.</summary>
    /// <param name="placeholders">Receives the runs of samples that are not numbers. They become 0.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Span<float> Extract(
        ReadOnlySpan<byte> frames,
        int channel,
        Span<float> buffer,
        List<Range>? placeholders = null
    )
    {
        placeholders?.Clear();
        int stride = BytesPerFrame,
            offset = channel * BytesPerSample;
        var samples = buffer[..(frames.Length / stride)];
        int done =
            Sample == SampleFormat.S16 && Channels == 1
                ? WidenVectors(MemoryMarshal.Cast<byte, short>(frames), samples)
                : 0;
        for (int i = done; i < samples.Length; i++)
        {
            var bytes = frames[(i * stride + offset)..];
            float sample = Sample switch
            {
                SampleFormat.U8 => (bytes[0] - 128) / 128f,
                SampleFormat.S16 => BinaryPrimitives.ReadInt16LittleEndian(bytes) / 32768f,
                SampleFormat.U16 => (BinaryPrimitives.ReadUInt16LittleEndian(bytes) - 32768) / 32768f,
                SampleFormat.S24 or SampleFormat.S24In32 => (bytes[0] << 8 | bytes[1] << 16 | bytes[2] << 24)
                    / 2147483648f,
                SampleFormat.S32 => BinaryPrimitives.ReadInt32LittleEndian(bytes) / 2147483648f,
                SampleFormat.F32 => BinaryPrimitives.ReadSingleLittleEndian(bytes),
                _ => (float)BinaryPrimitives.ReadDoubleLittleEndian(bytes),
            };
            bool isNumber = Math.Abs(sample) < LargestFloat;
            samples[i] = isNumber ? sample : 0;
            if (!isNumber && placeholders is not null)
            {
                AddToRuns(placeholders, i);
            }
        }

        return samples;
    }

    /// <summary>Checks a channel that a user counted from 1, and returns it counted from 0.</summary>
    public int IndexOf(int channel) =>
        channel >= 1 && channel <= Channels
            ? channel - 1
            : throw new InputException(new NoSuchInput(channel, Channels));

    private static void AddToRuns(List<Range> runs, int index)
    {
        if (runs is [.., var last] && last.End.Value == index)
        {
            runs[^1] = last.Start..(index + 1);
        }
        else
        {
            runs.Add(index..(index + 1));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int WidenVectors(ReadOnlySpan<short> input, Span<float> output)
    {
        var shorts = MemoryMarshal.Cast<short, Vector<short>>(input);
        var floats = MemoryMarshal.Cast<float, Vector<float>>(output);
        for (int i = 0; i < shorts.Length; i++)
        {
            Vector.Widen(shorts[i], out var low, out var high);
            floats[2 * i] = Vector.ConvertToSingle(low) * (1 / 32768f);
            floats[2 * i + 1] = Vector.ConvertToSingle(high) * (1 / 32768f);
        }

        return shorts.Length * Vector<short>.Count;
    }
}

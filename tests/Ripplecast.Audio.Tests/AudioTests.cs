using CsCheck;
using NAudio.Wave;
using Ripplecast.Audio;

namespace Ripplecast.Tests.Audio;

public sealed class AudioTests
{
    private static readonly float[] _wave = [.. Enumerable.Range(0, 1001).Select(i => 0.8f * MathF.Sin(i / 7f))];

    [Theory]
    [InlineData("-b 8", 0.01)]
    [InlineData("-b 16", 1e-4)]
    [InlineData("-b 24", 1e-4)]
    [InlineData("-b 32", 1e-4)]
    [InlineData("-b 32 -e float", 1e-4)]
    [InlineData("-b 64 -e float", 1e-4)]
    public void The_third_channel_of_what_sox_writes_is_read(string encoding, double tolerance)
    {
        using var scratch = new Scratch();
        new Child(
            NeedProgram("sox"),
            [
                "-D",
                Mains.SaveWav(scratch["in.wav"], _wave, 8000),
                .. encoding.Split(' '),
                scratch["out.wav"],
                "remix",
                "0",
                "0",
                "1",
            ]
        ).Succeed();
        AssertClose(
            _wave.Select(sample => (double)sample),
            Read(File.ReadAllBytes(scratch["out.wav"]), channel: 3),
            tolerance
        );
    }

    [Fact]
    public void Rf64_and_chunks_after_the_samples_are_read()
    {
        foreach (bool isRf64 in (bool[])[true, false])
        {
            using var bytes = new MemoryStream();
            using (
                var writer = new WaveFileWriter(
                    bytes,
                    new WaveFormat(8000, 24, 1),
                    new WaveFileWriterOptions { EnableRf64 = isRf64, Rf64PromotionThreshold = 100 }
                )
            )
            {
                writer.AddChunk("note", new byte[64], ChunkPosition.AfterData);
                writer.WriteSamples(_wave, 0, _wave.Length);
            }

            Assert.Equal(isRf64, bytes.ToArray().AsSpan().StartsWith("RF64"u8));
            AssertClose(_wave.Select(sample => (double)sample), Read(bytes.ToArray()), 1e-5);
        }
    }

    [Theory]
    [InlineData(0u)]
    [InlineData(100u)]
    [InlineData(0x7FFFFFFFu)]
    [InlineData(0xFFFFFFFFu)]
    public void An_unfinished_header_and_a_cut_off_end_lose_no_whole_sample(uint claimedBytes)
    {
        byte[] wav = Wav();
        int data = wav.AsSpan().IndexOf("data"u8);
        BitConverter.TryWriteBytes(wav.AsSpan(4), claimedBytes == 100 ? claimedBytes + (uint)data : claimedBytes);
        BitConverter.TryWriteBytes(wav.AsSpan(data + 4), claimedBytes);
        Assert.Equal(1000, Read(wav[..^1]).Count);
    }

    [Fact]
    public void No_bytes_crash_the_header_reader() =>
        ForAll(Gen.Select(Gen.Select(Gen.Int[0, 90], Gen.Byte).Array[1, 4], Gen.Int[0, 2100]), 3000, drawn =>
        {
            byte[] wav = Wav();
            foreach (var hit in drawn.Item1)
            {
                wav[hit.Item1] = hit.Item2;
            }

            var error = Record.Exception(() => Read(wav[..Math.Min(wav.Length, drawn.Item2)]));
            Assert.True(error is null or InputException, $"{error}");
        });

    private static byte[] Wav()
    {
        using var bytes = new MemoryStream();
        using (var wav = WavWriter.Open(bytes, 8000))
        {
            WavWriter.Write(wav, _wave);
        }

        return bytes.ToArray();
    }

    private static List<double> Read(byte[] wav, int channel = 1)
    {
        var (stream, samples) = (new MemoryStream(wav), new List<double>());
        var (format, length) = WavHeader.Read(stream, "it");
        using var source = new StreamSource(stream, format, length);
        source.Pump(
            channel,
            block =>
            {
                samples.AddRange(block.ToArray().Select(sample => (double)sample));
                return true;
            },
            Cancellation
        );
        return samples;
    }
}

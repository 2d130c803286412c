using Ripplecast.Audio;

namespace Ripplecast.Tests.Audio;

public sealed class ByteAlignerTests
{
    public static MatrixTheoryData<string, int> Layouts => new(["S16", "U16", "S24", "S32"], [1, 2]);

    [Theory]
    [MemberData(nameof(Layouts))]
    public void A_lost_or_added_byte_is_found_and_the_channels_keep_their_places(string sample, int channels)
    {
        var format = new PcmFormat(2000, channels, Enum.Parse<SampleFormat>(sample));
        byte[] stream =
        [
            .. Enumerable
                .Range(0, 1000 * channels)
                .SelectMany(i =>
                    Encode(
                        format,
                        (i % channels == 0 ? 0.6 : 0.2)
                            * double.SinPi(i / channels * 99.9 / format.RateHz + i % channels)
                    )
                ),
        ];
        var aligner = new ByteAligner(format);
        int Offset(int start) => aligner.Offset(stream.AsSpan(start, ByteAligner.BlockFrames * format.BytesPerFrame));
        int frame = format.BytesPerFrame;
        Assert.Equal((0, frame - 1, 1), (Offset(0), Offset(300 * frame + 1), Offset(600 * frame - 1)));
        Assert.Equal(0.6 * double.SinPi(99.9 / format.RateHz), format.Extract(stream, 0, new float[1000])[1], 1e-4);
    }

    [Fact]
    public void Noise_and_silence_move_nothing()
    {
        var noise = new byte[2 * ByteAligner.BlockFrames];
        var aligner = new ByteAligner(new PcmFormat(8000));
        Assert.Equal(0, aligner.Offset(noise));
        Assert.All(Enumerable.Range(0, 1000), seed =>
        {
            new Random(seed).NextBytes(noise);
            Assert.Equal(0, aligner.Offset(noise));
        });
    }

    private static byte[] Encode(PcmFormat format, double value)
    {
        int bits = 8 * format.BytesPerSample;
        long number = (long)((value + (format.Sample == SampleFormat.U16 ? 1 : 0)) * (1L << (bits - 1)));
        return BitConverter.GetBytes(number)[..format.BytesPerSample];
    }
}

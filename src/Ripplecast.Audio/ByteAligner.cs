namespace Ripplecast.Audio;

/// <summary>
/// Finds where frames begin in a stream without markers. With the right alignment the mains is smooth, and with a wrong
/// one it looks like noise.
/// </summary>
internal sealed class ByteAligner(PcmFormat format)
{
    /// <summary>This many frames distinguish mains from noise, and are much shorter than a pulse.</summary>
    public const int BlockFrames = 200;

    /// <summary>White noise has a roughness of 2, and 60 Hz at the lowest sample rate 0.8.</summary>
    private const double MostMainsRoughness = 1;

    /// <summary>A new alignment must be this much smoother, so that noise alone does not change it.</summary>
    private const double ClearGain = 0.6;

    private readonly float[] _samples = new float[BlockFrames];

    /// <summary>
    /// Each channel's level while the stream was aligned. The levels identify the channels after a byte is lost.
    /// </summary>
    private double[]? _levels;

    /// <summary>
    /// Returns how many bytes must be dropped from the start of a block so that it begins with a frame.
    /// </summary>
    public int Offset(ReadOnlySpan<byte> block)
    {
        var present = Inspect(block, offset: 0);
        var offsets = new List<(int Offset, Alignment Look)>();
        for (int offset = 1; offset < format.BytesPerFrame; offset++)
        {
            var alignment = Inspect(block, offset);
            if (
                offset % format.BytesPerSample != 0
                && alignment.Roughness < Math.Min(MostMainsRoughness, ClearGain * present.Roughness)
            )
            {
                offsets.Add((offset, alignment));
            }
        }

        if (offsets.Count == 0)
        {
            _levels = present.Roughness < MostMainsRoughness ? present.Levels : _levels;
            return 0;
        }

        int inSample = offsets.MinBy(one => one.Look.Roughness).Offset % format.BytesPerSample;
        return offsets
            .Where(one => one.Offset % format.BytesPerSample == inSample)
            .MinBy(one => Distance(one.Look.Levels))
            .Offset;
    }

    private double Distance(double[] levels) =>
        _levels?.Zip(levels, (before, now) => Math.Abs(before - now)).Sum() ?? 0;

    private Alignment Inspect(ReadOnlySpan<byte> block, int offset)
    {
        var frames = block.Slice(offset, block.Length - format.BytesPerFrame);
        var levels = new double[format.Channels];
        double roughness = double.MaxValue;
        for (int channel = 0; channel < format.Channels; channel++)
        {
            var samples = format.Extract(frames, channel, _samples);
            double sum = 0,
                squares = 0,
                steps = 0;
            for (int i = 1; i < samples.Length; i++)
            {
                sum += samples[i];
                squares += (double)samples[i] * samples[i];
                steps += Math.Pow(samples[i] - samples[i - 1], 2);
            }

            // An unused channel holds noise or nothing, so only the smoothest channel counts.
            double variation = squares - sum * sum / (samples.Length - 1);
            levels[channel] = Math.Sqrt(squares);
            roughness = steps > 0 && variation > 0 ? Math.Min(roughness, steps / variation) : roughness;
        }

        return new Alignment(roughness, levels);
    }

    /// <param name="Roughness">
    /// The power of the differences between samples, divided by the power of the samples.
    /// </param>
    /// <param name="Levels">The level of each channel.</param>
    private readonly record struct Alignment(double Roughness, double[] Levels);
}

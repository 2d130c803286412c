namespace Ripplecast.Signals;

/// <summary>
/// Lowers the sample rate by a whole factor. Output n stands at the instant of input n times the factor.
/// </summary>
public sealed class Decimator
{
    private const int ChunkLength = 8192;

    private readonly float[] _taps;

    /// <summary>The input from the first tap of the next output on. It starts as silence.</summary>
    private readonly float[] _pending;
    private int _pendingCount;

    /// <summary>Keeps everything up to <paramref name="topHz"/> free of aliases.</summary>
    public Decimator(double inputRateHz, double topHz)
    {
        // A lower output rate would need a steeper filter, which costs more than it saves downstream.
        double lowestRateHz = Math.Max(2.4 * topHz, topHz + 1250);
        Factor = Math.Max(1, (int)(inputRateHz / lowestRateHz));
        OutputRateHz = inputRateHz / Factor;
        double[] taps = Factor == 1 ? [1] : Fir.LowPass(topHz / inputRateHz, (OutputRateHz - 2 * topHz) / inputRateHz);
        _pendingCount = taps.Length / 2;
        _taps = new float[Fir.PaddedLength(taps.Length)];
        for (int i = 0; i < taps.Length; i++)
        {
            _taps[i] = (float)taps[i];
        }

        _pending = new float[2 * _taps.Length];
    }

    /// <summary>Input samples for each output sample.</summary>
    public int Factor { get; }

    /// <summary>Output samples a second.</summary>
    public double OutputRateHz { get; }

    /// <summary>Takes any number of samples and appends the outputs that they complete.</summary>
    public void Process(ReadOnlySpan<float> samples, History<float> output)
    {
        while (!samples.IsEmpty)
        {
            var chunk = samples[..Math.Min(samples.Length, ChunkLength)];
            samples = samples[chunk.Length..];
            if (Factor == 1)
            {
                chunk.CopyTo(output.Extend(chunk.Length));
                continue;
            }

            // Only the outputs that reach back before the chunk need a copy of its samples.
            int earlier = _pendingCount,
                copied = Math.Min(chunk.Length, _taps.Length);
            chunk[..copied].CopyTo(_pending.AsSpan(earlier));
            var rest = Filter(_pending.AsSpan(0, earlier + copied), output);
            if (copied < chunk.Length)
            {
                rest = Filter(chunk[(copied - rest.Length)..], output);
            }

            rest.CopyTo(_pending);
            _pendingCount = rest.Length;
        }
    }

    /// <summary>
    /// Appends every output that the samples hold in full, and returns the samples from the next output on.
    /// </summary>
    private ReadOnlySpan<float> Filter(ReadOnlySpan<float> samples, History<float> output)
    {
        if (samples.Length < _taps.Length)
        {
            return samples;
        }

        int count = (samples.Length - _taps.Length) / Factor + 1;
        Fir.Apply(_taps, samples, Factor, output.Extend(count));
        return samples[(count * Factor)..];
    }
}

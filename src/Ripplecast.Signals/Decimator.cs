namespace Ripplecast.Signals;

/// <summary>Lowers the sample rate by a whole factor. Output n stands at the instant of input n times the factor.</summary>
public sealed class Decimator
{
    private const int ChunkLength = 8192;

    private readonly float[] _taps;
    private readonly int _lookBack;
    private readonly History<float> _input;
    private long _produced;

    /// <summary>Keeps everything up to <paramref name="topHz"/> free of aliases.</summary>
    public Decimator(double inputRateHz, double topHz)
    {
        // A lower output rate would need a steeper filter, which costs more than it saves downstream.
        double lowestRateHz = Math.Max(2.4 * topHz, topHz + 1250);
        Factor = Math.Max(1, (int)(inputRateHz / lowestRateHz));
        OutputRateHz = inputRateHz / Factor;
        double[] taps = Factor == 1 ? [1] : Fir.LowPass(topHz / inputRateHz, (OutputRateHz - 2 * topHz) / inputRateHz);
        _lookBack = taps.Length / 2;
        _taps = new float[Fir.PaddedLength(taps.Length)];
        for (int i = 0; i < taps.Length; i++)
        {
            _taps[i] = (float)taps[i];
        }

        _input = new History<float>(ChunkLength + _taps.Length);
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

            chunk.CopyTo(_input.Extend(chunk.Length));
            long from = _produced * Factor - _lookBack;
            int available = (int)(_input.End - from);
            if (available >= _taps.Length)
            {
                int count = (available - _taps.Length) / Factor + 1;
                Fir.Apply(_taps, _input.Slice(from, available), Factor, output.Extend(count));
                _produced += count;
            }
        }
    }
}

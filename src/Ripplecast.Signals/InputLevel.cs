namespace Ripplecast.Signals;

/// <summary>The peak of an input, and whether it clips.</summary>
public sealed class InputLevel
{
    /// <summary>Below this share of full scale, a converter's own noise starts to hide weak tones.</summary>
    public const double WeakAmplitude = 0.03;

    private const float FullScale = 0.99f;

    private long _count;
    private long _clipped;

    /// <summary>The largest magnitude so far.</summary>
    public double Peak { get; private set; }

    /// <summary>The share of samples at full scale.</summary>
    public double ClippedShare => _count == 0 ? 0 : (double)_clipped / _count;

    /// <summary>True if more samples are at full scale than a stray transient explains.</summary>
    public bool IsClipping => ClippedShare > 0.002;

    /// <summary>Takes samples, full scale being 1.</summary>
    public void Add(ReadOnlySpan<float> samples)
    {
        _count += samples.Length;
        foreach (float sample in samples)
        {
            Peak = double.MaxNative(Peak, Math.Abs(sample));
            _clipped += Math.Abs(sample) >= FullScale ? 1 : 0;
        }
    }

    /// <summary>Starts afresh.</summary>
    public void Reset() => (_count, _clipped, Peak) = (0, 0, 0);
}

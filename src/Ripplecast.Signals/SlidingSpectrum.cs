using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FftFlat;

namespace Ripplecast.Signals;

/// <summary>
/// A windowed FFT that slides along a stream. A steady tone of amplitude A shows as a peak of power A².
/// </summary>
public sealed class SlidingSpectrum
{
    private readonly double[] _window;
    private readonly double[] _realBuffer;
    private readonly Complex[] _complexBuffer;
    private readonly double[] _power;
    private readonly int _hop;
    private RealFourierTransform? _realTransform;
    private FastFourierTransform? _complexTransform;

    /// <param name="shape">The window.</param>
    /// <param name="length">Samples in the window.</param>
    /// <param name="size">Points of the FFT: a power of two, at least the length.</param>
    /// <param name="hop">Samples from one spectrum to the next.</param>
    /// <param name="firstEnd">The index of the sample after the first window.</param>
    public SlidingSpectrum(WindowShape shape, int length, int size, int hop, long firstEnd)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(size, length);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(hop);
        _window = WindowShapes.Weights(shape, length);
        double sum = _window.Sum();
        for (int i = 0; i < length; i++)
        {
            _window[i] /= sum;
            NoiseGain += _window[i] * _window[i];
        }

        (Size, _hop, NextEnd) = (size, hop, firstEnd);
        _realBuffer = new double[size + 2];
        _complexBuffer = new Complex[size];
        _power = new double[size];
    }

    /// <summary>Points of the FFT.</summary>
    public int Size { get; }

    /// <summary>A bin's power for complex white noise of power 1.</summary>
    public double NoiseGain { get; }

    /// <summary>The index of the sample after the next window: advance once the stream has got this far.</summary>
    public long NextEnd { get; private set; }

    /// <summary>The place in the stream of the latest window's middle.</summary>
    public double Centre => NextEnd - _hop - (_window.Length + 1) / 2.0;

    /// <summary>
    /// Slides on over real samples. Returns the power of the bins below half the rate, valid until the next call.
    /// </summary>
    public ReadOnlySpan<double> Advance(History<float> samples)
    {
        var windowed = _realBuffer.AsSpan(0, _window.Length);
        TensorPrimitives.ConvertTruncating(samples.Slice(NextEnd - _window.Length, _window.Length), windowed);
        TensorPrimitives.Multiply(windowed, _window, windowed);
        _realBuffer.AsSpan(_window.Length).Clear();
        (_realTransform ??= new RealFourierTransform(Size)).Forward(_realBuffer);

        // Half of a real tone's amplitude lies at the negative frequency.
        return Finish(MemoryMarshal.Cast<double, Complex>(_realBuffer)[..(Size / 2)], 4);
    }

    /// <summary>Slides on over complex samples. Returns the power of all bins, valid until the next call.</summary>
    public ReadOnlySpan<double> Advance(History<Complex> samples)
    {
        var input = samples.Slice(NextEnd - _window.Length, _window.Length);
        for (int i = 0; i < input.Length; i++)
        {
            _complexBuffer[i] = input[i].Scaled(_window[i]);
        }

        _complexBuffer.AsSpan(input.Length).Clear();
        (_complexTransform ??= new FastFourierTransform(Size)).Forward(_complexBuffer);
        return Finish(_complexBuffer, 1);
    }

    private ReadOnlySpan<double> Finish(ReadOnlySpan<Complex> bins, double scale)
    {
        var power = _power.AsSpan(0, bins.Length);
        for (int i = 0; i < bins.Length; i++)
        {
            power[i] = scale * bins[i].Power();
        }

        NextEnd += _hop;
        return power;
    }
}

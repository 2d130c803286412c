using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>The sliding spectrum of the whole ripple-control band, and what in it belongs to the mains.</summary>
public sealed class MainsSpectrum
{
    /// <summary>The highest tone in use.</summary>
    public const double TopHz = 1650;

    /// <summary>A tone may follow the mains up by 4%, and the decimator still passes that.</summary>
    private const double Headroom = 1.05;

    private readonly FrontEnd _frontEnd;
    private readonly SlidingSpectrum _spectrum;
    private readonly double[] _power;

    /// <summary>Slides a window of about half a second along the front end's samples.</summary>
    public MainsSpectrum(FrontEnd frontEnd, WindowShape window)
    {
        _frontEnd = frontEnd;
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(0.45 * frontEnd.RateHz));
        int length = Math.Min(size, (int)(0.6 * frontEnd.RateHz));
        _spectrum = new SlidingSpectrum(window, length, size, hop: length * 5 / 8, firstEnd: length);
        BinHz = frontEnd.RateHz / size;
        HopS = length * 5 / 8 / frontEnd.RateHz;
        LineHalfWidthHz = (window == WindowShape.Parzen ? 3 : 2) * frontEnd.RateHz / length;
        _power = new double[Math.Min(size / 2, (int)(Headroom * TopHz / BinHz) + 1)];
    }

    /// <summary>From one bin to the next.</summary>
    public double BinHz { get; }

    /// <summary>From one spectrum to the next.</summary>
    public double HopS { get; }

    /// <summary>How far to each side a steady tone spreads.</summary>
    public double LineHalfWidthHz { get; }

    /// <summary>The mains that the spectrum belongs to.</summary>
    public MainsTracker Mains => _frontEnd.Mains;

    /// <summary>The latest spectrum: each bin's squared amplitude, full scale being 1.</summary>
    public ReadOnlySpan<double> Power => _power;

    /// <summary>Renews <see cref="Power"/> if the front end has stepped past the next window.</summary>
    public bool TryAdvance()
    {
        if (_spectrum.NextEnd > _frontEnd.Steps * _frontEnd.SamplesPerStep)
        {
            return false;
        }

        _spectrum.Advance(_frontEnd.Samples)[.._power.Length].CopyTo(_power);
        return true;
    }

    /// <summary>Whether a frequency is too near a harmonic to be told from it.</summary>
    public bool IsOnHarmonic(double frequencyHz) =>
        Math.Abs(Math.IEEERemainder(frequencyHz, Mains.FrequencyHz)) < LineHalfWidthHz;

    /// <summary>
    /// The frequency and amplitude of the highest peak within a line's width of a frequency, refined beyond the bin.
    /// </summary>
    public (double FrequencyHz, double Amplitude) PeakNear(double frequencyHz)
    {
        int first = Math.Clamp((int)Math.Ceiling((frequencyHz - LineHalfWidthHz) / BinHz), 1, _power.Length - 2);
        int peak = first;
        for (int bin = first; bin <= Math.Min((frequencyHz + LineHalfWidthHz) / BinHz, _power.Length - 2); bin++)
        {
            peak = _power[bin] > _power[peak] ? bin : peak;
        }

        double below = _power[peak - 1] + 1e-30,
            above = _power[peak + 1] + 1e-30;
        double shift = Math.Clamp(ToneRefinement.Interpolate(below, _power[peak], above), -0.5, 0.5);
        return ((peak + shift) * BinHz, Math.Sqrt(_power[peak] * Math.Pow(above / below, shift / 4)));
    }

    /// <summary>
    /// Each bin's amplitude in percent of the fundamental, with the harmonics' lines replaced by the floor beside them.
    /// </summary>
    public float[] PercentWithoutMains()
    {
        var percent = new float[_power.Length];
        int beside = (int)Math.Ceiling(4 * LineHalfWidthHz / BinHz);
        for (int bin = 0; bin < percent.Length && Mains.IsPresent; bin++)
        {
            // A strong harmonic shows its first side lobes too.
            double power =
                Math.Abs(Math.IEEERemainder(bin * BinHz, Mains.FrequencyHz)) < 2 * LineHalfWidthHz
                    ? Math.Min(_power[Math.Max(0, bin - beside)], _power[Math.Min(percent.Length - 1, bin + beside)])
                    : _power[bin];
            percent[bin] = (float)(100 * Math.Sqrt(power) / Mains.Amplitude);
        }

        return percent;
    }
}

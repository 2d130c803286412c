using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Blocks 1 to 4 of the flickermeter in IEC 61000-4-15, which turn the voltage into the instantaneous flicker
/// sensation.
/// </summary>
internal sealed class Flickermeter
{
    /// <summary>After the start or a gap, the filters ring for this long.</summary>
    public const double SettlingS = 5;

    /// <summary>The standard's time constants for the mean voltage and for the eye's memory.</summary>
    private const double LevelS = 27.3,
        MemoryS = 0.3;
    private const double HighPassHz = 0.05;

    /// <summary>
    /// A converter's DC offset is followed with this time constant. Squared, an offset would pass for flicker.
    /// </summary>
    private const double OffsetS = 2;

    private readonly Biquad[] _filters;
    private readonly double _memoryRate;
    private readonly double _gain;
    private double _levelRms;
    private double _offset;
    private double _sensation;
    private long _next;

    public Flickermeter(Cycle first, double nominalHz, Lamp lamp)
    {
        double rateHz = first.RateHz;
        var highPass = new Biquad(new(0, 1), new(Math.Tau * HighPassHz, 1), rateHz, Lamp.MostVisibleHz);
        _filters = [highPass, .. CarrierFilter(nominalHz, rateHz), .. lamp.WeightingFilter(rateHz)];
        _memoryRate = 1 - Math.Exp(-1 / (MemoryS * rateHz));
        _levelRms = first.Rms;
        _offset = first.Mean;
        _next = (long)first.Start;

        // The just visible fluctuation must give a sensation whose crests reach 1.
        double amplitude = _filters.Aggregate(lamp.ThresholdChange, (product, one) =>
            product * one.GainAt(Lamp.MostVisibleHz / rateHz)
        );
        double ripple = 1 / double.Hypot(1, Math.Tau * 2 * Lamp.MostVisibleHz * MemoryS);
        _gain = 2 / (amplitude * amplitude * (1 + ripple));
    }

    /// <summary>Takes the samples up to the middle of a cycle, and returns the sensation there.</summary>
    /// <param name="samples">The decimated input.</param>
    /// <param name="cycle">The next cycle.</param>
    /// <param name="isInterrupted">
    /// If so the mean voltage is held. Otherwise its slow return would pass for flicker afterwards.
    /// </param>
    public double Add(History<float> samples, Cycle cycle, bool isInterrupted)
    {
        double halfCycleS = cycle.LengthS / 2;
        _levelRms += isInterrupted ? 0 : (cycle.Rms - _levelRms) * halfCycleS / LevelS;
        _offset += (cycle.Mean - _offset) * halfCycleS / OffsetS;

        long end = (long)(cycle.Start + cycle.Length / 2);
        double scale = 1 / _levelRms;
        foreach (float sample in samples.Slice(_next, (int)(end - _next)))
        {
            double voltage = (sample - _offset) * scale;
            double fluctuation = voltage * voltage - 1;
            foreach (ref var filter in _filters.AsSpan())
            {
                fluctuation = filter.Filter(fluctuation);
            }

            _sensation += _memoryRate * (fluctuation * fluctuation - _sensation);
        }

        _next = end;
        return _gain * _sensation;
    }

    /// <summary>The Butterworth low-pass of sixth order that removes twice the mains frequency.</summary>
    private static IEnumerable<Biquad> CarrierFilter(double nominalHz, double rateHz)
    {
        const int order = 6;
        double cutOffHz = nominalHz == 50 ? 35 : 42,
            cutOff = Math.Tau * cutOffHz;
        for (int pole = 1; pole < order; pole += 2)
        {
            double damping = 2 * double.SinPi(pole / (2.0 * order));
            yield return new Biquad(
                new(cutOff * cutOff, 0),
                new(cutOff * cutOff, damping * cutOff, 1),
                rateHz,
                cutOffHz
            );
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Reception;

/// <summary>A stretch of baseband with one tone turned to rest. The mean over any interval, a matched filter, costs two look-ups.</summary>
internal sealed class MixedSpan(Baseband baseband)
{
    /// <summary>The time from one of the <see cref="Trace"/>'s points to the next.</summary>
    private const double TraceStepS = 0.01;

    private Complex[] _samples = [];
    private Complex[] _sums = [];
    private Complex[] _trace = [];
    private long _firstStep;
    private int _length;
    private bool _isLocked;

    /// <summary>The tone at rest; if it is locked to the mains, its mean over the stretch.</summary>
    public double FrequencyHz { get; private set; }

    /// <summary>What is there of the stretch that was asked for.</summary>
    public Interval Extent => new((_firstStep - 0.5) / baseband.RateHz, (_firstStep + _length - 0.5) / baseband.RateHz);

    public void Mix(Interval stretch, double frequencyHz, bool isLocked = false)
    {
        _firstStep = Math.Max((long)(stretch.StartS * baseband.RateHz), Math.Max(baseband.FirstStep, baseband.Samples.Start));
        _length = (int)(Math.Min((long)(stretch.EndS * baseband.RateHz), baseband.Samples.End) - _firstStep);
        if (_samples.Length <= _length)
        {
            (_samples, _sums) = (new Complex[_length * 3 / 2 + 1], new Complex[_length * 3 / 2 + 2]);
        }

        _isLocked = isLocked;
        Retune(frequencyHz);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Retune(double frequencyHz)
    {
        FrequencyHz = frequencyHz;
        var input = baseband.Samples.Slice(_firstStep, _length);
        var cycles = baseband.Mains.Cycles.Slice(_firstStep, _length);
        double perMainsCycle = frequencyHz / baseband.Mains.MeanFrequencyHz(_firstStep, _firstStep + _length - 1);
        Complex sum = 0, turn = 1, step = Phasor.FromCycles(-frequencyHz / baseband.RateHz);
        for (int i = 0; i < input.Length; i++, turn = turn.Times(step))
        {
            _samples[i] = input[i].Times(_isLocked ? Phasor.FromCycles(-perMainsCycle * (cycles[i] - cycles[0])) : turn);
            sum += _samples[i];
            _sums[i + 1] = sum;
        }

        _samples[_length] = 0;
    }

    /// <summary>Moves to the frequency that fits the given pulses best by least squares.</summary>
    public void RefineOn(params ReadOnlySpan<Interval> pulses)
    {
        Span<Range> bursts = stackalloc Range[pulses.Length];
        for (int i = 0; i < pulses.Length; i++)
        {
            bursts[i] = StepsOf(pulses[i]);
        }

        Retune(FrequencyHz + ToneRefinement.FitFrequency(_samples, bursts, 0) * baseband.RateHz);
    }

    /// <summary>The tone's phasor over an interval. What lies outside the extent counts as silence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Complex Mean(Interval interval) =>
        (SumUpTo(interval.EndS) - SumUpTo(interval.StartS)) * (1 / (interval.LengthS * baseband.RateHz));

    /// <summary>The power in a bin so many interval-widths beside the tone, where a steady pulse leaves none.</summary>
    public double PowerBeside(Interval interval, int bins)
    {
        var samples = _samples.AsSpan(StepsOf(interval));
        return samples.IsEmpty ? 0 : Phasor.Correlate(samples, (double)bins / samples.Length).Power() / samples.Length / samples.Length;
    }

    /// <summary>The tone's phasor moment by moment, smoothed just enough to shut out the harmonics. Valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<Complex> Trace(Interval interval)
    {
        int count = Math.Max(1, (int)Math.Round(interval.LengthS / TraceStepS));
        _trace = _trace.Length < count ? new Complex[2 * count] : _trace;

        // Three overlapping means make a triangle with a double null at 33 Hz, where most tones have an odd harmonic.
        Complex Box(int point) => Mean(Interval.From(interval.StartS + (point - 1) * TraceStepS, 3 * TraceStepS));
        Complex before = Box(-1), now = Box(0);
        for (int i = 0; i < count; i++)
        {
            var after = Box(i + 1);
            _trace[i] = (before + now + after) * (1 / 3.0);
            (before, now) = (now, after);
        }

        return _trace.AsSpan(0, count);
    }

    /// <summary>The most that clicks far above a tone's amplitude can have added to the mean over an interval.</summary>
    public double ClickAllowance(Interval interval, double amplitude)
    {
        var trace = Trace(interval);
        double sum = 0;
        foreach (var point in trace)
        {
            sum += point.Power() > 3 * amplitude * amplitude ? point.Amplitude() : 0;
        }

        return sum / trace.Length;
    }

    private Range StepsOf(Interval interval) => (int)Math.Round(Position(interval.StartS))..(int)Math.Round(Position(interval.EndS));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Position(double timeS) => double.ClampNative(timeS * baseband.RateHz + 0.5 - _firstStep, 0, _length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Complex SumUpTo(double timeS)
    {
        double position = Position(timeS);
        int whole = (int)position;
        return _sums[whole] + _samples[whole] * (position - whole);
    }
}

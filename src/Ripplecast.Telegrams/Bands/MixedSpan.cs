using System.Numerics;
using System.Runtime.CompilerServices;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Bands;

/// <summary>
/// A stretch of baseband with one tone mixed down to 0 Hz. It keeps running sums, so the mean over any interval,
/// which is the matched filter for a pulse, costs two look-ups.
/// </summary>
internal sealed class MixedSpan(Baseband baseband)
{
    /// <summary>A free-running tone keeps its phase for this long, so no window should be longer.</summary>
    public const double LongestWindowS = 1;

    /// <summary>The band filter spreads a click over about this long to each side.</summary>
    private const double ClickHalfLengthS = 0.025;

    /// <summary>A moment is a click if it has more than this many times the power of a pulse or of the band.</summary>
    private const double ClickPowerRatio = 2;

    private Complex[] _samples = [];
    private Complex[] _sums = [];
    private double[] _weights = [];
    private double[] _weightSums = [];
    private long _firstStep;
    private int _length;
    private bool _isLocked;

    /// <summary>The tone at 0 Hz. For a tone that is locked to the mains, this is its mean over the stretch.</summary>
    public double FrequencyHz { get; private set; }

    /// <summary>The part of the requested stretch that the baseband holds.</summary>
    public Interval Extent { get; private set; }

    /// <summary>Mixes a stretch. Given the amplitude of its pulses, clicks above that amplitude are blanked.</summary>
    public void Mix(Interval stretch, double frequencyHz, double? pulseAmplitude = null, bool isLocked = false)
    {
        double rateHz = baseband.RateHz;
        _firstStep = Math.Max((long)(stretch.StartS * rateHz), Math.Max(baseband.FirstStep, baseband.Samples.Start));
        _length = (int)Math.Max(0, Math.Min((long)(stretch.EndS * rateHz), baseband.Samples.End) - _firstStep);
        Extent = new Interval((_firstStep - 0.5) / rateHz, (_firstStep + _length - 0.5) / rateHz);
        if (_samples.Length <= _length)
        {
            int capacity = _length * 3 / 2 + 1;
            (_samples, _sums) = (new Complex[capacity], new Complex[capacity]);
            (_weights, _weightSums) = (new double[capacity], new double[capacity]);
        }

        _weights.AsSpan(0, _length + 1).Fill(1);
        if (pulseAmplitude is { } amplitude && _length > 0)
        {
            BlankClicks(amplitude);
        }

        _isLocked = isLocked;
        Retune(frequencyHz);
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

    /// <summary>The tone's phasor over an interval. Time outside the extent counts as silence.</summary>
    public Complex Mean(Interval interval)
    {
        double from = Position(interval.StartS),
            to = Position(interval.EndS);
        double blankedSteps = to - from - (WeightUpTo(to) - WeightUpTo(from));
        return (SumUpTo(to) - SumUpTo(from)).Scaled(1 / (interval.LengthS * baseband.RateHz - blankedSteps + 1e-9));
    }

    /// <summary>The share of an interval that was blanked, from 0 to 1.</summary>
    public double BlankedShare(Interval interval)
    {
        double from = Position(interval.StartS),
            to = Position(interval.EndS);
        return (to - from - (WeightUpTo(to) - WeightUpTo(from))) / (interval.LengthS * baseband.RateHz);
    }

    /// <summary>The power so many FFT bins beside the tone, where a steady pulse leaves none.</summary>
    public double PowerBeside(Interval interval, int bins)
    {
        var samples = _samples.AsSpan(StepsOf(interval));
        double count = Math.Max(1, samples.Length);
        return Phasor.Correlate(samples, bins / count).Power() / (count * count);
    }

    /// <summary>
    /// Weights each loud moment by the inverse of its power, which is optimal for noise of that power.
    /// </summary>
    private void BlankClicks(double pulseAmplitude)
    {
        var input = baseband.Samples.Slice(_firstStep, _length);
        var powers = _weights.AsSpan(0, _length);
        int reach = (int)(ClickHalfLengthS * baseband.RateHz);
        double sum = 0;
        for (int i = -reach; i < powers.Length; i++)
        {
            sum += i + reach < input.Length ? input[i + reach].Power() : 0;
            sum -= i > reach ? input[i - reach - 1].Power() : 0;
            powers[Math.Max(0, i)] = sum / (2 * reach + 1);
        }

        Span<double> probes = stackalloc double[40];
        for (int i = 0; i < probes.Length; i++)
        {
            probes[i] = powers[(int)((long)i * powers.Length / probes.Length)];
        }

        // The lower quantile is the band between pulses. The upper one includes a neighbouring utility's pulses.
        double pulsePower = pulseAmplitude * pulseAmplitude + Quantile.Of(probes, 0.25);
        double limit = ClickPowerRatio * Math.Max(pulsePower, Quantile.Of(probes, 0.7)) + 1e-30;
        foreach (ref double weight in powers)
        {
            weight = weight > limit ? limit / weight : 1;
        }
    }

    private void Retune(double frequencyHz)
    {
        // The mains frequency is constant over a block, for the purpose of a tone that is locked to it.
        int blockLength = _isLocked ? (int)(0.2 * baseband.RateHz) : _length;
        var input = baseband.Samples.Slice(_firstStep, _length);
        var cycles = baseband.Mains.Cycles.Slice(_firstStep, _length);
        double perMainsCycle = _isLocked ? frequencyHz / baseband.MainsHzOver(Extent) : 0;
        Complex turn = 1;
        for (int first = 0; first < input.Length; first += blockLength)
        {
            int end = Math.Min(first + blockLength, input.Length),
                last = Math.Min(end, input.Length - 1);
            bool followsMains = _isLocked && last > first;
            double cyclesPerStep = followsMains
                ? perMainsCycle * (cycles[last] - cycles[first]) / (last - first)
                : frequencyHz / baseband.RateHz;
            turn = MixBlock(input[first..end], first, turn, Phasor.FromCycles(-cyclesPerStep));
        }

        FrequencyHz = frequencyHz;
    }

    /// <summary>Returns the oscillator's phasor after the block.</summary>
    private Complex MixBlock(ReadOnlySpan<Complex> input, int first, Complex turn, Complex step)
    {
        Span<Complex> samples = _samples.AsSpan(first, input.Length),
            sums = _sums.AsSpan(first + 1, input.Length);
        Span<double> weights = _weights.AsSpan(first, input.Length);
        Span<double> weightSums = _weightSums.AsSpan(first + 1, input.Length);
        var (sum, weightSum) = (_sums[first], _weightSums[first]);
        for (int i = 0; i < input.Length; i++)
        {
            var sample = input[i].Times(turn).Scaled(weights[i]);
            samples[i] = sample;
            sums[i] = sum += sample;
            weightSums[i] = weightSum += weights[i];
            turn = turn.Times(step);
        }

        return turn;
    }

    private Range StepsOf(Interval interval) =>
        (int)Math.Round(Position(interval.StartS))..(int)Math.Round(Position(interval.EndS));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Position(double timeS) => double.ClampNative(timeS * baseband.RateHz + 0.5 - _firstStep, 0, _length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Complex SumUpTo(double position) =>
        _sums[(int)position] + _samples[(int)position].Scaled(position - (int)position);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double WeightUpTo(double position) =>
        _weightSums[(int)position] + _weights[(int)position] * (position - (int)position);
}

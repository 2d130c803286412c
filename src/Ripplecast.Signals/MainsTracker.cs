using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>
/// Follows the fundamental's amplitude and phase step by step, on a 50 or a 60 Hz grid, and tells whether it is there.
/// </summary>
public sealed class MainsTracker
{
    /// <summary>The middle of a band that holds both grids at their limits, 47 and 62.4 Hz.</summary>
    internal const double CentreHz = 55;
    internal const double HalfWidthHz = 9;

    private const double BlockS = 0.5;
    private const int BlocksUntilLost = 4;
    private const double LeastAmplitude = 1e-4;

    private readonly double _stepRateHz;
    private readonly int _blockSteps;
    private readonly Complex _centreTurnBack;
    private int _badBlocks = BlocksUntilLost;

    internal MainsTracker(double stepRateHz, int capacitySteps)
    {
        _stepRateHz = stepRateHz;
        _blockSteps = (int)Math.Round(BlockS * stepRateHz);
        _centreTurnBack = Phasor.FromCycles(-CentreHz / stepRateHz);
        Phasors = new History<Complex>(capacitySteps);
        Cycles = new History<double>(capacitySteps);
    }

    /// <summary>The fundamental at each step.</summary>
    public History<Complex> Phasors { get; }

    /// <summary>Mains cycles counted up to each step: the clock of whatever is locked to the mains.</summary>
    public History<double> Cycles { get; }

    /// <summary>The latest frequency measured while mains was present; 0 before that.</summary>
    public double FrequencyHz { get; private set; }

    /// <summary>The fundamental's latest amplitude, as a share of full scale.</summary>
    public double Amplitude { get; private set; }

    /// <summary>True from the first half second of steady mains until two seconds pass without.</summary>
    public bool IsPresent => _badBlocks < BlocksUntilLost;

    /// <summary>Whether mains was present at any time.</summary>
    public bool WasFound => FrequencyHz > 0;

    /// <summary>50 or 60, whichever grid a measured frequency belongs to.</summary>
    public static double NominalHz(double frequencyHz) => frequencyHz < CentreHz ? 50 : 60;

    /// <summary>The mean frequency between two steps.</summary>
    public double MeanFrequencyHz(long from, long to) => (Cycles[to] - Cycles[from]) * _stepRateHz / (to - from);

    /// <summary>The fundamental's mean amplitude between two steps.</summary>
    public double MeanAmplitude(long from, long to)
    {
        double sum = 0;
        foreach (var phasor in Phasors.Slice(from, (int)(to - from)))
        {
            sum += phasor.Amplitude();
        }

        return sum / (to - from);
    }

    internal void Append(Complex fundamental, History<float> samples, long sampleIndex)
    {
        long step = Phasors.End;
        var turn = fundamental.Times(Complex.Conjugate(Phasors[step - 1])).Times(_centreTurnBack);

        // Mains turns by less than a quarter from the centre in a step, where the arc tangent of the ratio is twice as
        // fast.
        double turnRad = turn.Real > 0 ? Math.Atan(turn.Imaginary / turn.Real) : turn.Phase;
        Cycles.Append(Cycles[step - 1] + CentreHz / _stepRateHz + turnRad / Math.Tau);
        Phasors.Append(fundamental);
        if (step > 0 && step % _blockSteps == 0)
        {
            Assess(step, samples.Slice(sampleIndex - 128, 128));
        }
    }

    /// <summary>
    /// Detects mains. Its amplitude is steady and is a large share of the input, whereas noise in the band fluctuates.
    /// </summary>
    private void Assess(long step, ReadOnlySpan<float> recentSamples)
    {
        long from = step - _blockSteps;
        double amplitude = MeanAmplitude(from, step),
            frequencyHz = MeanFrequencyHz(from, step),
            power = 0;
        foreach (var phasor in Phasors.Slice(from, _blockSteps))
        {
            power += phasor.Power() / _blockSteps;
        }

        float lowest = float.MaxValue,
            highest = float.MinValue;
        foreach (float sample in recentSamples)
        {
            (lowest, highest) = (Math.Min(lowest, sample), Math.Max(highest, sample));
        }

        bool isMains =
            amplitude > LeastAmplitude
            && power < 1.02 * amplitude * amplitude
            && amplitude > 0.05 * (highest - lowest)
            && frequencyHz / NominalHz(frequencyHz) is > 0.92 and < 1.06;
        Amplitude = amplitude;
        FrequencyHz = isMains ? frequencyHz : FrequencyHz;
        _badBlocks = isMains ? 0 : Math.Min(_badBlocks + 1, BlocksUntilLost);
    }
}

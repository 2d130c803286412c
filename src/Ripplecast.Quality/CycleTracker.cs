using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Steps from one zero crossing of the fundamental to the next. Through an interruption it keeps the last frequency.
/// </summary>
internal sealed class CycleTracker
{
    /// <summary>
    /// Each step corrects this share of the phase error. The tracked phase swings briefly where the voltage steps.
    /// </summary>
    private const double LoopGain = 0.2;

    private readonly FrontEnd _frontEnd;
    private double _position;

    public CycleTracker(FrontEnd frontEnd, double startS)
    {
        _frontEnd = frontEnd;
        _position = startS * frontEnd.RateHz;
        _position -= PhaseErrorCycles() * CycleLength;
    }

    /// <summary>When the next cycle ends.</summary>
    public double NextEndS => (_position + CycleLength) / _frontEnd.RateHz;

    private double CycleLength => _frontEnd.RateHz / _frontEnd.Mains.FrequencyHz;

    public Cycle Next()
    {
        var cycle = Cycle.Measure(_frontEnd.Samples, _position, CycleLength, _frontEnd.RateHz);
        _position += CycleLength / 2;
        _position -= LoopGain * PhaseErrorCycles() * CycleLength;
        return cycle;
    }

    /// <summary>How far the position lies after the nearest zero crossing.</summary>
    private double PhaseErrorCycles()
    {
        // The phasor is that of a cosine, which crosses zero a quarter cycle after its peak.
        const double crossingCycles = 0.25;
        long step = Math.Min((long)(_position / _frontEnd.SamplesPerStep), _frontEnd.Steps - 1);
        double sinceStepCycles = (_position - step * _frontEnd.SamplesPerStep) / CycleLength;
        double phaseCycles = _frontEnd.Mains.Phasors[step].Phase / Math.Tau + sinceStepCycles;
        return Math.IEEERemainder(phaseCycles - crossingCycles, 0.5);
    }
}

using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Finds lost samples that the source has not reported. The phase then jumps and stays, while the voltage is the same
/// on both sides. After a real dip the grid returns to its phase.
/// </summary>
internal sealed class SpliceDetector(History<float> samples)
{
    /// <summary>A splice, or a burst of them, is sought up to this many cycles ahead.</summary>
    public const int LengthCycles = 2;

    /// <summary>Switching a load or a line turns the phase by a few degrees.</summary>
    private const double LeastJumpRad = 15 * Math.PI / 180;

    /// <summary>
    /// The mains counts as steady if its cycles agree this well in amplitude and in their turn from one to the next.
    /// </summary>
    private const double SteadyShare = 0.05,
        SteadyRad = 3 * Math.PI / 180;

    private const int PointsPerCycle = 16;

    private static readonly Complex[] _turnsBack =
    [
        .. Enumerable.Range(0, PointsPerCycle).Select(point => Phasor.FromCycles(-(double)point / PointsPerCycle)),
    ];

    /// <summary>Whether a splice lies in a cycle or in the one after it.</summary>
    public bool IsSpliced(Cycle cycle)
    {
        const int beforeCycles = -1;
        if (cycle.Start + (LengthCycles + 2) * cycle.Length + SincInterpolation.LookAhead > samples.End)
        {
            return false;
        }

        Complex earlier = Fundamental(cycle, beforeCycles - 1),
            before = Fundamental(cycle, beforeCycles);
        Complex after = Fundamental(cycle, LengthCycles),
            later = Fundamental(cycle, LengthCycles + 1);
        bool IsAsLarge(Complex other) =>
            Math.Abs(other.Amplitude() - before.Amplitude()) < SteadyShare * before.Amplitude();

        // The tracked frequency is itself upset by a splice, so the turn from cycle to cycle is measured on both sides.
        double turnBeforeRad = (before / earlier).Phase,
            turnAfterRad = (later / after).Phase;
        double expectedRad = (LengthCycles - beforeCycles) * (turnBeforeRad + turnAfterRad) / 2;
        double jumpRad = Math.IEEERemainder((after / before).Phase - expectedRad, Math.Tau);
        return IsAsLarge(earlier)
            && IsAsLarge(after)
            && IsAsLarge(later)
            && Math.Abs(turnAfterRad - turnBeforeRad) < SteadyRad
            && Math.Abs(jumpRad) > LeastJumpRad;
    }

    /// <summary>The phasor over one cycle that starts a whole number of cycles after another.</summary>
    private Complex Fundamental(Cycle cycle, int offsetCycles)
    {
        Span<double> points = stackalloc double[PointsPerCycle];
        SincInterpolation.Resample(
            samples,
            cycle.Start + offsetCycles * cycle.Length,
            cycle.Length / PointsPerCycle,
            points
        );
        Complex sum = 0;
        for (int i = 0; i < points.Length; i++)
        {
            sum += _turnsBack[i].Scaled(points[i]);
        }

        return sum;
    }
}

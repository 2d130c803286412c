using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Scanning;

/// <summary>
/// Checks a known raster against the pulses as they were measured. Part of an unknown raster can fit a known one.
/// </summary>
internal static class RasterCover
{
    private const double LeastExplainedShare = 0.75;

    /// <summary>Whether the pulses within the frames that were read last as long as that raster's do.</summary>
    public static bool Explains(Protocol protocol, List<Frame> heard, List<Interval> pulses)
    {
        var inFrames = Within(heard, pulses);
        return inFrames.Count(pulse => HasLengthOf(protocol, pulse.LengthS)) >= LeastExplainedShare * inFrames.Count;
    }

    /// <summary>Whether frames of another pitch than the measured one have left many pulses over.</summary>
    public static bool IsChanceFit(List<Frame> heard, Protocol timing, List<Interval> pulses) =>
        heard.TrueForAll(frame => Math.Abs(frame.Protocol.PitchS / timing.PitchS - 1) > 0.1)
        && Within(heard, pulses).Count < LeastExplainedShare * pulses.Count;

    private static List<Interval> Within(List<Frame> frames, List<Interval> pulses) =>
        pulses.FindAll(pulse =>
            frames.Exists(frame => pulse.MiddleS > frame.OffsetS && pulse.MiddleS < frame.OffsetS + frame.DurationS)
        );

    private static bool HasLengthOf(Protocol protocol, double lengthS)
    {
        // Coupling filters lengthen a pulse by some tens of milliseconds, and the mains clock may be 6% slow.
        double toleranceS = 0.05 + 0.15 * Math.Min(protocol.PulseS, lengthS) + 0.06 * lengthS;
        bool IsRun(double runS) =>
            protocol.GapS == 0
                ? Math.Abs(Math.IEEERemainder(runS, protocol.PulseS)) < toleranceS
                : Math.Abs(runS - protocol.PulseS) < toleranceS;
        return IsRun(lengthS)
            || Math.Abs(lengthS - protocol.StartS) < toleranceS
            || (protocol.StartGapS == 0 && IsRun(lengthS - protocol.StartS));
    }
}

using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;

namespace Ripplecast.Telegrams.Reception.Fitting;

/// <summary>A raster laid over the signal where it catches most of the tone.</summary>
/// <param name="Start">The start pulse.</param>
/// <param name="Slots">Where each slot's pulse would be.</param>
/// <param name="Score">The log-likelihood of the placing, up to a constant.</param>
internal sealed record RasterFit(Interval Start, Interval[] Slots, double Score)
{
    /// <summary>The signal after the last pulse that a frame waits for.</summary>
    public const double TailS = 0.5;

    /// <summary>From the start pulse's rising edge to the end of the last slot's pulse.</summary>
    public Interval Whole => new(Start.StartS, Slots[^1].EndS);

    /// <summary>
    /// How long after its start a frame ends at the latest, by whichever clock the transmitter keeps.
    /// </summary>
    public static double LongestS(StartPulse start, Baseband baseband)
    {
        const double mostSlowing = 1.08;
        double mainsHz = baseband.MainsHzOver(new Interval(start.TimeS, baseband.EndS));
        double slowing = Math.Clamp(MainsTracker.NominalHz(mainsHz) / mainsHz, 1, mostSlowing);
        return start.Protocol.DurationS * slowing + RasterSearch.MostDriftS(start.Protocol) + TailS;
    }

    /// <summary>
    /// Fits a raster whose transmitter counts seconds, and one that counts mains cycles. The better comes first.
    /// </summary>
    public static (RasterFit Best, RasterFit Rival) Search(MixedSpan span, StartPulse start, Baseband baseband)
    {
        var protocol = start.Protocol;
        double[] byTime = new double[protocol.Slots],
            byMains = new double[protocol.Slots];
        double nominalHz = MainsTracker.NominalHz(baseband.MainsHzOver(span.Extent));
        for (int slot = 0; slot < protocol.Slots; slot++)
        {
            // A pulse is stretched too, so it is its middle that must be hit.
            byTime[slot] = protocol.SlotStartS(slot);
            double cycles = (byTime[slot] + protocol.PulseS / 2) * nominalHz;
            byMains[slot] = baseband.SecondsFor(cycles, start.TimeS) - protocol.PulseS / 2;
        }

        var search = new RasterSearch(span, start);
        var timed = search.Fit(byTime);
        bool clocksAgree = Math.Abs(byTime[^1] - byMains[^1]) < protocol.PulseS / 20;
        var counted = clocksAgree ? timed : search.Fit(byMains);
        return counted.Score > timed.Score ? (counted, timed) : (timed, counted);
    }
}

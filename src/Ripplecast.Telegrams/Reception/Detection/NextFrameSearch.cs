using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Reception.Detection;

/// <summary>
/// Looks for the frame that follows another in a train. The onset detector needs a silence before a start pulse, and a
/// utility may leave almost none.
/// </summary>
/// <param name="before">
/// The start of the earlier frame, with the frequency and the amplitude of its last pulses.
/// </param>
/// <param name="endS">The end of the earlier frame.</param>
internal sealed class NextFrameSearch(StartPulse before, double endS)
{
    /// <summary>After a longer pause than this, a start pulse has its silence and is detected like any other.</summary>
    private const double LongestPauseS = 1.5 * StartPulse.LeadInS;

    /// <summary>The filters fill a shorter pause, so the tone would seem to go on.</summary>
    private const double ShortestPauseS = 0.035;

    private const double StepS = 0.01;

    /// <summary>A window counts as tone from this share of the earlier frame's amplitude.</summary>
    private const double LeastToneShare = 0.6;

    /// <summary>The time from which the signal holds the whole start pulse of any next frame.</summary>
    public double DueS => LatestRiseS + before.Protocol.StartS;

    private double LatestRiseS => endS + before.Protocol.GapS + LongestPauseS;

    /// <summary>The time at which the tone returns after a pause; null if it has not by the end of a span.</summary>
    /// <param name="span">Mixed to the earlier frame's tone.</param>
    public double? RiseIn(MixedSpan span)
    {
        const double shortestToneS = 0.08;
        bool IsTone(Interval window) => span.Mean(window).Amplitude() > LeastToneShare * before.Amplitude;

        bool hasPaused = false;
        for (double timeS = endS; timeS < Math.Min(LatestRiseS, span.Extent.EndS - shortestToneS); timeS += StepS)
        {
            var rest = new Interval(timeS, Math.Min(timeS + before.Protocol.StartS, span.Extent.EndS));
            if (!IsTone(Interval.From(timeS - ShortestPauseS / 2, ShortestPauseS)))
            {
                hasPaused = true;
            }
            else if (hasPaused && IsTone(rest) && IsTone(Interval.From(timeS, shortestToneS)))
            {
                return timeS - endS >= ShortestPauseS ? timeS : null;
            }
        }

        return null;
    }

    /// <summary>Returns the next frame's start pulse, if there is one. Call it once the search is due.</summary>
    public StartPulse? Find(MixedSpan span)
    {
        span.Mix(new Interval(endS - ShortestPauseS, DueS), before.FrequencyHz, before.Amplitude);
        return
            RiseIn(span) is { } riseS
            && StartPulse.HollowParts(span, Interval.From(riseS, before.Protocol.StartS), before.NoisePerHz) == 0
            ? before with
            {
                TimeS = riseS,
                FollowsFrame = true,
            }
            : null;
    }
}

using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.PowerQuality;

/// <summary>Names the tones of the channels that a receiver has found by itself.</summary>
internal static class SignallingTones
{
    /// <summary>The spectrum has a bin every 5 Hz, so a finer frequency would change nothing.</summary>
    private const double StepHz = 5;

    /// <summary>
    /// A channel's frequency moves a little with each telegram. Rounded, it stays one row of the report.
    /// </summary>
    public static double[] Of(IEnumerable<RippleChannel> channels) =>
        [.. channels.Select(channel => StepHz * Math.Round(channel.FrequencyHz / StepHz)).Distinct()];
}

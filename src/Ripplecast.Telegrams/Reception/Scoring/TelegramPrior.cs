using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>
/// How often a telegram of one tone and protocol is expected, as the logarithm of its rate over the rate at a receiver
/// that was told both and has heard none yet. The model was trained with these values added to its output.
/// </summary>
internal static class TelegramPrior
{
    /// <summary>A utility that has been heard sends many times a day, at a known frequency and level.</summary>
    public const double OnChannel = 4;

    /// <summary>
    /// Utilities repeat most telegrams within minutes. Machines repeat their swells too, so this adds little more.
    /// </summary>
    public const double OfRepeat = OnChannel + 1;

    /// <summary>Utilities use some 30 tones and some 20 protocols. Any other tone is ten times rarer again.</summary>
    private const double OnUsualTone = -3.4,
        OnOtherTone = -5.7,
        OfUnnamedProtocol = -3;

    /// <summary>The standard deviation of a channel's level, as a logarithm. The grid's load moves the level.</summary>
    private const double LevelSpread = 0.5;

    /// <summary>The prior before any telegram has been heard.</summary>
    public static double OfFirst(bool isToneNamed, bool isProtocolNamed, double frequencyHz, double mainsHz)
    {
        double ofTone =
            isToneNamed ? 0
            : Tones.IsUsual(frequencyHz, mainsHz) ? OnUsualTone
            : OnOtherTone;
        return ofTone + (isProtocolNamed ? 0 : OfUnnamedProtocol);
    }

    /// <summary>The logarithm of how well a frame's tone and level fit a channel: 0 at best.</summary>
    public static double Match(Frame frame, RippleChannel channel)
    {
        // A transmitter that has moved within its tolerance counts as if its tone had only been named.
        bool isSameTone = Tones.AreSame(frame.FrequencyHz, frame.MainsHz, channel.FrequencyHz, channel.MainsHz);
        double deviations = Math.Log(frame.LevelPercent / channel.LevelPercent) / LevelSpread;
        return channel.Carries(frame)
            ? (isSameTone ? 0 : -OnChannel) - deviations * deviations / 2
            : double.NegativeInfinity;
    }
}

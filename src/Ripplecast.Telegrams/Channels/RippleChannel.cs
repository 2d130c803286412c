namespace Ripplecast.Telegrams.Channels;

/// <summary>One utility's tone and protocol, as a receiver has heard them.</summary>
/// <param name="Protocol">The protocol of its telegrams.</param>
/// <param name="FrequencyHz">The usual frequency of its tone.</param>
/// <param name="LevelPercent">The usual amplitude of its tone, over the fundamental's.</param>
public sealed record RippleChannel(Protocol Protocol, double FrequencyHz, double LevelPercent)
{
    /// <summary>A transmitter drifts by up to this share. Tones that are used on one grid lie further apart.</summary>
    private const double ToneTolerance = 0.025;

    /// <summary>The mains frequency at which the tone had its usual frequency; 0 if that is not known.</summary>
    public double MainsHz { get; init; }

    /// <summary>How many sure telegrams it has carried.</summary>
    public int Telegrams { get; init; } = 1;

    /// <summary>The channel of one telegram.</summary>
    public static RippleChannel Of(Frame frame) =>
        new(frame.Protocol, frame.FrequencyHz, frame.LevelPercent) { MainsHz = frame.MainsHz };

    /// <summary>Whether a frame is on this channel.</summary>
    public bool Carries(Frame frame) => IsSameAs(Of(frame));

    /// <summary>
    /// Whether another channel has this one's raster and tone. The tone may run free or follow the mains. A frequency
    /// of 0 is not known, and matches any.
    /// </summary>
    public bool IsSameAs(RippleChannel other)
    {
        double mainsRatio = other.MainsHz > 0 && MainsHz > 0 ? other.MainsHz / MainsHz : 1;
        bool isSameTone =
            FrequencyHz == 0
            || other.FrequencyHz == 0
            || IsNear(other.FrequencyHz)
            || IsNear(other.FrequencyHz / mainsRatio);
        return isSameTone && Protocol.SharesRasterWith(other.Protocol);
    }

    internal bool IsNear(double frequencyHz) => Math.Abs(frequencyHz - FrequencyHz) <= ToneTolerance * FrequencyHz;
}

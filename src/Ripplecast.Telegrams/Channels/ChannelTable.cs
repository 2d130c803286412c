namespace Ripplecast.Telegrams.Channels;

/// <summary>The channels that a receiver has acquired from sure telegrams.</summary>
internal sealed class ChannelTable(IEnumerable<RippleChannel> known)
{
    /// <summary>
    /// No place hears more utilities than this. A further channel replaces the one that was heard longest ago.
    /// </summary>
    public const int MostChannels = 8;

    /// <summary>A channel's frequency and level are means over about this many of its latest telegrams.</summary>
    private const int AveragedTelegrams = 10;

    /// <summary>
    /// The one that was heard last comes last. The array is replaced and never changed, so callers may keep it.
    /// </summary>
    public RippleChannel[] All { get; private set; } = [.. known];

    public RippleChannel? Find(Frame frame) => Array.Find(All, channel => channel.Carries(frame));

    public bool Expects(Protocol protocol, double frequencyHz) =>
        Array.Exists(All, channel => channel.Protocol == protocol && channel.IsNear(frequencyHz));

    /// <summary>Acquires a telegram's channel, or updates it.</summary>
    public void Learn(Frame telegram)
    {
        var known = Find(telegram);
        var others = new List<RippleChannel>(All);
        others.RemoveAll(channel => channel == known);
        others.RemoveRange(0, Math.Max(0, others.Count + 1 - MostChannels));
        All = [.. others, known is null ? RippleChannel.Of(telegram) : Updated(known, telegram)];
    }

    public void Forget(Predicate<RippleChannel> match) => All = Array.FindAll(All, channel => !match(channel));

    private static RippleChannel Updated(RippleChannel channel, Frame telegram)
    {
        double share = 1.0 / Math.Min(AveragedTelegrams, channel.Telegrams + 1);
        return new RippleChannel(
            telegram.Protocol,
            double.Lerp(channel.FrequencyHz, telegram.FrequencyHz, share),
            double.Lerp(channel.LevelPercent, telegram.LevelPercent, share)
        )
        {
            MainsHz = double.Lerp(channel.MainsHz, telegram.MainsHz, channel.MainsHz > 0 ? share : 1),
            Telegrams = channel.Telegrams + 1,
        };
    }
}

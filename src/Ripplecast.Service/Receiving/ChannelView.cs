using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>A channel as it is published and stored. Its names must not change.</summary>
/// <param name="Protocol">The protocol's name.</param>
/// <param name="FrequencyHz">The usual frequency of its tone.</param>
/// <param name="LevelPercent">The usual level of its tone.</param>
/// <param name="MainsHz">The mains frequency at which the tone had that frequency; 0 if that is not known.</param>
/// <param name="Telegrams">How many sure telegrams it has carried.</param>
public sealed record ChannelView(
    string Protocol,
    double FrequencyHz,
    double LevelPercent,
    double MainsHz,
    int Telegrams
)
{
    public static ChannelView Of(RippleChannel channel) =>
        new(
            channel.Protocol.Name,
            Math.Round(channel.FrequencyHz, 2),
            Math.Round(channel.LevelPercent, 4),
            Math.Round(channel.MainsHz, 3),
            channel.Telegrams
        );

    /// <summary>Null if the protocol is not among the given ones, because the configuration has changed.</summary>
    public RippleChannel? ToChannel(IEnumerable<Protocol> protocols) =>
        protocols.FirstOrDefault(known => known.Name == Protocol) is { } protocol
            ? new RippleChannel(protocol, FrequencyHz, LevelPercent) { MainsHz = MainsHz, Telegrams = Telegrams }
            : null;
}

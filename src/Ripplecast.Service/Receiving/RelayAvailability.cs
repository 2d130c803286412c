using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Service.Receiving;

/// <summary>Whether a relay could hear a telegram now.</summary>
/// <param name="IsAvailable">
/// Null in the first moments of a run, until mains is heard or the wait for it is over.
/// </param>
/// <param name="MainsHeardAtMs">
/// When one of its receivers last heard mains, by the steady clock; null if none has in this run.
/// </param>
internal readonly record struct RelayAvailability(bool? IsAvailable, long? MainsHeardAtMs)
{
    /// <summary>A relay is unavailable once its receivers have heard no mains for this long.</summary>
    private const long DeafAfterMs = 30_000;

    /// <param name="relay">The relay.</param>
    /// <param name="channel">Its channel, if it is bound.</param>
    /// <param name="receivers">All receivers.</param>
    /// <param name="startedMs">When they were started, by the steady clock.</param>
    /// <param name="nowMs">The steady clock.</param>
    public static RelayAvailability Of(
        TelegramSource relay,
        RippleChannel? channel,
        IEnumerable<LiveReceiver> receivers,
        long startedMs,
        long nowMs
    )
    {
        // A receiver on another grid hears mains too, so those that know the relay's channel are the ones that count.
        var obeyed = receivers.Where(receiver => relay.Obeys(receiver.Name)).ToList();
        var onChannel = obeyed.FindAll(receiver =>
            channel is not null && receiver.Channels.Known.Any(channel.IsSameAs)
        );
        long? heardAtMs = (onChannel.Count > 0 ? onChannel : obeyed).Max(receiver => receiver.MainsHeardAtMs);
        bool isDeaf = nowMs - (heardAtMs ?? startedMs) >= DeafAfterMs;
        return new RelayAvailability(
            isDeaf ? false
                : heardAtMs is null ? null
                : true,
            heardAtMs
        );
    }
}

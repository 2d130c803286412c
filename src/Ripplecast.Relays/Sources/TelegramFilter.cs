using Ripplecast.Signals;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Relays.Sources;

/// <summary>
/// Decides which telegrams a relay obeys. A telegram must be on the relay's channel, and it must be confident enough or
/// be confirmed by a repeat. A relay without a channel binds to the channel of the first telegram that it obeys.
/// </summary>
public sealed class TelegramFilter(TelegramSource relay, RippleChannel? channel)
{
    /// <summary>Repeats follow within minutes, and the longest telegrams last three minutes.</summary>
    private const long RepeatWithinMs = 10 * 60_000;

    /// <summary>
    /// A channel with less than this share of the busiest channel's orders may consist of false telegrams.
    /// </summary>
    private const double LeastShareOfOrders = 0.25;

    private (Frame Frame, bool IsOn, long TimeMs)? _unconfirmed;

    /// <summary>Null until the relay is bound.</summary>
    public RippleChannel? Channel { get; private set; } = channel;

    /// <summary>
    /// Finds the first channel that gave the relay an order in past telegrams. Channels with few orders are ignored.
    /// </summary>
    public static RippleChannel? ChannelIn(TelegramSource relay, IEnumerable<LoggedTelegram> telegrams)
    {
        var orders = new List<(RippleChannel Channel, int Count)>();
        var filter = new TelegramFilter(relay, channel: null);
        foreach (var telegram in telegrams)
        {
            filter.Channel = null;
            if (filter.Order(telegram) is null)
            {
                continue;
            }

            int index = orders.FindIndex(known => known.Channel.Carries(telegram.Frame));
            if (index < 0)
            {
                orders.Add((RippleChannel.Of(telegram.Frame), 1));
            }
            else
            {
                orders[index] = (orders[index].Channel, orders[index].Count + 1);
            }
        }

        int most = orders.Select(one => one.Count).DefaultIfEmpty().Max();
        return orders.Where(one => one.Count >= LeastShareOfOrders * most).Select(one => one.Channel).FirstOrDefault();
    }

    /// <summary>
    /// The changes of state that past telegrams order, the first state included, each with its telegram.
    /// </summary>
    public static IEnumerable<(LoggedTelegram Telegram, bool IsOn)> Replay(
        TelegramSource relay,
        RippleChannel? channel,
        IEnumerable<LoggedTelegram> telegrams
    )
    {
        var filter = new TelegramFilter(relay, channel);
        bool? state = null;
        foreach (var telegram in telegrams)
        {
            if (filter.Order(telegram) is { } isOn && isOn != state)
            {
                state = isOn;
                yield return (telegram, isOn);
            }
        }
    }

    /// <summary>Whether a relay's configuration lets it belong to a channel.</summary>
    public static bool Admits(TelegramSource relay, RippleChannel channel) =>
        relay switch
        {
            { Protocol: { } protocol, ToneHz: { } toneHz } => channel.IsSameAs(
                new RippleChannel(protocol, toneHz, 0) { MainsHz = MainsTracker.NominalHz(channel.MainsHz) }
            ),
            { Protocol: { } protocol } => protocol.SharesRasterWith(channel.Protocol),
            { ToneHz: { } toneHz } => Tones.AreSame(channel.FrequencyHz, toneHz),
            _ => true,
        };

    /// <summary>Returns the state that a logged telegram orders; null if the relay does not obey it.</summary>
    public bool? Order(LoggedTelegram telegram) =>
        Order(telegram.Receiver, telegram.Frame, telegram.Time.ToUnixTimeMilliseconds());

    /// <summary>Returns the state that a frame orders; null if the relay does not obey the frame.</summary>
    public bool? Order(string? receiver, Frame frame, long timeMs)
    {
        if (Meaning(receiver, frame) is not { } isOn)
        {
            return null;
        }

        bool isConfirmed =
            _unconfirmed is { } first
            && first.IsOn == isOn
            && Math.Abs(timeMs - first.TimeMs) <= RepeatWithinMs
            && RippleChannel.Of(first.Frame).Carries(frame);
        if (frame.Confidence < relay.MinConfidence && !isConfirmed)
        {
            _unconfirmed = (frame, isOn, timeMs);
            return null;
        }

        _unconfirmed = null;
        Channel ??= RippleChannel.Of(frame);
        return isOn;
    }

    /// <summary>
    /// Returns the state that a frame stands for, however unsure it is; null if it is not meant for the relay.
    /// </summary>
    public bool? Meaning(string? receiver, Frame frame) =>
        Listens(receiver, frame) ? relay.Rule.StateAfter(frame) : null;

    private bool Listens(string? receiver, Frame frame)
    {
        bool isOwnReceiver = relay.Receiver is null || relay.Receiver == receiver;
        bool isOwnChannel = relay.NamesChannel || Channel is null || Channel.Carries(frame);
        return isOwnReceiver && isOwnChannel && Admits(relay, RippleChannel.Of(frame));
    }
}

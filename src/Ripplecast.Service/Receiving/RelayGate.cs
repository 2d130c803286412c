using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Service.Receiving;

/// <summary>Decides which telegrams a relay obeys: those that are sure enough, and those that a repeat confirms.</summary>
internal sealed class RelayGate(RelaySettings relay)
{
    /// <summary>Repeats follow within minutes, and the longest telegrams last three.</summary>
    private const long RepeatWithinMs = 10 * 60_000;

    private (bool IsOn, long TimeMs)? _unconfirmed;

    /// <summary>The changes of state that past telegrams order, the first state included, each with its telegram.</summary>
    public static IEnumerable<(LoggedTelegram Telegram, bool IsOn)> Replay(RelaySettings relay, IEnumerable<LoggedTelegram> telegrams)
    {
        var gate = new RelayGate(relay);
        bool? state = null;
        foreach (var telegram in telegrams)
        {
            if (gate.Order(telegram.Receiver, telegram.Frame, telegram.Time.ToUnixTimeMilliseconds()) is { } isOn && isOn != state)
            {
                state = isOn;
                yield return (telegram, isOn);
            }
        }
    }

    /// <summary>What a relay did before its first own switch, by the telegrams that were stored then.</summary>
    public static IEnumerable<RelaySwitch> Past(RelaySettings relay, IEnumerable<LoggedTelegram> telegrams, Instant firstOwn)
    {
        // Its own telegram ends about when that switch is dated.
        var margin = Duration.FromSeconds(30);
        return Replay(relay, telegrams.Where(telegram => telegram.End + margin < firstOwn))
            .Select(change => new RelaySwitch(change.Telegram.End, change.IsOn));
    }

    /// <summary>The state that a frame puts the relay in; null if it leaves it alone.</summary>
    public bool? Order(string? receiver, Frame frame, long timeMs)
    {
        if (!Listens(receiver, frame) || relay.Rule.StateAfter(frame) is not { } isOn)
        {
            return null;
        }

        bool isConfirmed = _unconfirmed is { } first && first.IsOn == isOn && Math.Abs(timeMs - first.TimeMs) <= RepeatWithinMs;
        bool isSure = frame.Confidence >= relay.MinConfidence || isConfirmed;
        _unconfirmed = isSure ? null : (isOn, timeMs);
        return isSure ? isOn : null;
    }

    private bool Listens(string? receiver, Frame frame) =>
        (relay.Receiver is null || relay.Receiver == receiver)
            && (relay.ToneHz is not { } toneHz || Tones.AreSame(frame.FrequencyHz, toneHz));
}

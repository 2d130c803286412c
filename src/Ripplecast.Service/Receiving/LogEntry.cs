using NodaTime;
using Ripplecast.Relays;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// What one frame, one value of a contact or one moment has done to the relays. It is stored in one transaction.
/// </summary>
/// <param name="DatedBy">The clock as it was then.</param>
/// <param name="Heard">Null if no frame was involved.</param>
public sealed record LogEntry(ClockState DatedBy, HeardFrame? Heard = null)
{
    public List<(string Relay, RecordedSwitch Change)> Switches { get; } = [];

    public List<RelayBinding> Bindings { get; } = [];

    public List<SpanChange> Spans { get; } = [];

    public bool ChangesRelays => Switches.Count + Bindings.Count > 0;

    public bool IsEmpty => Heard is null && !ChangesRelays && Spans.Count == 0;

    /// <summary>The frame as a replay would read it from the store; null unless it is a telegram.</summary>
    /// <param name="shift">The correction of the clock since the entry was dated.</param>
    public LoggedTelegram? ToTelegram(Duration shift)
    {
        if (Heard is not { Frame.IsTelegram: true } heard)
        {
            return null;
        }

        var start = DatedBy.At(heard.StartMs) + shift;
        return new LoggedTelegram(Instant.FromUnixTimeSeconds(start.ToUnixTimeSeconds()), heard.Receiver, heard.Frame);
    }
}

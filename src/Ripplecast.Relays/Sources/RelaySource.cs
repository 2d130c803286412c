using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Sources;

/// <summary>What switches a relay.</summary>
public abstract record RelaySource;

/// <param name="Receiver">The receiver that the relay obeys; null for any.</param>
/// <param name="Rule">Which telegrams switch it.</param>
/// <param name="ToneHz">The tone that it obeys; null for that of the first channel that orders it.</param>
public sealed record TelegramSource(string? Receiver, RelayRule Rule, double? ToneHz = null) : RelaySource
{
    /// <summary>A telegram with a lower confidence switches the relay only when a repeat confirms it.</summary>
    public double MinConfidence { get; init; } = Frame.SureConfidence;

    /// <summary>The protocol that it obeys; null for that of the first channel that orders it.</summary>
    public Protocol? Protocol { get; init; }

    /// <summary>
    /// True if the configuration gives both protocol and tone, so that the relay need not bind to a channel.
    /// </summary>
    public bool NamesChannel => Protocol is not null && ToneHz is not null;

    public bool Obeys(string receiver) => Receiver is null || Receiver == receiver;
}

using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays;

/// <param name="Name">Its name in topics and routes.</param>
/// <param name="Receiver">The receiver that it obeys; null for any.</param>
/// <param name="Rule">Which telegrams switch it.</param>
/// <param name="ToneHz">The tone that it obeys; null for that of the first channel that orders it.</param>
public sealed record RelaySettings(string Name, string? Receiver, RelayRule Rule, double? ToneHz = null)
{
    /// <summary>What pages and Home Assistant call it; null to use its name.</summary>
    public string? Label { get; init; }

    /// <summary>Its keys without its label, as a text. A running relay is reloaded only if this text changes.</summary>
    public string Definition { get; init; } = "";

    /// <summary>The relay's state until its first telegram; null to publish no state.</summary>
    public bool? Initial { get; init; }

    /// <summary>A telegram with a lower confidence switches the relay only when a repeat confirms it.</summary>
    public double MinConfidence { get; init; } = Frame.SureConfidence;

    /// <summary>The protocol that it obeys; null for that of the first channel that orders it.</summary>
    public Protocol? Protocol { get; init; }

    public RelayFallback Fallback { get; init; }

    /// <summary>
    /// True if the configuration gives both protocol and tone, so that the relay need not bind to a channel.
    /// </summary>
    public bool NamesChannel => Protocol is not null && ToneHz is not null;

    public bool Obeys(string receiver) => Receiver is null || Receiver == receiver;
}

/// <summary>What a relay does while its receiver hears no mains.</summary>
public enum RelayFallback
{
    /// <summary>It keeps its last state.</summary>
    Keep,

    /// <summary>It follows its learnt schedule.</summary>
    Schedule,
}

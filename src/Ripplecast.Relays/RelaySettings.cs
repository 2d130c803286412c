using Ripplecast.Relays.Sources;

namespace Ripplecast.Relays;

/// <param name="Name">Its name in topics and routes.</param>
public sealed record RelaySettings(string Name, RelaySource Source)
{
    /// <summary>What pages and Home Assistant call it; null to use its name.</summary>
    public string? Label { get; init; }

    /// <summary>Its keys without its label, as a text. A running relay is reloaded only if this text changes.</summary>
    public string Definition { get; init; } = "";

    /// <summary>The relay's state until its source gives one; null to publish no state.</summary>
    public bool? Initial { get; init; }

    public RelayFallback Fallback { get; init; }
}

/// <summary>What a relay does while its source is unavailable.</summary>
public enum RelayFallback
{
    /// <summary>It keeps its last state.</summary>
    Keep,

    /// <summary>It follows its learnt schedule.</summary>
    Schedule,
}

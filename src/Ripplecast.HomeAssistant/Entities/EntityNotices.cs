namespace Ripplecast.HomeAssistant.Entities;

internal sealed record EntitiesMissing(IReadOnlyList<string> Entities)
    : Notice($"Home Assistant has no entity {string.Join(", ", Entities)}.");

using Ripplecast.Relays;

namespace Ripplecast.Service.Receiving;

/// <summary>A configured relay while the service runs. Only the <see cref="RelayController"/> changes it.</summary>
public sealed class Relay(RelaySettings settings, TelegramFilter filter, RelayHistory history)
{
    public string Name => settings.Name;

    public RelaySettings Settings => settings;

    public TelegramFilter Filter => filter;

    public RelayHistory History => history;

    /// <summary>Its initial state until it has switched; null if it has none.</summary>
    public bool? IsOn => History.IsOn ?? settings.Initial;

    /// <summary>Null until that is known.</summary>
    public bool? IsAvailable { get; set; }

    /// <summary>Whether its channel is in the store, or on its way there.</summary>
    public bool IsChannelStored { get; set; }
}

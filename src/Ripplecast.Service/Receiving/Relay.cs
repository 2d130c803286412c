using Ripplecast.Relays;
using Ripplecast.Relays.Sources;

namespace Ripplecast.Service.Receiving;

/// <summary>A configured relay while the service runs. Only the <see cref="RelayController"/> changes it.</summary>
public sealed class Relay(RelaySettings settings, RelayHistory history)
{
    public string Name => settings.Name;

    public RelaySettings Settings => settings;

    public RelayHistory History => history;

    /// <summary>Decides which telegrams it obeys; null if its source is not telegrams.</summary>
    public TelegramFilter? Filter { get; init; }

    /// <summary>Its initial state until its source has given one; null if it has none.</summary>
    public bool? IsOn => (History.EndsWithImport ? null : History.IsOn) ?? settings.Initial;

    /// <summary>Null until that is known.</summary>
    public bool? IsAvailable { get; set; }

    /// <summary>Whether its channel is in the store, or on its way there.</summary>
    public bool IsChannelStored { get; set; }
}

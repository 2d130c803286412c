namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Describes the service to a home-automation system over MQTT. The project Ripplecast.HomeAssistant implements it.
/// </summary>
public interface IDiscovery
{
    /// <summary>The topic on which that system says that it has started; null if discovery is switched off.</summary>
    string? BirthTopic { get; }

    /// <param name="publishRetained">
    /// Publishes to a full topic, and returns whether the broker accepted the message.
    /// </param>
    Task AnnounceAsync(Func<string, string, Task<bool>> publishRetained);
}

using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Clears the retained forecast of each meter that has left the configuration, a fleet's too. Its hours stay.
/// </summary>
internal sealed class RetiredTopics(ServiceSettings settings, LiveSettings live, IMeterStore store)
{
    /// <param name="retain">Publishes to a full topic, and returns whether the broker accepted the message.</param>
    public async Task ClearAsync(Func<string, string, Task<bool>> retain)
    {
        foreach (
            var meter in (await store.MetersAsync()).Where(meter =>
                live.Entries.EntryOf(meter.Name, meter.Topic) is null
            )
        )
        {
            // The stored forecast is removed last, so that it marks the topics that still need clearing.
            if (
                await store.ForecastJsonAsync(meter.Name) is not null
                && await retain(Topics.Full(settings.Mqtt.TopicPrefix, Topics.Forecast(meter.Name)), "")
            )
            {
                await store.SaveAsync(meter.Name, new MeterChange { ForecastJson = "" });
            }
        }
    }
}

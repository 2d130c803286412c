using System.Buffers;
using MQTTnet;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Mqtt;

internal static class BrokerListener
{
    /// <summary>Listens to everything on a broker for a while, and returns the meters among it.</summary>
    public static async Task<List<FoundMeter>> DiscoverAsync(MqttSettings settings, Uri url, TimeSpan duration)
    {
        var discovery = new MeterDiscovery([.. Preset.BuiltIn.Values]);
        using var client = new MqttClientFactory().CreateMqttClient();
        client.ApplicationMessageReceivedAsync += received =>
        {
            lock (discovery)
            {
                discovery.Hear(received.ApplicationMessage.Topic, received.ApplicationMessage.Payload.ToArray());
            }

            return Task.CompletedTask;
        };
        await BrokerConnection.ConnectAsync(
            client, BrokerConnection.Options(settings, url).Build(), url, CancellationToken.None);
        await BrokerConnection.SubscribeAsync(client, ["#"], url, CancellationToken.None);
        await Task.Delay(duration);
        lock (discovery)
        {
            return discovery.Found();
        }
    }
}

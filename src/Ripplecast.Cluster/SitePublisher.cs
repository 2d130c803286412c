using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Cluster;

/// <summary>
/// The MQTT session that speaks for the whole cluster. It holds the only will, and sends the outbox that a migration
/// has brought. All nodes use the same client id for it, so the next node's connection cancels the delayed will.
/// </summary>
internal sealed class SitePublisher(ServiceSettings settings, PostgresStores stores, Health health) : BackgroundService
{
    private const string Part = "mqtt status";
    private const int EventsAtOnce = 100;

    /// <summary>The other nodes take about 20 s to replace a node that has died, and longer under load.</summary>
    private const uint WillDelayS = 60;

    /// <summary>Set before the stop if no other node will take over.</summary>
    public bool IsLastNode { get; set; }

    private Uri Url => settings.Mqtt.Url!;

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        health.RetryAsync(Part, () => RunSessionAsync(stoppingToken), stoppingToken);

    private async Task RunSessionAsync(CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        var broken = new WakeSignal();
        client.DisconnectedAsync += _ =>
        {
            broken.Set();
            return Task.CompletedTask;
        };
        string clientId = $"{settings.Mqtt.ClientId ?? $"ripplecast-{stores.Site.InstanceId}"}-status";
        var options = BrokerConnection.Options(settings.Mqtt, Url).WithClientId(clientId);
        await BrokerConnection.ConnectAsync(
            client, BrokerConnection.WithStatusWill(options, settings.Mqtt, WillDelayS).Build(), Url, stopping);
        await PublishStatusAsync(client, "online");
        health.Recover(Part);
        await SendOutboxAsync(client, stopping);
        if (await broken.WaitAsync(Timeout.InfiniteTimeSpan, stopping))
        {
            throw new InputException($"the connection to the broker at {Url.Authority} broke");
        }

        await DisconnectAsync(client);
    }

    /// <summary>
    /// The will stays in force, in case the other nodes stop too. MQTT 3.1.1 cannot delay a will, and so drops it.
    /// </summary>
    private async Task DisconnectAsync(IMqttClient client)
    {
        if (IsLastNode)
        {
            await PublishStatusAsync(client, "offline");
        }

        var disconnect = IsLastNode || settings.Mqtt.UsesVersion3
            ? new MqttClientDisconnectOptions()
            : new MqttClientDisconnectOptions
            {
                Reason = MqttClientDisconnectOptionsReason.DisconnectWithWillMessage,
                SessionExpiryInterval = 2 * WillDelayS,
            };
        await client.DisconnectAsync(disconnect, CancellationToken.None)
            .WaitAsync(BrokerConnection.ResponseTimeout, CancellationToken.None);
    }

    /// <summary>An event that the broker refuses is skipped, so that later events are still sent.</summary>
    private async Task SendOutboxAsync(IMqttClient client, CancellationToken stopping)
    {
        while (!stopping.IsCancellationRequested
            && await stores.Site.OutboxAsync(EventsAtOnce) is [.., var last] events)
        {
            foreach (var message in events)
            {
                await PublishAsync(client, message.Topic, message.Payload, isRetained: false);
            }

            await stores.Site.RemoveFromOutboxAsync(last.Id);
        }
    }

    private Task PublishStatusAsync(IMqttClient client, string word) =>
        PublishAsync(client, Topics.Status, word, isRetained: true);

    private async Task PublishAsync(IMqttClient client, string topic, string payload, bool isRetained)
    {
        string full = Topics.Full(settings.Mqtt.TopicPrefix, topic);
        if (await BrokerConnection.TryPublishAsync(client, full, payload, isRetained, Url) is { } reason)
        {
            health.Warn("mqtt messages of the cluster", $"the broker refuses a message to {full}: {reason}");
        }
    }
}

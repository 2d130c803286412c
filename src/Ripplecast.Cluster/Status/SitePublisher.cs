using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Cluster.Status;

/// <summary>
/// Speaks for the whole cluster in the <see cref="StatusSession"/>. It publishes the status, and sends the outbox that
/// a migration has brought.
/// </summary>
internal sealed class SitePublisher(
    ServiceSettings settings,
    StatusSession session,
    PostgresStores stores,
    Health health
) : BackgroundService
{
    private const string Part = "mqtt status";
    private const int EventsAtOnce = 100;

    /// <summary>A standby that has taken the session has left it again by then.</summary>
    private const double ReconnectAfterS = 0.5;

    /// <summary>Set before the stop if no other node will take over.</summary>
    public bool IsLastNode { get; set; }

    public bool IsConnected { get; private set; }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        health.RetryAsync(Part, () => HoldSessionAsync(stoppingToken), stoppingToken);

    /// <summary>
    /// A node that is still joining may take the session for a moment. So a break is a problem only if the next
    /// connection fails.
    /// </summary>
    private async Task HoldSessionAsync(CancellationToken stopping)
    {
        do
        {
            try
            {
                await RunConnectionAsync(stopping);
            }
            finally
            {
                IsConnected = false;
            }
        } while (await Clocks.TryDelayAsync(ReconnectAfterS, stopping));
    }

    /// <summary>Returns when the connection has broken, or after the stop.</summary>
    private async Task RunConnectionAsync(CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        var broken = new WakeSignal();
        client.DisconnectedAsync += _ =>
        {
            broken.Set();
            return Task.CompletedTask;
        };
        await session.ConnectAsync(client, stopping);
        IsConnected = true;
        await PublishStatusAsync(client, "online");
        health.Recover(Part);
        await SendOutboxAsync(client, stopping);
        if (await broken.WaitAsync(Timeout.InfiniteTimeSpan, stopping))
        {
            return;
        }

        if (IsLastNode)
        {
            await PublishStatusAsync(client, "offline");
        }

        // The will stays in force while other nodes run, in case they stop too.
        await session.DisconnectAsync(client, keepsWill: !IsLastNode);
    }

    /// <summary>An event that the broker refuses is skipped, so that later events are still sent.</summary>
    private async Task SendOutboxAsync(IMqttClient client, CancellationToken stopping)
    {
        while (
            !stopping.IsCancellationRequested && await stores.Site.OutboxAsync(EventsAtOnce) is [.., var last] events
        )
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
        if (await BrokerConnection.TryPublishAsync(client, full, payload, isRetained, session.Url) is { } reason)
        {
            health.Warn("mqtt messages of the cluster", $"the broker refuses a message to {full}: {reason}");
        }
    }
}

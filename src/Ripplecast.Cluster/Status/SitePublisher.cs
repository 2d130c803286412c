using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Cluster.Storage;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;
using Ripplecast.Storage;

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
    /// <summary>A standby that has taken the session has left it again by then.</summary>
    private const double ReconnectAfterS = 0.5;

    private readonly PartHealth _health = health.For(Part.ClusterStatus);
    private readonly PartHealth _messageHealth = health.For(Part.ClusterMessages);
    private readonly OutboxSender _outbox = new(stores.Site, health);

    /// <summary>Set before the stop if no other node will take over.</summary>
    public bool IsLastNode { get; set; }

    public bool IsConnected { get; private set; }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        RetryPolicy.Connection.KeepTryingAsync(
            () => HoldSessionAsync(stoppingToken),
            _health.Fail,
            session.Broker.Time,
            stoppingToken
        );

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
        } while (await session.Broker.Time.TryDelayAsync(ReconnectAfterS, stopping));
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
        _health.Recover();
        await SendOutboxAsync(client, stopping);
        if (await broken.WaitAsync(stopping))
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

    private async Task SendOutboxAsync(IMqttClient client, CancellationToken stopping)
    {
        Task SendAsync(OutboxMessage message) =>
            PublishAsync(client, message.Topic, message.Payload, isRetained: false);

        while (!stopping.IsCancellationRequested && await _outbox.SendSomeAsync(SendAsync))
        {
            await _outbox.Deleting;
        }
    }

    private Task PublishStatusAsync(IMqttClient client, string word) =>
        PublishAsync(client, Topics.Status, word, isRetained: true);

    private async Task PublishAsync(IMqttClient client, string topic, string payload, bool isRetained)
    {
        string full = Topics.Full(settings.Mqtt.TopicPrefix, topic);
        if (await BrokerConnection.TryPublishAsync(client, full, payload, isRetained, session.Broker) is { } reason)
        {
            _messageHealth.Warn(new MessageRefused(full, reason));
        }
    }
}

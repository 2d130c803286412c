using System.Buffers;
using Microsoft.Extensions.Hosting;
using MQTTnet;
using MQTTnet.Diagnostics.PacketInspection;
using MQTTnet.Protocol;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>The service's one connection to its broker, on a persistent session. It is made anew whenever it breaks.</summary>
internal sealed class MqttLink(
    ServiceSettings settings,
    EmbeddedBroker broker,
    Database database,
    Publications publications,
    Inbox inbox,
    HomeAssistant homeAssistant,
    Health health,
    ServiceMetrics metrics) : BackgroundService
{
    private const string Part = "mqtt";
    private const ushort MostUnacknowledged = 2000;
    private const uint MostPacketBytes = 128 << 10;
    private const uint SessionExpiryS = 7 * 86_400;
    private const int SentAtOnce = 16;
    private const int PublishPacket = 3;

    private static readonly TimeSpan _keepAliveEvery = TimeSpan.FromSeconds(30);

    private volatile bool _owesDiscovery;

    private Uri Url => settings.Mqtt.Url ?? broker.Url;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        health.Starting(Part);
        metrics.WatchQueue("outbox", () => database.Read(sql => sql.OutboxLength()));
        metrics.WatchQueue("states", () => publications.UnsentCount);
        return base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        health.KeepTryingAsync(Part, () => RunSessionAsync(stoppingToken), stoppingToken);

    private async Task RunSessionAsync(CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        using var ended = new CancellationTokenSource();
        Listen(client, ended.Token);
        try
        {
            await BrokerConnection.ConnectAsync(client, Options(), Url, stopping);

            // The embedded broker hands readings over itself, so that their senders too are answered only once they are stored.
            string[] birth = homeAssistant.BirthTopic is { } topic ? [topic] : [];
            await BrokerConnection.SubscribeAsync(client, [.. settings.Mqtt.Url is null ? [] : inbox.Filters, .. birth], Url, stopping);
            await PublishAsync(client, Topics.Status, "online", isRetained: true);
            metrics.MqttConnections.Inc();
            metrics.MqttConnected.Set(1);
            health.Recover(Part);
            _owesDiscovery = true;
            await SendUntilStoppedAsync(client, stopping);

            await SendOutboxAsync(client);
            await PublishAsync(client, Topics.Status, "offline", isRetained: true);
            var goodbye = new MqttClientDisconnectOptions { SessionExpiryInterval = settings.Mqtt.UsesVersion3 ? 0 : SessionExpiryS };
            await client.DisconnectAsync(goodbye, CancellationToken.None).WaitAsync(BrokerConnection.Patience, CancellationToken.None);
        }
        finally
        {
            metrics.MqttConnected.Set(0);
            await ended.CancelAsync();
        }
    }

    private MqttClientOptions Options()
    {
        var builder = BrokerConnection.Options(settings.Mqtt, Url)
            .WithClientId(settings.Mqtt.ClientId ?? $"ripplecast-{database.InstanceId}")
            .WithCleanStart(false)
            .WithWillTopic($"{settings.Mqtt.TopicPrefix}/{Topics.Status}")
            .WithWillPayload("offline")
            .WithWillRetain()
            .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        return (settings.Mqtt.UsesVersion3 ? builder
            : builder
                .WithSessionExpiryInterval(SessionExpiryS)
                .WithReceiveMaximum(MostUnacknowledged)
                .WithMaximumPacketSize(MostPacketBytes)).Build();
    }

    private void Listen(IMqttClient client, CancellationToken ended)
    {
        // MQTTnet queues what it receives without bound. Its packet hook runs before that queue, so waiting there stops the socket.
        var room = new SemaphoreSlim(64);
        client.InspectPacketAsync += packet => packet.Direction == MqttPacketFlowDirection.Inbound
            && packet.Buffer is [var type, ..] && type >> 4 == PublishPacket
            ? room.WaitAsync(ended)
            : Task.CompletedTask;
        client.DisconnectedAsync += _ =>
        {
            publications.Ring();
            return Task.CompletedTask;
        };
        client.ApplicationMessageReceivedAsync += async received =>
        {
            var message = received.ApplicationMessage;
            if (message.Topic == homeAssistant.BirthTopic && !message.Retain && message.ConvertPayloadToString() == "online")
            {
                _owesDiscovery = true;
                publications.Ring();
            }

            received.AutoAcknowledge = false;
            await inbox.AddAsync(message.Topic, message.Payload.ToArray(), message.Retain, () => AcknowledgeAsync(received, ended), ended);
            room.Release();
        };
    }

    /// <summary>If the connection has broken since, the broker sends the message again, and storing it twice changes nothing.</summary>
    private static async Task AcknowledgeAsync(MqttApplicationMessageReceivedEventArgs received, CancellationToken ended)
    {
        async Task SendAsync() => await received.AcknowledgeAsync(ended).WaitAsync(ended);
        await SendAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task SendUntilStoppedAsync(IMqttClient client, CancellationToken stopping)
    {
        long? keptAliveAt = null;
        while (!stopping.IsCancellationRequested)
        {
            if (!client.IsConnected)
            {
                throw new InputException($"the connection to the broker at {Url.Authority} broke");
            }

            if (_owesDiscovery)
            {
                _owesDiscovery = false;
                await homeAssistant.AnnounceAsync((topic, payload) =>
                    BrokerConnection.PublishAsync(client, topic, payload, isRetained: true, Url));
                publications.ResendAll();
            }

            if (keptAliveAt is not { } last || TimeProvider.System.GetElapsedTime(last) > _keepAliveEvery)
            {
                // The first one makes Venus OS send all that it has, and the later ones only keep it talking.
                string payload = keptAliveAt is null ? "" : """{"keepalive-options":["suppress-republish"]}""";
                keptAliveAt = TimeProvider.System.GetTimestamp();
                await Task.WhenAll(settings.Meters.Select(entry => entry.Feed.KeepAliveTopic).OfType<string>().Distinct()
                    .Select(topic => BrokerConnection.PublishAsync(client, topic, payload, isRetained: false, Url)));
            }

            // The outbox goes first, so that a relay's state does not overtake the changes that led to it.
            await SendOutboxAsync(client);
            var states = publications.Take(SentAtOnce);
            await Task.WhenAll(
                states.Select(state =>
                    state.Payload() is { } payload ? PublishAsync(client, state.Topic, payload, state.IsRetained) : Task.CompletedTask));
            await publications.WaitAsync(states.Count > 0 ? TimeSpan.Zero : _keepAliveEvery / 3, stopping);
        }
    }

    private async Task SendOutboxAsync(IMqttClient client)
    {
        while (database.Read(sql => sql.Outbox(limit: 100)) is [_, ..] messages)
        {
            foreach (var message in messages)
            {
                await PublishAsync(client, message.Topic, message.Payload, message.IsRetained);
                database.Write(sql => sql.RemoveFromOutbox(message.Id));
            }
        }
    }

    private Task PublishAsync(IMqttClient client, string topic, string payload, bool isRetained) =>
        BrokerConnection.PublishAsync(client, $"{settings.Mqtt.TopicPrefix}/{topic}", payload, isRetained, Url);
}

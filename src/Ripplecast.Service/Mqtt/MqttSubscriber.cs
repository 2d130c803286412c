using System.Buffers;
using System.Text.Json;
using Microsoft.Extensions.Hosting;
using MQTTnet;
using MQTTnet.Diagnostics.PacketInspection;
using MQTTnet.Protocol;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Receives readings from an outside broker on a persistent session. The embedded broker needs no subscriber, because
/// it fills the inbox directly.
/// </summary>
internal sealed class MqttSubscriber(
    ServiceSettings settings,
    Stores stores,
    Inbox inbox,
    PeriodRequests periods,
    IDiscovery discovery,
    DeviceKeepAlive keepAlive,
    Health health) : BackgroundService
{
    private const string Part = "mqtt readings", RefusedPart = "mqtt subscriptions";
    private const string SubscribedKey = "subscribed";
    private const ushort MostUnacknowledged = 2000;
    private const uint MostPacketBytes = 128 << 10;
    private const uint SessionExpiryS = 7 * 86_400;
    private const int PublishPacket = 3;

    /// <summary>Messages that MQTTnet may hold beyond the inbox.</summary>
    private const int MostBuffered = 64;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        if (settings.Mqtt.Url is not null && (inbox.Filters.Any() || (await SubscribedAsync()).Count > 0))
        {
            health.Starting(Part);
            await base.StartAsync(cancellationToken);
        }
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        health.RetryAsync(Part, () => RunSessionAsync(settings.Mqtt.Url!, stoppingToken), stoppingToken);

    /// <summary>
    /// A failure is ignored. The broker then sends the message again, and storing it twice changes nothing.
    /// </summary>
    private static async Task AcknowledgeAsync(
        MqttApplicationMessageReceivedEventArgs received, CancellationToken ended)
    {
        async Task SendAsync() => await received.AcknowledgeAsync(ended).WaitAsync(ended);
        await SendAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunSessionAsync(Uri url, CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        using var ended = new CancellationTokenSource();
        var broken = new WakeSignal();
        Listen(client, broken, ended.Token);
        try
        {
            await BrokerConnection.ConnectAsync(client, Options(url), url, stopping);
            await SubscribeAsync(client, url, stopping);
            health.Recover(Part);
            keepAlive.AskForEverything();
            while (client.IsConnected && await broken.WaitAsync(Timeout.InfiniteTimeSpan, stopping))
            {
            }

            if (!stopping.IsCancellationRequested)
            {
                throw new InputException($"the connection to the broker at {url.Authority} broke");
            }

            var disconnect = new MqttClientDisconnectOptions
            {
                SessionExpiryInterval = settings.Mqtt.UsesVersion3 ? 0 : SessionExpiryS,
            };
            await client.DisconnectAsync(disconnect, CancellationToken.None)
                .WaitAsync(BrokerConnection.ResponseTimeout, CancellationToken.None);
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    private MqttClientOptions Options(Uri url)
    {
        var builder = BrokerConnection.Options(settings.Mqtt, url)
            .WithClientId(settings.Mqtt.ClientId ?? $"ripplecast-{stores.Site.InstanceId}")
            .WithCleanStart(false);
        return (settings.Mqtt.UsesVersion3 ? builder
            : builder
                .WithSessionExpiryInterval(SessionExpiryS)
                .WithReceiveMaximum(MostUnacknowledged)
                .WithMaximumPacketSize(MostPacketBytes)).Build();
    }

    /// <summary>
    /// Subscribes to the configured topics. The session outlives a configuration, so topics that are no longer
    /// configured are unsubscribed.
    /// </summary>
    private async Task SubscribeAsync(IMqttClient client, Uri url, CancellationToken stopping)
    {
        List<string> filters = [.. inbox.Filters, .. periods.Filters], before = await SubscribedAsync();
        await BrokerConnection.UnsubscribeAsync(client, before.Except(filters), url, stopping);
        if (await BrokerConnection.TrySubscribeAsync(client, inbox.Filters, url, stopping) is [_, ..] refused)
        {
            health.Fail(RefusedPart, $"the broker refuses {string.Join("; ", refused)}");
        }
        else
        {
            health.Recover(RefusedPart);
        }

        // A broker's access rules may not cover these topics. Meters work without them, so a refusal is only a warning.
        if (await BrokerConnection.TrySubscribeAsync(client, periods.Filters, url, stopping) is [_, ..] refusedPeriods)
        {
            health.Warn("mqtt periods", $"the broker refuses {string.Join("; ", refusedPeriods)}");
        }

        if (!before.SequenceEqual(filters))
        {
            await health.TryRunAsync(
                "storage of subscriptions",
                () => stores.Site.SetSettingAsync(SubscribedKey, JsonSerializer.Serialize(filters)));
        }
    }

    /// <summary>
    /// Returns the session's subscriptions. Data of format 1 did not store them, so any preset's topics are assumed for
    /// its meters.
    /// </summary>
    private async Task<List<string>> SubscribedAsync() => await stores.Site.SettingAsync(SubscribedKey) is { } stored
        ? JsonSerializer.Deserialize<List<string>>(stored)!
        : [.. (await stores.Meters.MetersAsync()).Select(meter => meter.Topic).Except([MeterSettings.NoTopic])
            .SelectMany(_ => settings.Presets, (topic, preset) => new Feed("", topic, preset.Mapping))
            .SelectMany(feed => feed.Filters.Append(discovery.BirthTopic ?? feed.Topic))
            .Distinct()];

    private void Listen(IMqttClient client, WakeSignal broken, CancellationToken ended)
    {
        // MQTTnet queues what it receives without bound. Its packet hook runs before that queue, so waiting there stops
        // the socket.
        var room = new SemaphoreSlim(MostBuffered);
        client.InspectPacketAsync += packet => packet.Direction == MqttPacketFlowDirection.Inbound
            && packet.Buffer is [var type, ..] && type >> 4 == PublishPacket
            ? room.WaitAsync(ended)
            : Task.CompletedTask;
        client.DisconnectedAsync += _ =>
        {
            broken.Set();
            return Task.CompletedTask;
        };
        client.ApplicationMessageReceivedAsync += async received =>
        {
            var message = received.ApplicationMessage;
            var sender = message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce
                ? Sender.Nobody
                : Sender.Broker;
            received.AutoAcknowledge = false;
            await inbox.AddAsync(
                message.Topic,
                message.Payload.ToArray(),
                message.Retain,
                sender,
                () => AcknowledgeAsync(received, ended),
                ended);
            room.Release();
        };
    }
}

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
public sealed class MqttSubscriber(
    ServiceSettings settings,
    LiveSettings live,
    Stores stores,
    Inbox inbox,
    PeriodRequests periods,
    IDiscovery discovery,
    DeviceKeepAlive keepAlive,
    Health health,
    TimeProvider time
) : BackgroundService
{
    private const string SubscribedKey = "subscribed";
    private const ushort MostUnacknowledged = 2000;
    private const uint MostPacketBytes = 128 << 10;
    private const uint SessionExpiryS = 7 * 86_400;
    private const int PublishPacket = 3;

    /// <summary>Messages that MQTTnet may hold beyond the inbox.</summary>
    private const int MostBuffered = 64;

    /// <summary>Set when the connection breaks or the settings change.</summary>
    private readonly WakeSignal _signal = new();

    private readonly PartHealth _health = health.For(Part.Subscribing);
    private readonly PartHealth _filterHealth = health.For(Part.Subscriptions);
    private readonly PartHealth _periodFilterHealth = health.For(Part.PeriodSubscriptions);
    private readonly PartHealth _storageHealth = health.For(Part.SubscriptionStorage);
    private bool _isNeeded;
    private int _waitingForInbox;
    private long _receivedAt;

    /// <summary>Raised with true once messages can arrive, and with false when the connection has ended.</summary>
    public event Action<bool>? ListeningChanged;

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        if (settings.Mqtt.Url is null)
        {
            return;
        }

        _isNeeded = inbox.Filters.Any() || (await SubscribedAsync()).Count > 0;
        if (_isNeeded)
        {
            _health.Start();
        }

        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        live.Applied += _signal.Set;
        try
        {
            // A service without meters opens no session until it gets one.
            while (!_isNeeded && !inbox.Filters.Any())
            {
                if (!await _signal.WaitAsync(stoppingToken))
                {
                    return;
                }
            }

            var broker = new BrokerEndpoint(settings.Mqtt.Url!, time);
            await RetryPolicy.Connection.KeepTryingAsync(
                () => RunSessionAsync(broker, stoppingToken),
                _health.Fail,
                time,
                stoppingToken
            );
        }
        finally
        {
            live.Applied -= _signal.Set;
        }
    }

    /// <summary>
    /// A failure is ignored. The broker then sends the message again, and storing it twice changes nothing.
    /// </summary>
    private static async Task AcknowledgeAsync(
        MqttApplicationMessageReceivedEventArgs received,
        CancellationToken ended
    )
    {
        async Task SendAsync() => await received.AcknowledgeAsync(ended).WaitAsync(ended);
        await SendAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunSessionAsync(BrokerEndpoint broker, CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        using var ended = new CancellationTokenSource();
        Listen(client, ended.Token);
        try
        {
            await BrokerConnection.ConnectAsync(client, Options(broker.Url), broker, stopping);
            ListeningChanged?.Invoke(true);
            long revision = live.Revision;
            var subscribed = await SubscribeAsync(client, broker, [], stopping);
            _health.Recover();
            keepAlive.AskForEverything();
            while (client.IsConnected && await _signal.WaitAsync(stopping))
            {
                // A changed entry may read a state from a topic that is subscribed already, and needs its retained
                // message.
                bool needsStates = revision != live.Revision && inbox.StateTopics.Any();
                if (client.IsConnected && (needsStates || !subscribed.SequenceEqual(inbox.Filters)))
                {
                    revision = live.Revision;
                    subscribed = await SubscribeAsync(client, broker, subscribed, stopping);
                    keepAlive.AskForEverything();
                }
            }

            if (!stopping.IsCancellationRequested)
            {
                throw new InputException(new ConnectionBroke(broker.Authority));
            }

            var disconnect = new MqttClientDisconnectOptions
            {
                SessionExpiryInterval = settings.Mqtt.UsesVersion3 ? 0 : SessionExpiryS,
            };
            await BrokerConnection.DisconnectAsync(client, disconnect, broker);
        }
        finally
        {
            ListeningChanged?.Invoke(false);
            await ended.CancelAsync();
        }
    }

    /// <summary>
    /// When a session is resumed, Mosquitto 2.0 sends its whole backlog, whatever the receive maximum. Its answer to a
    /// subscription comes after that backlog, which is read only as fast as it is stored.
    /// </summary>
    private bool IsBusy() =>
        _waitingForInbox > 0 || time.GetElapsedTime(_receivedAt) < BrokerConnection.ResponseTimeout;

    private MqttClientOptions Options(Uri url)
    {
        var builder = BrokerConnection
            .Options(settings.Mqtt, url)
            .WithClientId(BrokerConnection.ClientId(settings.Mqtt, stores.Site.InstanceId))
            .WithCleanStart(false);
        return (
            settings.Mqtt.UsesVersion3
                ? builder
                : builder
                    .WithSessionExpiryInterval(SessionExpiryS)
                    .WithReceiveMaximum(MostUnacknowledged)
                    .WithMaximumPacketSize(MostPacketBytes)
        ).Build();
    }

    /// <summary>
    /// Subscribes to the configured topics. The session outlives a configuration, so topics that are no longer
    /// configured are unsubscribed.
    /// </summary>
    /// <param name="active">
    /// The readings' filters that this connection has. They are skipped, or the broker would repeat retained messages.
    /// </param>
    /// <returns>The readings' filters that the connection has afterwards.</returns>
    private async Task<List<string>> SubscribeAsync(
        IMqttClient client,
        BrokerEndpoint broker,
        List<string> active,
        CancellationToken stopping
    )
    {
        List<string> wanted = [.. inbox.Filters];
        List<string> filters = [.. wanted, .. periods.Filters];
        var before = await SubscribedAsync();
        await BrokerConnection.UnsubscribeAsync(client, before.Union(active).Except(filters), broker, IsBusy, stopping);
        var refused = await BrokerConnection.TrySubscribeAsync(
            client,
            wanted.Except(active).Union(inbox.StateTopics),
            broker,
            IsBusy,
            stopping
        );
        _filterHealth.Fail(refused.Count > 0 ? new TopicsRefused(refused) : null);

        // A broker's access rules may not cover these topics. Meters work without them, so a refusal is only a warning.
        var periodFilters = active.Count == 0 ? periods.Filters : periods.Filters.Except(before);
        var refusedPeriods = await BrokerConnection.TrySubscribeAsync(client, periodFilters, broker, IsBusy, stopping);
        if (refusedPeriods.Count > 0)
        {
            _periodFilterHealth.Warn(new TopicsRefused(refusedPeriods));
        }

        if (!before.SequenceEqual(filters))
        {
            await _storageHealth.TryRunAsync(() =>
                stores.Site.SetSettingAsync(SubscribedKey, JsonSerializer.Serialize(filters))
            );
        }

        // After a refusal, the next change of the settings tries all filters again.
        return refused.Count > 0 ? [] : wanted;
    }

    /// <summary>
    /// Returns the session's subscriptions. Data of format 1 did not store them, so any preset's topics are assumed for
    /// its meters.
    /// </summary>
    private async Task<List<string>> SubscribedAsync() =>
        Json.TryRead<List<string>>(await stores.Site.SettingAsync(SubscribedKey))
        ??
        [
            .. (await stores.Meters.MetersAsync())
                .Select(meter => meter.Topic)
                .Except([""])
                .SelectMany(_ => live.Entries.Presets.Values, (topic, preset) => new Feed(topic, preset.Mapping))
                .SelectMany(feed => feed.Filters.Append(discovery.BirthTopic ?? feed.Topic))
                .Distinct(),
        ];

    private void Listen(IMqttClient client, CancellationToken ended)
    {
        // MQTTnet queues what it receives without bound. Its packet hook runs before that queue, so waiting there stops
        // the socket.
        var room = new SemaphoreSlim(MostBuffered);
        client.InspectPacketAsync += packet =>
            packet.Direction == MqttPacketFlowDirection.Inbound
            && packet.Buffer is [var type, ..]
            && type >> 4 == PublishPacket
                ? room.WaitAsync(ended)
                : Task.CompletedTask;
        client.DisconnectedAsync += _ =>
        {
            _signal.Set();
            return Task.CompletedTask;
        };
        client.ApplicationMessageReceivedAsync += async received =>
        {
            var message = received.ApplicationMessage;
            var sender =
                message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce ? Sender.Nobody : Sender.Broker;
            received.AutoAcknowledge = false;
            Interlocked.Increment(ref _waitingForInbox);
            try
            {
                await inbox.AddAsync(
                    message.Topic,
                    message.Payload.ToArray(),
                    message.Retain,
                    sender,
                    () => AcknowledgeAsync(received, ended),
                    ended
                );
            }
            finally
            {
                _receivedAt = time.GetTimestamp();
                Interlocked.Decrement(ref _waitingForInbox);
            }

            room.Release();
        };
    }
}

using System.Text;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// The connection on which the service publishes. Readings use a separate connection, which pauses when they cannot be
/// stored. So readings never delay a relay's state.
/// </summary>
internal sealed class MqttPublisher(
    ServiceSettings settings,
    LiveSettings live,
    IServiceProvider services,
    IHostApplicationLifetime lifetime,
    Database database,
    ISiteStore store,
    StateQueue publications,
    IDiscovery discovery,
    RetiredTopics retired,
    DeviceKeepAlive keepAlive,
    Health health,
    ServiceMetrics metrics
) : BackgroundService
{
    private const string Part = "mqtt";
    private const int StatesAtOnce = 16,
        EventsAtOnce = 100;

    /// <summary>The fixed header, the lengths and the packet's id.</summary>
    private const int PacketOverheadBytes = 12;

    /// <summary>
    /// Some brokers drop the connection when they refuse a message. This delay lets the service reconnect before it is
    /// reported offline.
    /// </summary>
    private const uint WillDelayS = 2;
    private const double ReconnectAfterS = 0.05;

    /// <summary>Refused topics are tried again, because a broker's access rules may change while it runs.</summary>
    private static readonly TimeSpan _retryRefusedEvery = TimeSpan.FromMinutes(15);

    private readonly RefusedTopics _refusals = new(health);
    private volatile bool _mustResendAll,
        _mustResendStatus;
    private bool _mustAnnounce,
        _hasNewSettings;
    private long _retriedAt = TimeProvider.System.GetTimestamp();

    /// <summary>
    /// The last sent id is also kept in memory, because a full disk may prevent the deletion of sent events.
    /// </summary>
    private long _sentUpToId;

    private Uri Url => settings.Mqtt.Url ?? services.GetRequiredService<EmbeddedBroker>().Url;

    /// <summary>A node has no status of its own, because one session speaks for the whole cluster.</summary>
    private bool IsNode => settings.Cluster is not null;

    /// <summary>A running node answers "offline" with "online". Nodes of version 0.1 send it when they leave.</summary>
    private IEnumerable<string> Watched =>
        new[] { discovery.BirthTopic, IsNode ? Full(Topics.Status) : null }.OfType<string>();

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        health.Starting(Part);
        live.Applied += () =>
        {
            _hasNewSettings = true;
            keepAlive.AskForEverything();
        };
        metrics.WatchQueue("outbox", () => database.Read(sql => sql.OutboxLength()));
        metrics.WatchQueue("states", () => publications.UnsentCount);
        return base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken)
    {
        string node = IsNode ? $"-{Random.Shared.Next():x8}" : "";
        string clientId = $"{BrokerConnection.ClientId(settings.Mqtt, store.InstanceId)}-out{node}";
        return health.RetryAsync(Part, () => KeepSessionAsync(clientId, stoppingToken), stoppingToken);
    }

    /// <summary>
    /// Reconnects at once if a refused message broke the connection. Any other break counts as an outage.
    /// </summary>
    private async Task KeepSessionAsync(string clientId, CancellationToken stopping)
    {
        _refusals.AllowAll();
        _mustResendAll = true;
        while (true)
        {
            int failureCount = _refusals.FailureCount;
            try
            {
                await RunSessionAsync(clientId, stopping);
                return;
            }
            catch (InputException) when (_refusals.FailureCount > failureCount && !stopping.IsCancellationRequested)
            {
                await Clocks.TryDelayAsync(ReconnectAfterS, stopping);
            }
        }
    }

    private async Task RunSessionAsync(string clientId, CancellationToken stopping)
    {
        using var client = new MqttClientFactory().CreateMqttClient();
        Listen(client);
        try
        {
            var result = await BrokerConnection.ConnectAsync(client, Options(clientId), Url, stopping);
            _refusals.MostPacketBytes = result.MaximumPacketSize is > 0 and { } bytes ? bytes : long.MaxValue;

            // A refused subscription is tolerated, because Home Assistant also finds the retained discovery message.
            await BrokerConnection.TrySubscribeAsync(client, Watched, Url, isBusy: null, stopping);
            await SendOwnStatusAsync(client, "online");
            metrics.MqttConnections.Inc();
            metrics.MqttConnected.Set(1);
            health.Recover(Part);
            publications.KeepOnlyLatestUrgent();
            await SendUntilStoppedAsync(client, stopping);
            while (await SendSomeAsync(client, mostStates: 0)) { }

            await SendOwnStatusAsync(client, "offline");
            await BrokerConnection.DisconnectAsync(client, new MqttClientDisconnectOptions());
        }
        finally
        {
            metrics.MqttConnected.Set(0);
        }
    }

    private async Task SendOwnStatusAsync(IMqttClient client, string word)
    {
        if (!IsNode)
        {
            await SendAsync(client, Full(Topics.Status), word, isRetained: true);
        }
    }

    private MqttClientOptions Options(string clientId)
    {
        var builder = BrokerConnection.Options(settings.Mqtt, Url).WithClientId(clientId);
        return (IsNode ? builder : BrokerConnection.WithStatusWill(builder, settings.Mqtt, WillDelayS)).Build();
    }

    private void Listen(IMqttClient client)
    {
        client.DisconnectedAsync += _ =>
        {
            publications.Signal.Set();
            return Task.CompletedTask;
        };
        client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            string? word = message.Retain ? null : message.ConvertPayloadToString();
            if (word == "online" && message.Topic == discovery.BirthTopic)
            {
                _mustResendAll = true;
            }
            else if (word == "offline" && message.Topic == Full(Topics.Status))
            {
                _mustResendStatus = !lifetime.ApplicationStopping.IsCancellationRequested;
            }

            publications.Signal.Set();
            return Task.CompletedTask;
        };
    }

    private async Task SendUntilStoppedAsync(IMqttClient client, CancellationToken stopping)
    {
        bool hasSent;
        do
        {
            if (!client.IsConnected)
            {
                throw new InputException($"the connection to the broker at {Url.Authority} broke");
            }

            if (_mustResendAll)
            {
                _mustResendAll = false;
                _mustAnnounce = true;
                publications.Resend(_ => true);
            }
            else if (TimeProvider.System.GetElapsedTime(_retriedAt) >= _retryRefusedEvery)
            {
                _retriedAt = TimeProvider.System.GetTimestamp();
                var refused = _refusals.AllowAll();
                _mustAnnounce |= refused.Count > 0;
                publications.Resend(topic => refused.Contains(Full(topic)));
            }

            if (_mustResendStatus)
            {
                _mustResendStatus = false;
                await SendAsync(client, Full(Topics.Status), "online", isRetained: true);
            }

            _mustAnnounce |= Interlocked.Exchange(ref _hasNewSettings, false);
            _mustAnnounce = _mustAnnounce && !await AnnounceAsync(client);

            foreach (var (topic, payload) in keepAlive.TakeDue())
            {
                await SendAsync(client, topic, payload, isRetained: false);
            }

            hasSent = await SendSomeAsync(client, _refusals.HasSuspects ? 1 : StatesAtOnce);
        } while (
            hasSent
                ? !stopping.IsCancellationRequested
                : await publications.Signal.WaitAsync(DeviceKeepAlive.Every, stopping)
        );
    }

    /// <summary>Returns false if the store was unavailable.</summary>
    private async Task<bool> AnnounceAsync(IMqttClient client)
    {
        async Task<bool> RetainAsync(string topic, string payload)
        {
            await SendUrgentAsync(client);
            bool isSent = await SendAsync(client, topic, payload, isRetained: true);
            if (payload.Length == 0)
            {
                // The topic's entry may have been added again while it was being cleared.
                publications.Resend(own => Full(own) == topic);
            }

            return isSent;
        }

        return await TryWithStoreAsync("announcements", () => discovery.AnnounceAsync(RetainAsync))
            & await TryWithStoreAsync("retired topics", () => retired.ClearAsync(RetainAsync));
    }

    /// <summary>Returns whether there was anything to send.</summary>
    private async Task<bool> SendSomeAsync(IMqttClient client, int mostStates)
    {
        await SendUrgentAsync(client);
        long sentBeforeId = _sentUpToId;
        await TryWithStoreAsync("the outbox", () => SendEventsAsync(client));
        var states = publications.Take(mostStates);
        bool[] areSent = await Task.WhenAll(
            states.Select(state => TryWithStoreAsync("states", () => SendAsync(client, state)))
        );
        return areSent.Contains(true) || _sentUpToId > sentBeforeId;
    }

    private async Task SendUrgentAsync(IMqttClient client)
    {
        while (publications.TakeUrgent() is { } state)
        {
            await SendAsync(client, state);
        }
    }

    /// <summary>An event that the broker refuses is skipped, so that later events are still sent.</summary>
    private async Task SendEventsAsync(IMqttClient client)
    {
        var events = database.Read(sql => sql.Outbox(_sentUpToId, EventsAtOnce));
        foreach (var message in events)
        {
            await SendUrgentAsync(client);
            await SendAsync(client, Full(message.Topic), message.Payload, isRetained: false);
            _sentUpToId = message.Id;
        }

        // The deletion is not awaited, because a slow disk must not delay the next relay state.
        if (events is [.., var last])
        {
            _ = health.TryRunAsync("storage of the outbox", () =>
                database.WriteAsync(sql => sql.RemoveFromOutbox(last.Id))
            );
        }
    }

    /// <summary>
    /// Runs work that reads the store. A storage error is shown as a problem, and the connection stays open.
    /// </summary>
    private async Task<bool> TryWithStoreAsync(string what, Func<Task> work)
    {
        try
        {
            await work();
            health.Recover($"storage for {what}");
            return true;
        }
        catch (Exception error) when (error is StorageException or Microsoft.Data.Sqlite.SqliteException)
        {
            health.Fail($"storage for {what}", error.Message);
            return false;
        }
    }

    private async Task SendAsync(IMqttClient client, Publication state)
    {
        try
        {
            if (await state.Payload() is { } payload)
            {
                await SendAsync(client, Full(state.Topic), payload, state.IsRetained);
            }
        }
        catch (StorageException)
        {
            publications.PutBack(state.Topic);
            throw;
        }
        catch (InputException)
        {
            publications.Resend(topic => topic == state.Topic);
            throw;
        }
    }

    /// <summary>Returns whether the broker took it.</summary>
    private async Task<bool> SendAsync(IMqttClient client, string topic, string payload, bool isRetained)
    {
        int bytes = Encoding.UTF8.GetByteCount(topic) + Encoding.UTF8.GetByteCount(payload) + PacketOverheadBytes;
        bool wasConnected = client.IsConnected;
        if (!_refusals.Allows(topic, bytes))
        {
            return false;
        }

        try
        {
            if (await BrokerConnection.TryPublishAsync(client, topic, payload, isRetained, Url) is { } reason)
            {
                _refusals.NoteRefusal(topic, reason);
                return false;
            }

            _refusals.NoteAccepted(topic);
            return true;
        }
        catch (InputException error) when (wasConnected && error.InnerException is not TimeoutException)
        {
            _refusals.NoteBreak(topic, bytes);
            throw;
        }
    }

    private string Full(string topic) => Topics.Full(settings.Mqtt.TopicPrefix, topic);
}

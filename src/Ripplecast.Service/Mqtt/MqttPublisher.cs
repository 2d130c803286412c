using Microsoft.Extensions.Hosting;
using MQTTnet;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Mqtt;

/// <summary>Keeps the <see cref="PublisherSession"/> open, and gives each kind of message its turn on it.</summary>
internal sealed class MqttPublisher(
    PublisherSession session,
    RetainedTopicSync retained,
    OutboxSender outbox,
    StateQueue states,
    DeviceKeepAlive keepAlive,
    Health health,
    ServiceMetrics metrics
) : BackgroundService
{
    private const int StatesAtOnce = 16;
    private const double ReconnectAfterS = 0.05;

    /// <summary>Refused topics are tried again, because a broker's access rules may change while it runs.</summary>
    private static readonly TimeSpan _retryRefusedEvery = TimeSpan.FromMinutes(15);

    private readonly PartHealth _health = health.For(Part.Publishing);
    private readonly PartHealth _outboxHealth = health.For(Part.OutboxReading);
    private volatile bool _mustResendAll;
    private volatile bool _mustResendStatus;
    private long _retriedAt;

    private TimeProvider Time => session.Broker.Time;

    /// <summary>A running node answers "offline" with "online". Nodes of version 0.1 send it when they leave.</summary>
    private IEnumerable<string> Watched =>
        new[] { retained.BirthTopic, session.IsNode ? session.Full(Topics.Status) : null }.OfType<string>();

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        _health.Start();
        _retriedAt = Time.GetTimestamp();
        metrics.WatchQueue("states", () => states.UnsentCount);
        return base.StartAsync(cancellationToken);
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        RetryPolicy.Connection.KeepTryingAsync(
            () => KeepSessionAsync(stoppingToken),
            _health.Fail,
            Time,
            stoppingToken
        );

    /// <summary>
    /// Reconnects at once if a refused message broke the connection. Any other break counts as an outage.
    /// </summary>
    private async Task KeepSessionAsync(CancellationToken stopping)
    {
        var refusals = session.Refusals;
        refusals.AllowAll();
        _mustResendAll = true;
        while (true)
        {
            int failureCount = refusals.FailureCount;
            try
            {
                using var client = new MqttClientFactory().CreateMqttClient();
                Listen(client);
                await session.RunAsync(client, Watched, () => SendUntilStoppedAsync(client, stopping), stopping);
                return;
            }
            catch (InputException) when (refusals.FailureCount > failureCount && !stopping.IsCancellationRequested)
            {
                await Time.TryDelayAsync(ReconnectAfterS, stopping);
            }
        }
    }

    private void Listen(IMqttClient client)
    {
        client.DisconnectedAsync += _ =>
        {
            states.Signal.Set();
            return Task.CompletedTask;
        };
        client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            string? word = message.Retain ? null : message.ConvertPayloadToString();
            if (word == "online" && message.Topic == retained.BirthTopic)
            {
                _mustResendAll = true;
            }
            else if (word == "offline" && message.Topic == session.Full(Topics.Status))
            {
                _mustResendStatus = !session.IsServiceStopping;
            }

            states.Signal.Set();
            return Task.CompletedTask;
        };
    }

    private async Task SendUntilStoppedAsync(IMqttClient client, CancellationToken stopping)
    {
        _health.Recover();
        states.KeepOnlyLatestUrgent();
        while (!stopping.IsCancellationRequested)
        {
            if (!client.IsConnected)
            {
                throw new InputException(new ConnectionBroke(session.Broker.Authority));
            }

            if (!await SendNextAsync())
            {
                await states.Signal.WaitAsync(DeviceKeepAlive.Every, Time, stopping);
            }
        }

        // Relay states and events still go at a stop. The other states are sent after the next start.
        bool hasSent;
        do
        {
            hasSent = await SendEventsAsync();
        } while (hasSent);
    }

    /// <summary>Returns whether there was any state or event to send.</summary>
    private async Task<bool> SendNextAsync()
    {
        ResendIfDue();
        if (_mustResendStatus)
        {
            _mustResendStatus = false;
            await session.SendAsync(session.Full(Topics.Status), "online", isRetained: true);
        }

        await retained.SweepIfDueAsync();
        foreach (var (topic, payload) in keepAlive.TakeDue())
        {
            await session.SendAsync(topic, payload, isRetained: false);
        }

        bool hasSentEvents = await SendEventsAsync();
        bool hasSentStates = await retained.SendSomeAsync(session.Refusals.HasSuspects ? 1 : StatesAtOnce);
        return hasSentEvents || hasSentStates;
    }

    private void ResendIfDue()
    {
        if (_mustResendAll)
        {
            _mustResendAll = false;
            retained.Resend(_ => true);
        }
        else if (Time.GetElapsedTime(_retriedAt) >= _retryRefusedEvery)
        {
            _retriedAt = Time.GetTimestamp();
            if (session.Refusals.AllowAll() is { Count: > 0 } refused)
            {
                retained.Resend(refused.Contains);
            }
        }
    }

    /// <summary>
    /// Sends the urgent states, and some events. A cluster's outbox is sent by the one node that speaks for it.
    /// </summary>
    private async Task<bool> SendEventsAsync()
    {
        async Task SendAsync(OutboxMessage message)
        {
            await retained.SendUrgentAsync();
            await session.SendAsync(session.Full(message.Topic), message.Payload, isRetained: false);
        }

        await retained.SendUrgentAsync();
        bool hasSent = false;
        if (!session.IsNode)
        {
            await _outboxHealth.TryWithStoreAsync(async () => hasSent = await outbox.SendSomeAsync(SendAsync));
        }

        return hasSent;
    }
}

using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

/// <summary>Who waits for a message to be stored.</summary>
public enum Sender
{
    /// <summary>The message came with QoS 0, so nobody waits.</summary>
    Nobody,

    /// <summary>A broker waits. It continues to send while only a few messages are unacknowledged.</summary>
    Broker,

    /// <summary>A device waits. It sends nothing more until the message is acknowledged.</summary>
    Device,
}

/// <summary>
/// Queues MQTT messages, and acknowledges them in order once they are stored. Each commit wears an SD card, so messages
/// are gathered until a sender would have to wait.
/// </summary>
public sealed class Inbox(
    ServiceSettings settings,
    MessageRouter router,
    BatchWriter writer,
    WallClock clock,
    ServiceMetrics metrics
) : BackgroundService
{
    private const int Capacity = 4000;

    /// <summary>Mosquitto and other brokers stop sending at 20 unacknowledged messages.</summary>
    private const int MostUnacknowledged = 18;

    /// <summary>
    /// A message that arrives this soon after our acknowledgements was waiting for them at the broker.
    /// </summary>
    private const long BacklogMs = 100;

    private const int BusyBatch = 8;

    /// <summary>This leaves time to store a reading within 30 s of its arrival.</summary>
    private static readonly TimeSpan _longestWait = TimeSpan.FromSeconds(25);

    private readonly Channel<Envelope> _queue = Channel.CreateBounded<Envelope>(
        new BoundedChannelOptions(Capacity) { SingleReader = true }
    );

    private long _acknowledgedAtMs = long.MinValue / 2;

    public IEnumerable<string> Filters => router.Filters;

    /// <inheritdoc cref="MessageRouter.StateTopics"/>
    public IEnumerable<string> StateTopics => router.StateTopics;

    /// <summary>Under load, a short wait gives fewer and larger commits, and fewer calls in a cluster.</summary>
    private double GatherS => settings.Cluster is null ? 0.05 : 0.4;

    public bool Wants(string topic) => router.Wants(topic);

    /// <summary>Waits while the queue is full, which holds the sender back.</summary>
    public ValueTask AddAsync(
        string topic,
        byte[] payload,
        bool isRetained,
        Sender sender,
        Func<Task> acknowledge,
        CancellationToken cancellation
    )
    {
        var message = new FeedMessage(
            topic,
            payload.Length > Payload.MostBytes ? Payload.Oversized : payload,
            isRetained,
            clock.SteadyMs
        );
        return _queue.Writer.WriteAsync(new Envelope(message, sender, acknowledge), cancellation);
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await router.LoadAsync();
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        metrics.WatchQueue("readings", () => _queue.Reader.Count);
        using var stop = stoppingToken.Register(() => _queue.Writer.TryComplete());
        for (int lastCount = 0; await _queue.Reader.WaitToReadAsync(CancellationToken.None); )
        {
            if (lastCount >= BusyBatch && _queue.Reader.Count < Capacity / 4)
            {
                await clock.Time.TryDelayAsync(GatherS, stoppingToken);
            }
            var batch = await GatherAsync(stoppingToken);
            await writer.StoreAsync(batch, stoppingToken);
            foreach (var acknowledge in batch.Acknowledgements)
            {
                await acknowledge();
            }

            _acknowledgedAtMs = clock.SteadyMs;
            lastCount = batch.Count;
        }
    }

    private async Task<MessageBatch> GatherAsync(CancellationToken stopping)
    {
        var batch = new MessageBatch();
        using var deadline = new CancellationTokenSource(_longestWait, clock.Time);
        bool followsAcknowledgements = clock.SteadyMs - _acknowledgedAtMs < BacklogMs + 1000 * GatherS;
        while (true)
        {
            long offsetMs = clock.Read().OffsetMs;
            while (batch.Count < Capacity && _queue.Reader.TryRead(out var envelope))
            {
                batch.Count++;
                batch.IsUrgent |= envelope.Sender == Sender.Device;
                if (envelope.Sender != Sender.Nobody)
                {
                    batch.Acknowledgements.Add(envelope.Acknowledge);
                }
                router.Route(envelope.Message, batch, offsetMs);
            }

            // A relay must switch at once. Its contact may be in every message of a meter, so it does not end the
            // batch.
            await writer.TakeStatesAsync(batch, stopping);
            int unacknowledged = batch.Acknowledgements.Count;
            if (
                batch.IsUrgent
                || batch.Count >= Capacity
                || unacknowledged >= (followsAcknowledgements ? 1 : MostUnacknowledged)
            )
            {
                return batch;
            }

            var more = _queue.Reader.WaitToReadAsync(deadline.Token).AsTask();
            await ((Task)more).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!more.IsCompletedSuccessfully || !more.Result)
            {
                return batch;
            }
        }
    }

    private readonly record struct Envelope(FeedMessage Message, Sender Sender, Func<Task> Acknowledge);
}

using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>Who waits for a message to be stored.</summary>
internal enum Sender
{
    /// <summary>It came with QoS 0.</summary>
    Nobody,

    /// <summary>A broker, which goes on sending while a few messages are unacknowledged.</summary>
    Broker,

    /// <summary>The device itself, which sends nothing more until it is answered.</summary>
    Device,
}

/// <summary>
/// Hands messages to their meters' owners, and acknowledges them in order once they are stored. Each commit wears an SD card,
/// so messages are gathered for as long as nobody is held up by that.
/// </summary>
internal sealed class Inbox(
    ServiceSettings settings,
    MeterRegistry registry,
    IMeters meters,
    MeterReports reports,
    FeedActivity feeds,
    WeatherTopics weather,
    PeriodRequests periods,
    WallClock clock,
    Health health,
    ServiceMetrics metrics) : BackgroundService
{
    private const int Capacity = 4000;

    /// <summary>Just under the 20 after which Mosquitto and others stop sending.</summary>
    private const int MostUnacknowledged = 18;

    /// <summary>A message that follows our acknowledgements this closely was held back for them.</summary>
    private const long BacklogMs = 100;

    private const int BusyBatch = 8;

    /// <summary>With the time to store it, a reading is on the disk within 30 s.</summary>
    private static readonly TimeSpan _longestWait = TimeSpan.FromSeconds(25);

    private readonly Channel<Envelope> _queue =
        Channel.CreateBounded<Envelope>(new BoundedChannelOptions(Capacity) { SingleReader = true });
    private readonly List<TopicFilter> _filters = [.. settings.Meters
        .SelectMany(entry => entry.Feed.Filters)
        .Concat(weather.Topics)
        .Select(text => new TopicFilter(text))];

    private readonly HashSet<string> _weatherTopics = [.. weather.Topics];
    private long _acknowledgedAtMs = long.MinValue / 2;

    public IEnumerable<string> Filters => _filters.Select(filter => filter.Text).Distinct();

    /// <summary>Under load, waiting a moment makes for fewer and larger commits, and in a cluster for fewer calls.</summary>
    private double GatherS => settings.Cluster is null ? 0.05 : 0.4;

    public bool Wants(string topic) =>
        topic.Split('/') is var levels && (_filters.Exists(filter => filter.Match(levels) is not null) || periods.Wants(levels));

    /// <summary>Waits while the queue is full, which holds the sender back.</summary>
    public ValueTask AddAsync(
        string topic, byte[] payload, bool isRetained, Sender sender, Func<Task> acknowledge, CancellationToken cancellation)
    {
        var message = new FeedMessage(topic, payload.Length > Payload.MostBytes ? Payload.Oversized : payload, isRetained, clock.SteadyMs);
        return _queue.Writer.WriteAsync(new Envelope(message, sender, acknowledge), cancellation);
    }

    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await registry.LoadAsync();
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        metrics.WatchQueue("readings", () => _queue.Reader.Count);
        using var stop = stoppingToken.Register(() => _queue.Writer.TryComplete());
        for (int lastCount = 0; await _queue.Reader.WaitToReadAsync(CancellationToken.None);)
        {
            await Clocks.PauseAsync(lastCount >= BusyBatch && _queue.Reader.Count < Capacity / 4 ? GatherS : 0, stoppingToken);
            var batch = await GatherAsync();
            await StoreAsync(batch, stoppingToken);
            foreach (var acknowledge in batch.Acknowledgements)
            {
                await acknowledge();
            }

            _acknowledgedAtMs = Environment.TickCount64;
            lastCount = batch.Count;
        }
    }

    private async Task<Batch> GatherAsync()
    {
        var batch = new Batch();
        using var deadline = new CancellationTokenSource(_longestWait);
        bool followsAcknowledgements = Environment.TickCount64 - _acknowledgedAtMs < BacklogMs + 1000 * GatherS;
        while (true)
        {
            long offsetMs = clock.Read().OffsetMs;
            while (batch.Count < Capacity && _queue.Reader.TryRead(out var envelope))
            {
                Sort(envelope, batch, offsetMs);
            }

            int unacknowledged = batch.Acknowledgements.Count;
            if (batch.IsUrgent || batch.Count >= Capacity || unacknowledged >= (followsAcknowledgements ? 1 : MostUnacknowledged))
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

    private void Sort(Envelope envelope, Batch batch, long offsetMs)
    {
        var message = envelope.Message;
        batch.Count++;
        batch.IsUrgent |= envelope.Sender == Sender.Device;
        batch.Acknowledgements.AddRange(envelope.Sender == Sender.Nobody ? [] : [envelope.Acknowledge]);
        if (_weatherTopics.Contains(message.Topic))
        {
            batch.Weather.Add(message);
            batch.IsUrgent |= message.Topic == settings.Weather.ForecastTopic;
        }

        if (message.Topic.StartsWith(settings.Mqtt.TopicPrefix, StringComparison.Ordinal) && periods.Wants(message.Topic.Split('/')))
        {
            batch.Periods.Add(message);
            batch.IsUrgent = true;
            return;
        }

        foreach (var entry in settings.Meters)
        {
            if (entry.Feed.Read(message) is not { } result)
            {
                continue;
            }

            // A fleet gains a meter only by a message that says something.
            feeds.Hear(entry, message, result);
            bool isTelling = result.Readings.Count > 0 || result.UnitSymbol is not null;
            if (registry.Admits(result.Meter, entry, mayJoin: isTelling))
            {
                batch.IsUrgent |= meters.Hear(entry, result, offsetMs);
                batch.Messages.Add((entry.Label, result));
            }
            else
            {
                reports.Count(entry, [.. result.Skips, .. result.Readings.Select(_ => Skip.TooManyMeters)]);
            }
        }
    }

    private async Task StoreAsync(Batch batch, CancellationToken stopping)
    {
        using var timer = metrics.TimeStage("store");
        Task KeepAsync(string part, Func<Task> work) => health.ContainAsync(part, () => health.StoreAsync(part, async () =>
        {
            await work();
            return true;
        }, stopping));

        // A model that is about to learn an hour must find its weather whole. Otherwise the two may share a commit.
        var weathering = batch.Weather.Count == 0 ? Task.CompletedTask : KeepAsync("weather", () => weather.TakeAsync(batch.Weather));
        if (batch.IsUrgent)
        {
            await weathering;
        }

        var deliveries = batch.Messages.GroupBy(one => (one.Message.Meter, one.Entry), one => one.Message);
        await Task.WhenAll(
            weathering, DeliverAsync([.. deliveries.Select(own => new Delivery(own.Key.Meter, own.Key.Entry, [.. own]))], stopping));
        foreach (var message in batch.Periods)
        {
            await KeepAsync("periods", () => periods.TakeAsync(message));
        }
    }

    private Task<bool> DeliverAsync(List<Delivery> left, CancellationToken stopping) => health.StoreAsync("readings", async () =>
    {
        var troubles = await meters.DeliverAsync(left);
        left = left.FindAll(delivery => troubles.ContainsKey(delivery.Meter));
        return left.Count == 0 ? true : throw new StorageException(troubles[left[0].Meter]);
    }, stopping);

    private readonly record struct Envelope(FeedMessage Message, Sender Sender, Func<Task> Acknowledge);

    private sealed class Batch
    {
        public int Count { get; set; }

        public bool IsUrgent { get; set; }

        public List<(string Entry, FeedResult Message)> Messages { get; } = [];

        public List<FeedMessage> Weather { get; } = [];

        public List<FeedMessage> Periods { get; } = [];

        public List<Func<Task>> Acknowledgements { get; } = [];
    }
}

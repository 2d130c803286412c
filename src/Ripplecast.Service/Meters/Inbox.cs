using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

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
    MeterDirectory meters,
    Renewals renewals,
    MeterReports reports,
    FeedWatch feeds,
    WeatherTopics weather,
    PeriodDesk periods,
    WallClock clock,
    Health health,
    ServiceMetrics metrics) : BackgroundService
{
    private const int Capacity = 4000;

    /// <summary>Just under the 20 after which Mosquitto and others stop sending.</summary>
    private const int MostUnacknowledged = 18;

    /// <summary>A message that follows our acknowledgements this closely was held back for them.</summary>
    private const long BacklogMs = 100;

    /// <summary>Under load, waiting a moment makes for fewer and larger commits.</summary>
    private const double GatherS = 0.05;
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

    public bool Wants(string topic) =>
        topic.Split('/') is var levels && (_filters.Exists(filter => filter.Match(levels) is not null) || periods.Wants(levels));

    /// <summary>Waits while the queue is full, which holds the sender back.</summary>
    public ValueTask AddAsync(
        string topic, byte[] payload, bool isRetained, Sender sender, Func<Task> acknowledge, CancellationToken cancellation)
    {
        var message = new FeedMessage(topic, payload.Length > Payload.MostBytes ? Payload.Oversized : payload, isRetained, clock.SteadyMs);
        return _queue.Writer.WriteAsync(new Envelope(message, sender, acknowledge), cancellation);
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
            if ((isTelling || meters.Find(result.Meter) is not null ? meters.Admit(result.Meter, entry) : null) is { } meter)
            {
                batch.IsUrgent |= meter.Pulse.Hear(result, offsetMs, settings.Grid);
                batch.Messages.Add((meter, result));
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
        var deliveries = batch.Messages.GroupBy(one => one.Meter, one => one.Message)
            .Select(own => DeliverAsync(own.Key, [.. own], stopping));
        Task KeepAsync(string part, Func<Task> work) => health.ContainAsync(part, () => health.StoreAsync(part, async () =>
        {
            await work();
            return true;
        }, stopping));
        await Task.WhenAll(
            [.. deliveries, batch.Weather.Count == 0 ? Task.CompletedTask : KeepAsync("weather", () => weather.TakeAsync(batch.Weather))]);
        foreach (var message in batch.Periods)
        {
            await KeepAsync("periods", () => periods.TakeAsync(message));
        }
    }

    /// <summary>What fails for any reason but the store is that meter's loss alone, and is acknowledged so that the others go on.</summary>
    private Task<bool> DeliverAsync(MeterHandle meter, List<FeedResult> messages, CancellationToken stopping) =>
        health.ContainAsync($"readings of {meter.Name}", async () =>
        {
            reports.Count(meter, await health.StoreAsync("readings", () => meter.CallAsync(owner => owner.TakeAsync(messages)), stopping));
            if (meter.IsDue)
            {
                renewals.Request(meter);
            }
        });

    private readonly record struct Envelope(FeedMessage Message, Sender Sender, Func<Task> Acknowledge);

    private sealed class Batch
    {
        public int Count { get; set; }

        public bool IsUrgent { get; set; }

        public List<(MeterHandle Meter, FeedResult Message)> Messages { get; } = [];

        public List<FeedMessage> Weather { get; } = [];

        public List<FeedMessage> Periods { get; } = [];

        public List<Func<Task>> Acknowledgements { get; } = [];
    }
}

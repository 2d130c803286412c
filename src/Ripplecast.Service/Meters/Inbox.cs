using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>Takes messages from the broker, stores them a batch at a time, and only then acknowledges them, in order.</summary>
internal sealed class Inbox(
    ServiceSettings settings,
    ReadingWriter writer,
    WeatherBook weather,
    Health health,
    ServiceMetrics metrics,
    TimeProvider clock) : BackgroundService
{
    private const int Capacity = 4000;

    /// <summary>Under load, waiting a moment makes for fewer and larger commits, each of which costs a flush to the disk.</summary>
    private const double GatherS = 0.05;
    private const int BusyBatch = 8;

    private readonly Channel<Envelope> _queue = Channel.CreateBounded<Envelope>(
        new BoundedChannelOptions(Capacity) { SingleReader = true });
    private readonly List<TopicFilter> _filters = [.. settings.Meters
        .SelectMany(entry => entry.Feed.Filters)
        .Append(settings.Weather.Topic)
        .OfType<string>()
        .Select(text => new TopicFilter(text))];

    public IEnumerable<string> Filters => _filters.Select(filter => filter.Text);

    public bool Wants(string topic) => topic.Split('/') is var levels && _filters.Exists(filter => filter.Match(levels) is not null);

    /// <summary>Waits while the queue is full, which holds the sender back.</summary>
    public ValueTask AddAsync(string topic, byte[] payload, bool isRetained, Func<Task> acknowledge, CancellationToken cancellation)
    {
        var message = new FeedMessage(
            topic, payload.Length > Payload.MostBytes ? Payload.Oversized : payload, isRetained, clock.Now().ToUnixTimeMilliseconds());
        return _queue.Writer.WriteAsync(new Envelope(message, acknowledge), cancellation);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        metrics.WatchQueue("readings", () => _queue.Reader.Count);
        using var stop = stoppingToken.Register(() => _queue.Writer.TryComplete());
        var stage = metrics.StageSeconds.WithLabels("store");
        var batch = new List<Envelope>();
        while (await _queue.Reader.WaitToReadAsync(CancellationToken.None))
        {
            await Clocks.PauseAsync(batch.Count >= BusyBatch && _queue.Reader.Count < Capacity / 4 ? GatherS : 0, stoppingToken);
            batch.Clear();
            while (batch.Count < Capacity && _queue.Reader.TryRead(out var envelope))
            {
                batch.Add(envelope);
            }

            long started = Stopwatch.GetTimestamp();
            if (!await health.StoreAsync("readings", () => Store(batch), stoppingToken))
            {
                return;
            }

            stage.Inc(Stopwatch.GetElapsedTime(started).TotalSeconds);
            foreach (var envelope in batch)
            {
                await envelope.Acknowledge();
            }
        }
    }

    private void Store(List<Envelope> batch)
    {
        writer.Store(batch.Select(envelope => envelope.Message));
        foreach (var message in batch
            .Select(envelope => envelope.Message)
            .Where(message => message.Topic == settings.Weather.Topic && !message.IsRetained))
        {
            if (Payload.Parse(message.Payload.Span, out _)?.Number(settings.Weather.Path) is > -90 and < 70 and var celsius)
            {
                weather.Measure(Instant.FromUnixTimeMilliseconds(message.ArrivalMs), celsius);
            }
        }
    }

    private readonly record struct Envelope(FeedMessage Message, Func<Task> Acknowledge);
}

using System.Threading.Channels;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.PowerQuality;

/// <summary>Stores the receivers' intervals and voltage events, and passes them on to MQTT and the metrics.</summary>
public sealed class QualityLog(
    LiveSettings live,
    Database database,
    StateQueue publications,
    QualityMetrics metrics,
    WallClock clock,
    Health health
) : BackgroundService
{
    /// <summary>
    /// EN 50160 expects up to a thousand dips a year. This many events take about 6 MB with their waveforms.
    /// </summary>
    public const int KeptEvents = 2000;

    /// <summary>
    /// A loose contact can cause any number of events. Events beyond this limit in one interval are only counted.
    /// </summary>
    public const int MostEventsPerInterval = 100;

    private const int IntervalsPerDay = 144;

    /// <summary>This is two weeks of intervals. If the disk stays full for longer, the oldest are dropped.</summary>
    private const int MostUnstored = 2000;

    /// <summary>
    /// After a restart, a stored interval that began less than this long ago still stands for the present.
    /// </summary>
    private static readonly Duration _freshFor = Duration.FromMinutes(30);

    private readonly Channel<Entry> _unstored = Channel.CreateBounded<Entry>(
        new BoundedChannelOptions(MostUnstored) { FullMode = BoundedChannelFullMode.DropOldest, SingleReader = true }
    );

    private readonly Dictionary<string, int> _eventsOfInterval = [];
    private readonly PartHealth _health = health.For(Part.Quality);
    private readonly PartHealth _storageHealth = health.For(Part.QualityStorage);

    /// <summary>Rises with each interval or event that is stored.</summary>
    public long Revision { get; private set; }

    /// <summary>Queues a result. It never waits, so a receiver's thread may call it.</summary>
    public void Add(ReceiverSettings receiver, QualityResult result, Instant time) =>
        _unstored.Writer.TryWrite(new Entry(receiver, result, time));

    /// <summary>Starts the reports on a receiver with its last stored interval, if that is recent.</summary>
    public void Begin(string receiver)
    {
        var now = clock.Now;
        metrics.Start(receiver);
        if (Intervals(receiver, now - _freshFor, now, IntervalsPerDay) is [.., var latest])
        {
            Publish(receiver, QualityJson.ReadInterval(latest.Json), latest.Json);
        }
    }

    /// <summary>Ends the reports on a receiver that no longer measures power quality.</summary>
    public void End(string receiver) => metrics.Remove(receiver);

    public QualityWeek Week(string receiver, Instant to, (VoltageEvent Event, Instant Time)? underWay) =>
        QualityWeek.Read(database, receiver, to, underWay);

    /// <summary>Returns a receiver's stored intervals, oldest first.</summary>
    public List<(Instant Start, string Json)> Intervals(string receiver, Instant from, Instant to, int limit) =>
        database.Read(sql => sql.Intervals(receiver, from, to, limit));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stop = stoppingToken.Register(() => _unstored.Writer.TryComplete());
        await foreach (var entry in _unstored.Reader.ReadAllAsync(CancellationToken.None))
        {
            await _health.TryRunAsync(() =>
                entry.Result switch
                {
                    QualityInterval interval => TakeAsync(entry.Receiver, interval, entry.Time, stoppingToken),
                    VoltageEvent voltageEvent => TakeAsync(
                        entry.Receiver.Name,
                        voltageEvent,
                        entry.Time,
                        stoppingToken
                    ),
                    _ => Task.CompletedTask,
                }
            );
            Revision++;
        }
    }

    private async Task TakeAsync(
        ReceiverSettings receiver,
        QualityInterval interval,
        Instant start,
        CancellationToken stopping
    )
    {
        string json = QualityJson.Write(interval, receiver.Name, start);
        Publish(receiver.Name, interval, json);
        _eventsOfInterval.Remove(receiver.Name);
        int Save(Sql sql)
        {
            int saved = sql.SaveInterval(receiver.Name, start, json);
            sql.ExpireQuality(receiver.Name, receiver.Quality!.KeepDays * IntervalsPerDay, KeptEvents);
            return saved;
        }

        await RetryPolicy.Storage.RunAsync(() => database.WriteAsync(Save), _storageHealth, clock.Time, stopping);
    }

    private async Task TakeAsync(string receiver, VoltageEvent voltageEvent, Instant time, CancellationToken stopping)
    {
        metrics.Count(receiver, voltageEvent);
        _eventsOfInterval[receiver] = _eventsOfInterval.GetValueOrDefault(receiver) + 1;
        if (_eventsOfInterval[receiver] > MostEventsPerInterval)
        {
            return;
        }

        bool Save(Sql sql)
        {
            string json = "";
            string Describe(long id) => json = QualityJson.Write(voltageEvent, receiver, time, id);
            bool isNew = sql.AddVoltageEvent(receiver, time, Describe, QualityJson.Write(voltageEvent.Waveform));
            if (isNew)
            {
                sql.Post(Topics.VoltageEvent(receiver), json, isPriority: false);
            }

            return isNew;
        }

        await RetryPolicy.Storage.RunAsync(() => database.WriteAsync(Save), _storageHealth, clock.Time, stopping);
        publications.Signal.Set();
    }

    private void Publish(string receiver, QualityInterval interval, string json)
    {
        // A receiver that is being removed still gives its last interval, which is only stored.
        if (live.Entries.Receivers.Any(known => known.Name == receiver && known.Quality is not null))
        {
            metrics.Show(receiver, interval);
            publications.Retain(Topics.Quality(receiver), json);
        }
    }

    private sealed record Entry(ReceiverSettings Receiver, QualityResult Result, Instant Time);
}

using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Works out from a message's topic whether it is a meter's reading, weather, a state, or a request about periods.
/// </summary>
public sealed class MessageRouter(
    ServiceSettings settings,
    MeterCatalogue catalogue,
    IMeters meters,
    MeterMetrics metrics,
    FeedActivity feeds,
    WeatherTopics weather,
    PeriodRequests periods,
    IEnumerable<IStateTopics> states
)
{
    private readonly HashSet<string> _weatherTopics = [.. weather.Topics];
    private volatile Subscriptions? _subscriptions;

    public IEnumerable<string> Filters => Current().Filters.Select(filter => filter.Text).Distinct();

    /// <summary>The topics whose retained messages count.</summary>
    public IEnumerable<string> StateTopics => states.SelectMany(reader => reader.Topics).Distinct();

    /// <summary>In a cluster, another node may have admitted meters while it held the subscription.</summary>
    public Task LoadAsync() => catalogue.LoadAsync();

    public bool Wants(string topic)
    {
        string[] levels = topic.Split('/');
        return Current().Filters.Exists(filter => filter.Match(levels) is not null) || periods.Wants(levels);
    }

    /// <summary>Adds a message to a batch. The offset turns its arrival by the steady clock into Unix time.</summary>
    public void Route(FeedMessage message, MessageBatch batch, long offsetMs)
    {
        foreach (var reader in Current().ReadersByTopic[message.Topic])
        {
            batch.States.Add((reader, message));
        }

        if (_weatherTopics.Contains(message.Topic))
        {
            batch.Weather.Add(message);
            batch.IsUrgent |= message.Topic == settings.Weather.ForecastTopic;
        }

        if (
            message.Topic.StartsWith(settings.Mqtt.TopicPrefix, StringComparison.Ordinal)
            && periods.Wants(message.Topic.Split('/'))
        )
        {
            batch.Periods.Add(message);
            batch.IsUrgent = true;
            return;
        }

        foreach (var (entry, result, (meter, isFleetFull)) in catalogue.Admit(message))
        {
            feeds.Record(entry, message, result, isFleetFull);
            if (meter is not null)
            {
                batch.IsUrgent |= meters.NoteArrival(meter, result, offsetMs);
                batch.Messages.Add((meter.Identity, result));
            }
            else
            {
                var lost = Enumerable.Repeat(Skip.TooManyMeters, isFleetFull ? result.Readings.Count : 0);
                metrics.CountReadings(entry, stored: 0, result.Skips.Concat(lost));
            }
        }
    }

    /// <summary>The filters are parsed once for each version of the settings.</summary>
    private Subscriptions Current()
    {
        var entries = catalogue.Entries;
        var subscriptions = _subscriptions;
        if (!ReferenceEquals(subscriptions?.Entries, entries))
        {
            var texts = entries
                .MetersOf<ReadingSource>()
                .SelectMany(one => one.Source.Feed.Filters)
                .Concat(weather.Topics)
                .Concat(StateTopics);
            var readers = states
                .SelectMany(reader => reader.Topics.Distinct(), (reader, topic) => (reader, topic))
                .ToLookup(one => one.topic, one => one.reader);
            subscriptions = new Subscriptions(entries, [.. texts.Select(text => new TopicFilter(text))], readers);
            _subscriptions = subscriptions;
        }

        return subscriptions!;
    }

    private sealed record Subscriptions(
        EntrySettings Entries,
        List<TopicFilter> Filters,
        ILookup<string, IStateTopics> ReadersByTopic
    );
}

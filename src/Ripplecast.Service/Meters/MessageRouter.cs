using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Works out from a message's topic whether it is a meter's reading, weather, or a request about periods.
/// </summary>
public sealed class MessageRouter(
    ServiceSettings settings,
    MeterCatalogue catalogue,
    IMeters meters,
    MeterMetrics metrics,
    FeedActivity feeds,
    WeatherTopics weather,
    PeriodRequests periods
)
{
    private readonly HashSet<string> _weatherTopics = [.. weather.Topics];
    private volatile Subscriptions? _subscriptions;

    public IEnumerable<string> Filters => CurrentFilters().Select(filter => filter.Text).Distinct();

    /// <summary>In a cluster, another node may have admitted meters while it held the subscription.</summary>
    public Task LoadAsync() => catalogue.LoadAsync();

    public bool Wants(string topic)
    {
        string[] levels = topic.Split('/');
        return CurrentFilters().Exists(filter => filter.Match(levels) is not null) || periods.Wants(levels);
    }

    /// <summary>Adds a message to a batch. The offset turns its arrival by the steady clock into Unix time.</summary>
    public void Route(FeedMessage message, MessageBatch batch, long offsetMs)
    {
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
    private List<TopicFilter> CurrentFilters()
    {
        var entries = catalogue.Entries;
        var subscriptions = _subscriptions;
        if (!ReferenceEquals(subscriptions?.Entries, entries))
        {
            var texts = entries
                .MetersOf<ReadingSource>()
                .SelectMany(one => one.Source.Feed.Filters)
                .Concat(weather.Topics);
            subscriptions = new Subscriptions(entries, [.. texts.Select(text => new TopicFilter(text))]);
            _subscriptions = subscriptions;
        }

        return subscriptions!.Filters;
    }

    private sealed record Subscriptions(EntrySettings Entries, List<TopicFilter> Filters);
}

using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Works out from a message's topic whether it is a meter's reading, weather, or a request about periods.
/// </summary>
internal sealed class MessageRouter(
    ServiceSettings settings,
    LiveSettings live,
    MeterRegistry registry,
    IMeters meters,
    MeterReports reports,
    FeedActivity feeds,
    WeatherTopics weather,
    PeriodRequests periods
)
{
    private readonly HashSet<string> _weatherTopics = [.. weather.Topics];
    private volatile Subscriptions? _subscriptions;

    public IEnumerable<string> Filters => CurrentFilters().Select(filter => filter.Text).Distinct();

    public Task LoadAsync() => registry.LoadAsync();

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

        foreach (var entry in live.Entries.Meters)
        {
            if (entry.Feed.Read(message) is not { } result)
            {
                continue;
            }

            // A fleet gains a meter only from a message that has a reading or a unit.
            feeds.Record(entry, message, result);
            bool hasData = result.Readings.Count > 0 || result.UnitSymbol is not null;
            if (registry.Admits(result.Meter, entry, mayJoin: hasData))
            {
                batch.IsUrgent |= meters.NoteArrival(entry, result, offsetMs);
                batch.Messages.Add((entry.Id, result));
            }
            else
            {
                reports.Count(entry, [.. result.Skips, .. result.Readings.Select(_ => Skip.TooManyMeters)]);
            }
        }
    }

    /// <summary>The filters are parsed once for each version of the settings.</summary>
    private List<TopicFilter> CurrentFilters()
    {
        var entries = live.Entries;
        var subscriptions = _subscriptions;
        if (!ReferenceEquals(subscriptions?.Entries, entries))
        {
            var texts = entries.Meters.SelectMany(entry => entry.Feed.Filters).Concat(weather.Topics);
            subscriptions = new Subscriptions(entries, [.. texts.Select(text => new TopicFilter(text))]);
            _subscriptions = subscriptions;
        }

        return subscriptions!.Filters;
    }

    private sealed record Subscriptions(EntrySettings Entries, List<TopicFilter> Filters);
}

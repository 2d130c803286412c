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
    MeterRegistry registry,
    IMeters meters,
    MeterReports reports,
    FeedActivity feeds,
    WeatherTopics weather,
    PeriodRequests periods)
{
    private readonly List<TopicFilter> _filters = [.. settings.Meters
        .SelectMany(entry => entry.Feed.Filters)
        .Concat(weather.Topics)
        .Select(text => new TopicFilter(text))];

    private readonly HashSet<string> _weatherTopics = [.. weather.Topics];

    public IEnumerable<string> Filters => _filters.Select(filter => filter.Text).Distinct();

    public Task LoadAsync() => registry.LoadAsync();

    public bool Wants(string topic)
    {
        string[] levels = topic.Split('/');
        return _filters.Exists(filter => filter.Match(levels) is not null) || periods.Wants(levels);
    }

    /// <summary>Adds a message to a batch. The offset turns its arrival by the steady clock into Unix time.</summary>
    public void Route(FeedMessage message, MessageBatch batch, long offsetMs)
    {
        if (_weatherTopics.Contains(message.Topic))
        {
            batch.Weather.Add(message);
            batch.IsUrgent |= message.Topic == settings.Weather.ForecastTopic;
        }

        if (message.Topic.StartsWith(settings.Mqtt.TopicPrefix, StringComparison.Ordinal)
            && periods.Wants(message.Topic.Split('/')))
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

            // A fleet gains a meter only from a message that has a reading or a unit.
            feeds.Record(entry, message, result);
            bool hasData = result.Readings.Count > 0 || result.UnitSymbol is not null;
            if (registry.Admits(result.Meter, entry, mayJoin: hasData))
            {
                batch.IsUrgent |= meters.NoteArrival(entry, result, offsetMs);
                batch.Messages.Add((entry.Label, result));
            }
            else
            {
                reports.Count(entry, [.. result.Skips, .. result.Readings.Select(_ => Skip.TooManyMeters)]);
            }
        }
    }
}

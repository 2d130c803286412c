using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Says which retained topics the present settings call for. The broker shall hold nothing on any other.
/// </summary>
internal sealed class ConfiguredTopics(LiveSettings live, MeterCatalogue catalogue)
{
    private volatile TopicSet? _ofEntries;

    /// <summary>In a cluster, another node may have added a meter and published its forecast.</summary>
    public Task LoadAsync() => catalogue.LoadAsync();

    /// <param name="topic">The topic without its prefix.</param>
    public bool Has(string topic)
    {
        var entries = live.Entries;
        var known = _ofEntries;
        if (!ReferenceEquals(known?.Entries, entries))
        {
            known = _ofEntries = new TopicSet(entries, [.. Of(entries)]);
        }

        return known!.Topics.Contains(topic)
            || (
                topic.Split('/') is [_, var meter, _]
                && topic == Topics.Forecast(meter)
                && catalogue.Find(meter) is not null
            );
    }

    private static IEnumerable<string> Of(EntrySettings entries) =>
        [
            .. entries.Relays.SelectMany(relay => Topics.OfRelay(relay.Name)),
            .. entries.Tariff is null ? [] : new[] { Topics.Price, Topics.CheapPeriod },
            .. entries
                .Receivers.Where(receiver => receiver.Quality is not null)
                .Select(receiver => Topics.Quality(receiver.Name)),
            .. entries.SingleMeters.Select(entry => Topics.Summary(entry.Name)),
            .. entries
                .SingleMeters.Where(entry => entry.LimitKw is not null)
                .Select(entry => Topics.Quarter(entry.Name)),
            .. Alarms.Of(entries).Select(alarm => Topics.Alarm(alarm.Kind, alarm.Name)),
        ];

    private sealed record TopicSet(EntrySettings Entries, HashSet<string> Topics);
}

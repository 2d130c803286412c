using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Receiving.Contacts;

/// <summary>Reads the values of contacts from MQTT messages.</summary>
internal sealed class ContactTopics(LiveSettings live, ContactMonitor contacts) : IStateTopics
{
    private const int ShownKeys = 12;
    private const string Offline = "offline";

    /// <summary>The last value of each contact, which counts again when its device comes back online.</summary>
    private readonly Dictionary<string, string> _values = [];
    private readonly HashSet<string> _offlineTopics = [];

    public IEnumerable<string> Topics =>
        Sources.SelectMany(source => new[] { source.AvailabilityTopic, source.Topic }).OfType<string>();

    private IEnumerable<TopicContact> Sources =>
        live.Entries.Relays.Select(relay => relay.Source).OfType<TopicContact>();

    public Task TakeAsync(FeedMessage message)
    {
        // An empty message only clears a retained one.
        var payload = Payload.Parse(message.Payload.Span, out var skip);
        if (payload is null && skip == Skip.Empty)
        {
            return Task.CompletedTask;
        }

        foreach (var source in Sources.DistinctBy(source => source.Key))
        {
            if (message.Topic == source.AvailabilityTopic && payload?.Word(".") is { } word)
            {
                NoteAvailability(message.Topic, word);
                Report(source);
            }
            else if (message.Topic == source.Topic)
            {
                Read(source, payload);
            }
        }

        return Task.CompletedTask;
    }

    private void NoteAvailability(string topic, string word)
    {
        if (StateWords.MeansUnavailable(word) || StateWords.StateOf(word) == false)
        {
            _offlineTopics.Add(topic);
        }
        else
        {
            _offlineTopics.Remove(topic);
        }
    }

    /// <summary>
    /// A meter may send its flag in only some of its messages, so a message without it changes nothing.
    /// </summary>
    private void Read(TopicContact source, Payload? payload)
    {
        if (payload?.Word(source.Path) is { Length: <= StateWords.LongestValue } value)
        {
            _values[source.Key] = value;
            Report(source);
        }
        else
        {
            contacts.NoteUnreadable(source.Key, new ContactValueMissing(source.Topic, payload?.Paths(ShownKeys) ?? []));
        }
    }

    private void Report(TopicContact source)
    {
        bool isOffline = source.AvailabilityTopic is { } topic && _offlineTopics.Contains(topic);
        if ((isOffline ? Offline : _values.GetValueOrDefault(source.Key)) is { } value)
        {
            contacts.Take(source.Key, value);
        }
    }
}
